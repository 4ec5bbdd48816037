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
