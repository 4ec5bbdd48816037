//! Short codes as a table, which is what the hot loops work from.

/// The longest code that one table lookup decodes.
pub const MAX_CODE_BITS: u8 = 12;

/// The code length of each symbol, or 0 where it has no code.
pub type Lengths = [u8; 256];

/// For each length from 0, the number of codes that are no longer.
pub type Ends = [u16; MAX_CODE_BITS as usize + 1];

/// A code of `length` bits, in the low end of `bits`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Code {
    /// The code.
    pub bits: u16,
    /// Its length.
    pub length: u8,
}

/// A complete prefix code, with lengths from 1 to `MAX_CODE_BITS`. The kernels rely on both.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CodeTable {
    packed: [u32; 256],
    lengths: Lengths,
    shortest_first: [u8; 256],
    ends: Ends,
}

impl CodeTable {
    const EMPTY: Self =
        Self { packed: [0; 256], lengths: [0; 256], shortest_first: [0; 256], ends: [0; 13] };

    /// Takes the leaves of a tree, level by level and from left to right: each a code above its
    /// byte. Gives `None` if a byte comes twice.
    pub(super) fn from_leaves(leaves: &[u32], ends: Ends) -> Option<Self> {
        let mut table = Self { ends, ..Self::EMPTY };
        let mut earlier_lengths: u8 = 0;
        for length in 1..=MAX_CODE_BITS {
            for rank in table.ranks_of(length) {
                let byte = leaves[rank] as u8;
                earlier_lengths |= table.lengths[usize::from(byte)];
                table.set(rank, byte, leaves[rank] >> 8, length);
            }
        }
        (earlier_lengths == 0).then_some(table)
    }

    /// The canonical code in which `alphabet`, whose bytes rise, has these `lengths`, or `None` if
    /// they do not make a complete code. A length may be 0.
    #[inline(always)]
    pub fn canonical(alphabet: &[u8], lengths: &[u8]) -> Option<Self> {
        assert!(alphabet.len() == lengths.len() && alphabet.len() <= 256);
        // Byte values are distinct where they rise, and the kernels rely on that.
        let rises = alphabet.iter().zip(alphabet.get(1..)?).fold(true, |all, (a, b)| all & (a < b));
        if !rises || lengths.iter().fold(0, |most, &length| length.max(most)) > MAX_CODE_BITS {
            return None;
        }
        let (mut counts, mut places): ([u32; 16], [u8; 256]) = ([0; 16], [0; 256]);
        for (place, &length) in places.iter_mut().zip(lengths) {
            *place = counts[usize::from(length % 16)] as u8;
            counts[usize::from(length % 16)] += 1;
        }
        let mut table = Self::EMPTY;
        let (mut first_ranks, mut first_codes): ([u32; 16], [u32; 16]) = ([0; 16], [0; 16]);
        let (mut rank, mut code): (u32, u32) = (0, 0);
        for length in 1..=usize::from(MAX_CODE_BITS) {
            (first_ranks[length], first_codes[length]) = (rank, 2 * code);
            (rank, code) = (rank + counts[length], 2 * code + counts[length]);
            table.ends[length] = rank as u16;
        }
        if code != 1 << MAX_CODE_BITS {
            return None;
        }
        // Bytes with no code are ranked last, which spares a branch.
        first_ranks[0] = rank;
        for ((&byte, &length), &place) in alphabet.iter().zip(lengths).zip(&places) {
            let (index, place) = (usize::from(length % 16), u32::from(place));
            let bits: u32 = if length == 0 { 0 } else { first_codes[index] + place };
            table.set((first_ranks[index] + place) as usize, byte, bits, length);
        }
        Some(table)
    }

    /// Like `canonical`, with a length for every byte.
    pub fn from_lengths(lengths: &Lengths) -> Option<Self> {
        Self::canonical(&std::array::from_fn::<u8, 256, _>(|byte| byte as u8), lengths)
    }

    #[inline(always)]
    fn set(&mut self, rank: usize, byte: u8, bits: u32, length: u8) {
        self.packed[usize::from(byte)] = bits << 8 | u32::from(length);
        self.lengths[usize::from(byte)] = length;
        self.shortest_first[rank % 256] = byte;
    }

    #[inline(always)]
    fn ranks_of(&self, length: u8) -> std::ops::Range<usize> {
        self.ends[usize::from(length) - 1].into()..self.ends[usize::from(length)].into()
    }

    /// The code of `byte`, of length 0 if it has none.
    #[inline(always)]
    pub fn code(&self, byte: u8) -> Code {
        let packed: u32 = self.packed[usize::from(byte)];
        Code { bits: (packed >> 8) as u16, length: packed as u8 }
    }

    /// For each byte, its code above its length, which has the low 8 bits.
    pub fn packed(&self) -> &[u32; 256] {
        &self.packed
    }

    /// The length of each byte's code.
    pub fn lengths(&self) -> &Lengths {
        &self.lengths
    }

    /// The bytes that have a code, by rising length and then by rising code.
    #[inline(always)]
    pub fn shortest_first(&self) -> &[u8] {
        &self.shortest_first[..self.ends[usize::from(MAX_CODE_BITS)].into()]
    }

    /// The bytes whose codes have `length`, from 1 to `MAX_CODE_BITS`, by rising code.
    #[inline(always)]
    pub fn of_length(&self, length: u8) -> &[u8] {
        &self.shortest_first[self.ranks_of(length)]
    }

    /// The length of the shortest code.
    pub fn min_length(&self) -> u8 {
        self.code(self.shortest_first[0]).length
    }

    /// The length of the longest code.
    pub fn max_length(&self) -> u8 {
        self.shortest_first().last().map_or(0, |&byte| self.code(byte).length)
    }

    /// The bits that the codes of bytes with these `counts` take.
    pub fn bits_for(&self, counts: &[u32; 256]) -> u64 {
        let pairs = counts.iter().zip(self.lengths);
        pairs.map(|(&count, length)| u64::from(count) * u64::from(length)).sum()
    }

    /// The mean length in sixteenths of a bit, for the data that this code suits best.
    pub fn typical_length_x16(&self) -> u32 {
        let weighted = |length: u8| -> u32 {
            (self.ranks_of(length).len() as u32 * u32::from(length)) << (MAX_CODE_BITS - length)
        };
        (1..MAX_CODE_BITS + 1).map(weighted).sum::<u32>() >> (MAX_CODE_BITS - 4)
    }
}
