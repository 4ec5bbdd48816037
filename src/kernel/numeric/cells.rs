//! Counts of a few bytes, by their class and place, from which borders are found.

use super::roughness;
use crate::huffman::logarithm::{LOG_FRACTION_BITS, log2, weighted_log};
use crate::kernel::Cpu;

/// By one of 16 classes, by measure, and by place modulo 8. The measures are a byte's high half, and
/// how far it is from the byte 8 before.
pub type ClassCounts = [u16; 256];

/// Hands the index in `ClassCounts` of each byte but the first 8, under both measures, to `take`.
#[inline(always)]
pub fn classify(bytes: &[u8], mut take: impl FnMut(usize)) {
    for pair in bytes.as_chunks::<8>().0.windows(2) {
        for (lane, (before, byte)) in pair[0].into_iter().zip(pair[1]).enumerate() {
            take(usize::from(byte & 0xF0) + lane);
            take(usize::from(roughness::cost(byte.wrapping_sub(before)) << 4) + 8 + lane);
        }
    }
}

/// Fills `running` with the counts of all `probes` up to each.
pub fn count_running<'a>(
    cpu: Cpu,
    probes: impl Iterator<Item = &'a [u8]>,
    running: &mut [ClassCounts],
) {
    cpu.run(
        #[inline(always)]
        || {
            // Counters of 16 bits would take twice the time.
            let mut counts: [u32; 256] = [0; 256];
            for (probe, so_far) in probes.zip(running) {
                classify(probe, |index| counts[index] += 1);
                so_far.iter_mut().zip(&counts).for_each(|(copy, &count)| *copy = count as u16);
            }
        },
    );
}

/// The entropy of the `words` of 8 bytes that `after` has counted beyond `before`, with each place
/// under the measure that suits it better.
pub fn bits_between(cpu: Cpu, before: &ClassCounts, after: &ClassCounts, words: usize) -> u64 {
    let logs: u32 = cpu.run(
        #[inline(always)]
        || {
            let mut logs: [u32; 16] = [0; 16];
            for (after, before) in after.as_chunks::<16>().0.iter().zip(before.as_chunks::<16>().0)
            {
                for index in 0..16 {
                    let count = u32::from(after[index] - before[index]);
                    logs[index] += count.wrapping_mul(log2(count));
                }
            }
            (0..8).map(|place| logs[place].max(logs[8 + place]) / 8).sum()
        },
    );
    (8 * weighted_log(words as u32).saturating_sub(logs.into())) >> LOG_FRACTION_BITS
}
