//! How far bytes are from others, on a scale of about half a bit: from 0 to 15.
//!
//! It is a logarithm, so that noisy bytes do not drown the rest, and is far quicker than a count.

use super::simd::{MAX_VECTOR_BYTES, Simd, with_simd};
use crate::kernel::Cpu;

/// The mean cost of random bytes.
pub const NOISE: u32 = 12;
/// How many costs one byte can sum.
pub const ROWS: usize = 16;
/// How many lags `nearest_lags` gives,
pub const FINALISTS: usize = 8;
/// at most one in each stretch of this many, and none in the first.
pub const MIN_LAG: usize = 16;

/// By magnitude up to 15, and by magnitude divided by 16.
const SMALL: [u8; 16] = [0, 3, 4, 5, 6, 6, 7, 7, 7, 8, 8, 8, 8, 9, 9, 9];
const LARGE: [u8; 16] = [0, 10, 11, 12, 13, 14, 14, 15, 15, 0, 0, 0, 0, 0, 0, 0];

/// The roughness of one difference.
#[inline(always)]
pub fn cost(difference: u8) -> u8 {
    const COSTS: [u8; 256] = {
        let (mut costs, mut byte) = ([0; 256], 0);
        while byte < 256 {
            let magnitude = (byte as i8).unsigned_abs() as usize;
            costs[byte] = if magnitude < 16 { SMALL[magnitude] } else { LARGE[magnitude / 16] };
            byte += 1;
        }
        costs
    };
    COSTS[usize::from(difference)]
}

/// Doubling drops the top bit, which in a float is the sign, and noise.
fn distance(left: u8, right: u8) -> u8 {
    cost(left.wrapping_sub(right) << 1)
}

#[inline(always)]
pub(super) fn costs<S: Simd>(simd: S, differences: S::Vector) -> S::Vector {
    let magnitudes = simd.abs(differences);
    simd.max(
        simd.shuffle(simd.table(SMALL), simd.min(magnitudes, simd.splat(15))),
        simd.shuffle(simd.table(LARGE), simd.high_nibbles(magnitudes)),
    )
}

#[inline(always)]
fn distances<S: Simd>(simd: S, left: S::Vector, right: S::Vector) -> S::Vector {
    let differences = simd.sub(left, right);
    costs(simd, simd.add(differences, differences))
}

/// The cost of `left` less `right`, which have one length: a multiple of `MAX_VECTOR_BYTES`.
pub fn between(cpu: Cpu, left: &[u8], right: &[u8]) -> u32 {
    let differences = left.iter().zip(right).map(|(&left, &right)| left.wrapping_sub(right));
    with_simd!(
        cpu,
        |simd| sum_in_vectors(simd, left, right),
        differences.map(|byte| u32::from(cost(byte))).sum()
    )
}

#[inline(always)]
fn sum_in_vectors<S: Simd>(simd: S, left: &[u8], right: &[u8]) -> u32 {
    let mut total: u32 = 0;
    for (left, right) in left.chunks(ROWS * S::BYTES).zip(right.chunks(ROWS * S::BYTES)) {
        let mut sums = simd.splat(0);
        for (left, right) in left.chunks_exact(S::BYTES).zip(right.chunks_exact(S::BYTES)) {
            sums = simd.add(sums, costs(simd, simd.sub(simd.load(left), simd.load(right))));
        }
        total += simd.total(sums);
    }
    total
}

/// Fills `lengths` with the bit length of each of `steps`, up to 7, and with its sign.
pub fn signed_lengths(cpu: Cpu, steps: &[u8], lengths: &mut [u8]) {
    cpu.run(
        #[inline(always)]
        || {
            for (length, &step) in lengths.iter_mut().zip(steps) {
                let magnitude: u8 = (step as i8).unsigned_abs();
                let bits = (0..7).fold(0_u8, |sum, bit| sum + u8::from(magnitude >= 1 << bit));
                *length = if step < 128 { bits } else { bits.wrapping_neg() };
            }
        },
    );
}

/// Adds the distances of the bytes at `places` from the bytes before them to `sums`. With n sums,
/// sum i is for the lag n - i. Each place is at least n. Unless it `is_logarithmic`, the bytes are
/// `signed_lengths`, and a distance is just the magnitude of their difference.
pub fn by_lag(
    cpu: Cpu,
    is_logarithmic: bool,
    data: &[u8],
    places: &[usize; ROWS],
    sums: &mut [u16],
) {
    match is_logarithmic {
        true => add_lags::<true>(cpu, data, places, sums),
        false => add_lags::<false>(cpu, data, places, sums),
    }
}

fn add_lags<const IS_LOGARITHMIC: bool>(
    cpu: Cpu,
    data: &[u8],
    places: &[usize; ROWS],
    sums: &mut [u16],
) {
    let lags = sums.len();
    let windows: [&[u8]; ROWS] = places.map(|place| &data[place - lags..=place]);
    let cpu = if lags < MAX_VECTOR_BYTES { cpu.with_short_vectors() } else { cpu };
    let done: usize =
        with_simd!(cpu, |simd| lags_in_vectors::<_, IS_LOGARITHMIC>(simd, &windows, sums), 0);
    for window in windows.iter().filter(|_| done < lags) {
        for (sum, &other) in sums[done..].iter_mut().zip(&window[done..]) {
            *sum += u16::from(match IS_LOGARITHMIC {
                true => distance(window[lags], other),
                false => (window[lags].wrapping_sub(other) as i8).unsigned_abs(),
            });
        }
    }
}

#[inline(always)]
fn lags_in_vectors<S: Simd, const IS_LOGARITHMIC: bool>(
    simd: S,
    windows: &[&[u8]; ROWS],
    sums: &mut [u16],
) -> usize {
    let lags = sums.len();
    let mut bytes = [simd.splat(0); ROWS];
    for (byte, window) in bytes.iter_mut().zip(windows) {
        *byte = simd.splat(window[lags]);
    }
    for (index, sums) in sums.chunks_exact_mut(S::BYTES).enumerate() {
        let (mut totals, start) = (simd.splat(0), index * S::BYTES);
        for (&byte, window) in bytes.iter().zip(windows) {
            // SAFETY: the vector ends by `lags`, which was read above.
            let others = simd.load(unsafe { window.get_unchecked(start..start + S::BYTES) });
            let distances = match IS_LOGARITHMIC {
                true => distances(simd, byte, others),
                false => simd.abs(simd.sub(others, byte)),
            };
            totals = simd.add(totals, distances);
        }
        let mut spilled: [u8; MAX_VECTOR_BYTES] = [0; MAX_VECTOR_BYTES];
        simd.store(totals, &mut spilled);
        for index in 0..S::BYTES {
            sums[index] += u16::from(spilled[index]);
        }
    }
    lags / S::BYTES * S::BYTES
}

/// The lags with the least of the `sums` that `by_lag` has filled. Of equals it takes the shortest.
pub fn nearest_lags(cpu: Cpu, sums: &[u16]) -> [usize; FINALISTS] {
    let mut best: [(u16, usize); FINALISTS] = [(u16::MAX, sums.len()); FINALISTS];
    cpu.run(
        #[inline(always)]
        || {
            for (tile, sums) in sums.as_chunks::<MIN_LAG>().0.iter().rev().enumerate().skip(1) {
                let least: u16 = sums.iter().copied().fold(u16::MAX, u16::min);
                if least < best[FINALISTS - 1].0 {
                    let index = sums.iter().rev().position(|&sum| sum == least).unwrap_or(0);
                    let place = best.partition_point(|&(sum, _)| sum <= least);
                    best.copy_within(place..FINALISTS - 1, place + 1);
                    best[place] = (least, tile * MIN_LAG + index + 1);
                }
            }
        },
    );
    best.map(|(_, lag)| lag)
}
