//! Short codes as a table, which is what the hot loops work from.

/// The longest code that one table lookup decodes.
pub const MAX_CODE_BITS: u8 = 12;

/// The code length of each symbol, or 0 where it has no code.
pub type Lengths = [u8; 256];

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
    codes: [Code; 256],
    shortest_first: Vec<u8>,
    max_length: u8,
}

impl CodeTable {
    /// Takes the leaves of a tree, level by level and from left to right.
    pub(super) fn from_ordered(leaves: impl IntoIterator<Item = (u8, Code)>) -> Self {
        let mut table = Self {
            codes: [Code::default(); 256],
            shortest_first: Vec::with_capacity(256),
            max_length: 0,
        };
        for (byte, code) in leaves {
            table.codes[usize::from(byte)] = code;
            table.shortest_first.push(byte);
            table.max_length = table.max_length.max(code.length);
        }
        table
    }

    /// The canonical code with these lengths, or `None` if they do not make a complete code.
    pub fn canonical(lengths: &Lengths) -> Option<Self> {
        const FULL: u32 = 1 << MAX_CODE_BITS;
        let mut next_rank: [usize; MAX_CODE_BITS as usize + 2] = Default::default();
        let mut space: u32 = 0;
        for &length in lengths.iter().filter(|&&length| length > 0) {
            *next_rank.get_mut(usize::from(length) + 1)? += 1;
            space += FULL >> length;
        }
        if space != FULL {
            return None;
        }
        for length in 1..next_rank.len() {
            next_rank[length] += next_rank[length - 1];
        }
        let mut sorted: [u8; 256] = [0; 256];
        for (byte, &length) in (0..=u8::MAX).zip(lengths).filter(|&(_, &length)| length > 0) {
            sorted[next_rank[usize::from(length)]] = byte;
            next_rank[usize::from(length)] += 1;
        }
        let mut used: u32 = 0;
        Some(Self::from_ordered(sorted[..next_rank[next_rank.len() - 1]].iter().map(
            |&byte: &u8| {
                let length: u8 = lengths[usize::from(byte)];
                let bits = (used >> (MAX_CODE_BITS - length)) as u16;
                used += FULL >> length;
                (byte, Code { bits, length })
            },
        )))
    }

    /// The code of `byte`, of length 0 if it has none.
    #[inline(always)]
    pub fn code(&self, byte: u8) -> Code {
        self.codes[usize::from(byte)]
    }

    /// The bytes that have a code, by rising length and then by rising code.
    pub fn shortest_first(&self) -> &[u8] {
        &self.shortest_first
    }

    /// The length of the longest code.
    pub fn max_length(&self) -> u8 {
        self.max_length
    }

    /// The mean length in sixteenths of a bit, for the data that this code suits best.
    pub fn typical_length_x16(&self) -> u32 {
        let weighted = |&byte: &u8| -> u32 {
            let length: u8 = self.code(byte).length;
            u32::from(length) << (MAX_CODE_BITS - length)
        };
        self.shortest_first.iter().map(weighted).sum::<u32>() >> (MAX_CODE_BITS - 4)
    }
}
