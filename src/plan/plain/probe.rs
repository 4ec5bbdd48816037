//! A guess at the stride of short data, for which counting and pricing every plane takes too long.

use crate::kernel::Cpu;

/// Bytes this far apart are in the same plane of any stride, and too far to be in the same word of text.
const DISTANCE: usize = 64;
const GROUP_BYTES: usize = 128;
/// At most this many groups are compared.
const MAX_GROUPS: usize = 16;
/// Agreements differ clearly if the square of their difference is this many times their sum. Chance
/// gives about 1.
const MIN_CHI_SQUARE: u32 = 7;

/// The widest stride at which the high halves of bytes agree clearly more often than between its
/// planes, or 1.
pub fn likely_stride(cpu: Cpu, data: &[u8]) -> usize {
    const WINDOW_BYTES: usize = GROUP_BYTES + DISTANCE + 4;
    let groups = (data.len() + GROUP_BYTES).saturating_sub(WINDOW_BYTES) / GROUP_BYTES;
    let (count, step) = (groups.min(MAX_GROUPS), (groups / MAX_GROUPS).max(1) * GROUP_BYTES);
    let [same, by_one, by_two, by_four]: [u32; 4] = cpu.run(
        #[inline(always)]
        move || {
            let mut agreements: [u32; 4] = [0; 4];
            for group in 0..count {
                let window: &[u8] = &data[group * step..][..WINDOW_BYTES];
                for (sum, shift) in agreements.iter_mut().zip([0, 1, 2, 4]) {
                    let pairs = window[..GROUP_BYTES].iter().zip(&window[DISTANCE + shift..]);
                    let agreeing: u8 = pairs.map(|(near, far)| u8::from(near ^ far < 16)).sum();
                    *sum += u32::from(agreeing);
                }
            }
            agreements
        },
    );
    let exceeds = |other: u32| same.saturating_sub(other).pow(2) > MIN_CHI_SQUARE * (same + other);
    let rivals = [(8, by_four), (4, by_two), (2, by_one)];
    rivals.into_iter().find(|&(_, other)| exceeds(other)).map_or(1, |(stride, _)| stride)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::noise;

    #[test]
    fn the_stride_is_that_of_the_steady_byte() {
        for stride in [1, 2, 4, 8] {
            let data: Vec<u8> =
                (0..4096).map(|at| if at % stride == 0 { 60 } else { noise(at) }).collect();
            assert_eq!(likely_stride(Cpu::PORTABLE, &data), stride);
        }
        assert_eq!(likely_stride(Cpu::PORTABLE, &[1, 2, 3]), 1);
    }
}
