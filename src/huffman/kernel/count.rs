//! Counting bytes, and pairs of bytes.

/// Eight histograms: byte i is counted in lane i mod 8. Neighbours then never wait for the same
/// counter, and the lanes are also the histograms of the planes.
pub type Lanes = [[u16; 256]; 8];

/// Lanes before any counting.
pub const NO_COUNTS: Lanes = [[0; 256]; 8];

/// The most bytes that one `Lanes` can count.
pub const MAX_PIECE_BYTES: usize = 8 * (u16::MAX as usize);

/// `count_sample` reads one byte in this many.
pub const SAMPLE_RATIO: usize = 8;

const PROBE_BYTES: usize = 32;
const WINDOW_BYTES: usize = PROBE_BYTES * SAMPLE_RATIO;

/// Counts every byte.
#[inline(always)]
pub fn count_all(piece: &[u8], lanes: &mut Lanes) {
    let (words, rest): (&[[u8; 8]], &[u8]) = piece.as_chunks();
    for word in words {
        for (lane, &byte) in lanes.iter_mut().zip(word) {
            lane[usize::from(byte)] += 1;
        }
    }
    for (lane, &byte) in lanes.iter_mut().zip(rest) {
        lane[usize::from(byte)] += 1;
    }
}

/// Counts one short probe in each window. Its place varies, so records of a fixed size are seen whole.
pub fn count_sample(piece: &[u8], lanes: &mut Lanes) {
    let mut random: u32 = 0;
    for window in piece.as_chunks::<WINDOW_BYTES>().0 {
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let probes: &[[u8; PROBE_BYTES]] = window.as_chunks().0;
        count_all(&probes[(random >> 24) as usize % SAMPLE_RATIO], lanes);
    }
}

/// Adds each two neighbours to `pairs`, at 256 times the first plus the second.
pub fn count_pairs(block: &[u8], pairs: &mut [u32; 1 << 16]) {
    let mut count = |pair: &[u8]| pairs[usize::from(u16::from_be_bytes([pair[0], pair[1]]))] += 1;
    // Four distant places in turn, so that a run of one byte does not wait on a single counter.
    let quarter: usize = block.len().saturating_sub(1) / 4;
    let part = |index: usize| block[index * quarter..].windows(2).take(quarter);
    for (((first, second), third), fourth) in part(0).zip(part(1)).zip(part(2)).zip(part(3)) {
        count(first);
        count(second);
        count(third);
        count(fourth);
    }
    block[4 * quarter..].windows(2).for_each(count);
}
