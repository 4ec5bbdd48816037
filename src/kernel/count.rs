//! Counting bytes, and pairs of bytes.

use super::{Cpu, pin};
use crate::huffman::histogram::{self, Histogram};

/// Eight histograms: byte i is counted in lane i mod 8. Neighbours then never wait for the same
/// counter, and the lanes are also the histograms of the planes. Counters of 16 bits would take
/// half the room and twice the time.
pub type Lanes = [Histogram; 8];

/// Lanes before any counting.
pub const NO_COUNTS: Lanes = [[0; 256]; 8];

/// A sample is made of runs of this many bytes: half a cache line, and whole numbers of any size.
const PROBE_BYTES: usize = 32;

/// Counts every byte of a block.
pub fn of_block(block: &[u8]) -> Histogram {
    let mut lanes: Lanes = NO_COUNTS;
    count_all(block, &mut lanes);
    let mut histogram: Histogram = [0; 256];
    lanes.iter().for_each(|lane| histogram::add(&mut histogram, lane));
    histogram
}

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

/// One probe in each window of `ratio` probes. Its place varies, so records of a fixed size are
/// seen whole.
#[inline(always)]
fn probes(ratio: usize, data: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut random: u32 = 0;
    data.as_chunks::<PROBE_BYTES>().0.chunks_exact(ratio).map(move |window| {
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        &window[(random >> 24) as usize % ratio][..]
    })
}

/// Counts about one byte in `ratio`.
#[inline(always)]
pub fn count_one_in(ratio: usize, piece: &[u8], lanes: &mut Lanes) {
    if ratio == 1 {
        return count_all(piece, lanes);
    }
    for probe in probes(ratio, piece) {
        count_all(probe, lanes);
    }
}

/// The same into one histogram.
pub fn of_one_in(cpu: Cpu, ratio: usize, data: &[u8]) -> Histogram {
    if ratio == 1 {
        of_slices(cpu, [data].into_iter())
    } else {
        of_slices(cpu, probes(ratio, data))
    }
}

/// Counts every byte of some `slices`.
pub fn of_slices<'a>(cpu: Cpu, slices: impl Iterator<Item = &'a [u8]>) -> Histogram {
    cpu.run(
        #[inline(always)]
        || in_four_lanes(slices),
    )
}

/// For short samples, where the fixed cost of eight lanes would show. With four, a run of one byte
/// still does not wait on a single counter.
#[inline(always)]
fn in_four_lanes<'a>(slices: impl Iterator<Item = &'a [u8]>) -> Histogram {
    let mut lanes: [Histogram; 4] = [[0; 256]; 4];
    for slice in slices {
        let (words, rest) = slice.as_chunks::<4>();
        for word in words {
            lanes.iter_mut().zip(word).for_each(|(lane, &byte)| lane[usize::from(byte)] += 1);
        }
        lanes.iter_mut().zip(rest).for_each(|(lane, &byte)| lane[usize::from(byte)] += 1);
    }
    let mut counts: Histogram = [0; 256];
    for (byte, count) in counts.iter_mut().enumerate() {
        *count = lanes[0][byte] + lanes[1][byte] + lanes[2][byte] + lanes[3][byte];
    }
    counts
}

/// Counts each byte but the first in the histogram that `band_of` gives for the byte before it.
pub fn by_band<const BANDS: usize>(
    data: &[u8],
    band_of: &[u8; 256],
    counts: &mut [Histogram; BANDS],
) {
    let mut count = |pair: &[u8]| {
        counts[usize::from(band_of[usize::from(pair[0])]) % BANDS][usize::from(pair[1])] += 1;
    };
    // Two distant places in turn, so that a run of one byte does not wait on a single counter.
    let half = data.len().saturating_sub(1) / 2;
    for (early, late) in data[..=half].windows(2).zip(data[half..].windows(2)) {
        count(early);
        count(late);
    }
    data[2 * half..].windows(2).for_each(count);
}

/// Adds each two neighbours to `pairs`, at 256 times the first plus the second.
pub fn count_pairs(block: &[u8], pairs: &mut [u32; 1 << 16]) {
    const PAIRS_PER_WORD: usize = 7;
    // Two distant places in turn, so that a run of one byte does not wait on a single counter.
    let half = block.len().saturating_sub(1) / (2 * PAIRS_PER_WORD) * PAIRS_PER_WORD;
    for place in (0..half).step_by(PAIRS_PER_WORD) {
        let mut words: [u64; 2] = [place, half + place]
            .map(|start| u64::from_be_bytes(*block[start..].first_chunk().expect("a whole word")));
        for _ in 0..PAIRS_PER_WORD {
            for word in &mut words {
                pairs[usize::from(*word as u16)] += 1;
                *word = pin(*word >> 8);
            }
        }
    }
    for pair in block[2 * half..].windows(2) {
        pairs[usize::from(u16::from_be_bytes([pair[0], pair[1]]))] += 1;
    }
}
