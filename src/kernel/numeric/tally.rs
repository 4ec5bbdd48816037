//! Counting short samples, where the fixed cost of eight lanes would show.

use crate::huffman::histogram::Histogram;

const PROBE_BYTES: usize = 32;

/// Counts in four lanes, so that a run of one byte does not wait on a single counter.
pub fn of<'a>(slices: impl Iterator<Item = &'a [u8]>) -> Histogram {
    let mut lanes: [Histogram; 4] = [[0; 256]; 4];
    for slice in slices {
        let (words, rest) = slice.as_chunks::<4>();
        for word in words {
            lanes.iter_mut().zip(word).for_each(|(lane, &byte)| lane[usize::from(byte)] += 1);
        }
        lanes.iter_mut().zip(rest).for_each(|(lane, &byte)| lane[usize::from(byte)] += 1);
    }
    std::array::from_fn(|byte| lanes.iter().map(|lane| lane[byte]).sum())
}

/// Counts about one byte in `ratio`, in short probes whose places vary.
pub fn sample(data: &[u8], ratio: usize) -> Histogram {
    if ratio == 1 {
        return of([data].into_iter());
    }
    let mut random: u32 = 0;
    of(data.chunks_exact(ratio * PROBE_BYTES).map(|window| {
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        &window[(((random >> 24) as usize * ratio) >> 8) * PROBE_BYTES..][..PROBE_BYTES]
    }))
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
