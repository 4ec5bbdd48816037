//! The instruction sets that move bytes only by shuffles within a lane: SSSE3, AVX2 and NEON.

#![cfg_attr(not(any(target_arch = "x86_64", has_neon)), allow(dead_code))]

use super::{LANE_BYTES, Simd};

/// What the loops need of such a set. A *word* is 16 bits.
pub trait Shuffles: Simd {
    /// Whether `count_ones` is one quick instruction.
    const HAS_POPCNT: bool = false;

    fn xor(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// Bit i is set where byte i is above `bound`, which is below 255.
    #[inline(always)]
    fn above(self, bytes: Self::Vector, bound: u8) -> u64 {
        self.differing(self.min(bytes, self.splat(bound)), bytes)
    }
    /// The low 16 bits of the product of each two words.
    fn multiply_words(self, left: Self::Vector, right: Self::Vector) -> Self::Vector;
    /// Each word divided by 256.
    fn high_bytes(self, words: Self::Vector) -> Self::Vector;
    /// Joins each 8 bytes, of `width` bits each, into the low bits of their 64. The width is 1 to 7.
    /// A byte with more bits spoils itself and the later ones of its 8.
    fn join_bits(self, bytes: Self::Vector, width: u8) -> Self::Vector;
    /// The `bytes` at `indices`. The index 8 gives `ninth`.
    fn shuffle_eight(self, bytes: [u8; 8], ninth: u8, indices: [u8; 8]) -> [u8; 8];

    /// Prepares the start of `table`, 1, 2, 4 or 8 lanes long, for `look_up`.
    ///
    /// As given here it suits x86, where a shuffle ignores the high bits of an index below 128. Each
    /// row but the first then holds what turns the row before into the next.
    #[inline(always)]
    fn rows<const ROWS: usize>(self, table: &[u8]) -> [Self::Vector; ROWS] {
        let lanes: &[[u8; LANE_BYTES]] = &table.as_chunks().0[..ROWS];
        let mut rows = [self.table(lanes[0]); ROWS];
        for row in 1..ROWS {
            rows[row] = self.xor(self.table(lanes[row]), self.table(lanes[row - 1]));
        }
        rows
    }

    /// The entries at `indices`, which are within the rows, or from 128 up for a 0.
    fn look_up<const ROWS: usize>(
        self,
        rows: &[Self::Vector; ROWS],
        indices: Self::Vector,
    ) -> Self::Vector;
}

/// For each mask, the places of its set bits.
static COMPRESS: [[u8; 8]; 256] = build().0;
/// For each mask and place, how many set bits come before it, or 8 if its own is clear.
static EXPAND: [[u8; 8]; 256] = build().1;

const fn build() -> ([[u8; 8]; 256], [[u8; 8]; 256]) {
    let (mut compress, mut expand) = ([[0; 8]; 256], [[8; 8]; 256]);
    let mut entry: usize = 0;
    while entry < 256 * 8 {
        let (mask, place) = (entry / 8, entry % 8);
        if mask >> place & 1 == 1 {
            let rank = (mask & ((1 << place) - 1)).count_ones() as usize;
            compress[mask][rank] = place as u8;
            expand[mask][place] = rank as u8;
        }
        entry += 1;
    }
    (compress, expand)
}

/// `Simd::compress`, 8 bytes at a time.
#[inline(always)]
pub fn compress<S: Shuffles>(simd: S, source: &[u8], marks: u64, target: &mut [u8]) {
    let target = &mut target[..S::BYTES];
    for (group, &bytes) in source[..S::BYTES].as_chunks::<8>().0.iter().enumerate() {
        let indices = COMPRESS[usize::from((marks >> (8 * group)) as u8)];
        target[marks_before(marks, group)..][..8]
            .copy_from_slice(&simd.shuffle_eight(bytes, 0, indices));
    }
}

/// `Simd::expand`, likewise.
#[inline(always)]
pub fn expand<S: Shuffles>(simd: S, source: &[u8], marks: u64, fill: u8, target: &mut [u8]) {
    let source = &source[..S::BYTES];
    for (group, bytes) in target[..S::BYTES].as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let values = source[marks_before(marks, group)..].first_chunk().expect("8 for each group");
        let indices = EXPAND[usize::from((marks >> (8 * group)) as u8)];
        *bytes = simd.shuffle_eight(*values, fill, indices);
    }
}

/// The set bits in the first `groups` bytes of `marks`.
#[inline(always)]
fn marks_before(marks: u64, groups: usize) -> usize {
    (marks & ((1 << (8 * groups)) - 1)).count_ones() as usize
}
