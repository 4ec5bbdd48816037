//! Proposes a multiple of a record size, for channels that take turns and have one type.
//!
//! No lag shows such channels if each is as near to its neighbour as to itself. But the step from
//! one record to the next then depends on whose turn it is. So this sums the steps by their place in
//! a long cycle, and asks which number of channels explains the sums best: an analysis of variance.

use crate::kernel::numeric::roughness;
use crate::plan::numeric::candidate::Stretch;
use crate::plan::probe::spread;

/// The numbers of channels that are tried. More of them show as a dip among the lags.
const CHANNEL_COUNTS: [usize; 7] = [2, 3, 4, 5, 6, 10, 12];
/// The records in a cycle: a multiple of each of those.
const CYCLE_RECORDS: usize = 60;
/// Only records of one number are multiplied.
const MAX_NUMBER_BYTES: usize = 8;
/// So many cycles are summed.
const CYCLES: usize = 8;
/// Shorter data cannot earn the tables of more planes.
const MIN_BYTES: usize = 64 << 10;
/// The variance between channels must be this many times that within them. Chance gives 1.
const MIN_VARIANCE_RATIO: u64 = 6;

/// A multiple of `stride` that may suit `stretch` better.
pub fn propose(stretch: Stretch, stride: usize) -> Option<usize> {
    let data: &[u8] = stretch.data;
    if stride > MAX_NUMBER_BYTES || data.len() < MIN_BYTES {
        return None;
    }
    let cycle_bytes = CYCLE_RECORDS * stride;
    let mut room = [0_u8; CYCLE_RECORDS * MAX_NUMBER_BYTES];
    let sums: &mut [u8] = &mut room[..cycle_bytes];
    for cycle in spread((data.len() - stride) / cycle_bytes - 1, CYCLES) {
        let bytes: &[u8] = &data[cycle * cycle_bytes..];
        for ((sum, &before), &byte) in sums.iter_mut().zip(bytes).zip(&bytes[stride..]) {
            *sum += roughness::cost(byte.wrapping_sub(before));
        }
    }

    let all_squares: u64 = explained_squares(sums, cycle_bytes);
    let plane_squares: u64 = explained_squares(sums, stride);
    let variance_ratio = |channels: usize| -> u64 {
        let channel_squares: u64 = explained_squares(sums, channels * stride);
        let between =
            channel_squares.saturating_sub(plane_squares) * (CYCLE_RECORDS - channels) as u64;
        let within = (all_squares.saturating_sub(channel_squares) + cycle_bytes as u64)
            * (channels - 1) as u64;
        between / within
    };
    let ratios = CHANNEL_COUNTS.into_iter().rev().map(|count| (variance_ratio(count), count));
    let (ratio, channels) = ratios.max_by_key(|&(ratio, _)| ratio)?;
    (ratio >= MIN_VARIANCE_RATIO).then_some(channels * stride)
}

/// The sum of squares of `sums`, if each is replaced with the mean of those a `period` apart.
fn explained_squares(sums: &[u8], period: usize) -> u64 {
    let mut room = [0_u16; CYCLE_RECORDS * MAX_NUMBER_BYTES];
    let totals: &mut [u16] = &mut room[..period];
    for turn in sums.chunks_exact(period) {
        totals.iter_mut().zip(turn).for_each(|(total, &sum)| *total += u16::from(sum));
    }
    let squares: u64 = totals.iter().map(|&total| u64::from(total).pow(2)).sum();
    squares / (sums.len() / period) as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::effort::Effort;
    use crate::plan::noise;

    #[test]
    fn a_channel_that_repeats_its_neighbour_shows_the_cycle() {
        let stride_of =
            |data: Vec<u8>| propose(Stretch { data: &data, start: 0, effort: &Effort::DEFAULT }, 4);
        let third_repeats = |at: usize| noise(if at / 4 % 3 == 2 { at - 4 } else { at });
        assert_eq!(stride_of((0..100_000).map(third_repeats).collect()), Some(12));
        assert_eq!(stride_of((0..100_000).map(noise).collect()), None);
    }
}
