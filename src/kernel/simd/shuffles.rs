//! `compress` and `expand` for instruction sets that lack them: 8 bytes at a time, with a shuffle.

use super::Simd;

pub trait ShuffleEight: Simd {
    /// The `bytes` at `indices`. The index 8 gives `ninth`.
    fn shuffle_eight(self, bytes: [u8; 8], ninth: u8, indices: [u8; 8]) -> [u8; 8];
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

#[inline(always)]
pub fn compress<S: ShuffleEight>(simd: S, source: &[u8], marks: u64, target: &mut [u8]) {
    let target = &mut target[..S::BYTES];
    for (group, &bytes) in source[..S::BYTES].as_chunks::<8>().0.iter().enumerate() {
        let indices = COMPRESS[usize::from((marks >> (8 * group)) as u8)];
        target[marks_before(marks, group)..][..8]
            .copy_from_slice(&simd.shuffle_eight(bytes, 0, indices));
    }
}

#[inline(always)]
pub fn expand<S: ShuffleEight>(simd: S, source: &[u8], marks: u64, fill: u8, target: &mut [u8]) {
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
