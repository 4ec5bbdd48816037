//! How far bytes are from others, on a scale of about half a bit: from 0 to 15.
//!
//! It is a logarithm, so that noisy bytes do not drown the rest, and is far quicker than a count.

use super::simd::{MAX_VECTOR_BYTES, Simd, with_simd};
use crate::kernel::Cpu;

/// The mean cost of random bytes.
pub const NOISE: u32 = 12;
/// How many costs one byte can sum.
pub const ROWS: usize = 16;
/// The bytes that the sums of `by_column` must have to spare.
pub const SLACK_BYTES: usize = MAX_VECTOR_BYTES;
/// `of_runs` reads runs of this length,
pub const RUN_BYTES: usize = 32;
/// and only this part of each.
pub const RUN_CORE: std::ops::Range<usize> = 3..30;

/// By magnitude up to 15, and by magnitude divided by 16.
const SMALL: [u8; 16] = [0, 3, 4, 5, 6, 6, 7, 7, 7, 8, 8, 8, 8, 9, 9, 9];
const LARGE: [u8; 16] = [0, 10, 11, 12, 13, 14, 14, 15, 15, 0, 0, 0, 0, 0, 0, 0];

fn cost(difference: u8) -> u8 {
    let magnitude = usize::from((difference as i8).unsigned_abs());
    SMALL[magnitude.min(15)].max(LARGE[magnitude / 16])
}

/// Doubling drops the top bit, which in a float is the sign, and noise.
fn distance(left: u8, right: u8) -> u8 {
    cost(left.wrapping_sub(right) << 1)
}

#[inline(always)]
fn costs<S: Simd>(simd: S, differences: S::Vector) -> S::Vector {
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

/// The cost of the `RUN_CORE` of each run of a residual.
pub fn of_runs(cpu: Cpu, residual: &[u8]) -> u32 {
    let (done, total): (usize, u32) =
        with_simd!(cpu, |simd| runs_in_vectors(simd, residual), (0, 0));
    let rest = (done..residual.len()).filter(|place| RUN_CORE.contains(&(place % RUN_BYTES)));
    total + rest.map(|place| u32::from(cost(residual[place]))).sum::<u32>()
}

#[inline(always)]
fn runs_in_vectors<S: Simd>(simd: S, residual: &[u8]) -> (usize, u32) {
    const CEILINGS: [u8; MAX_VECTOR_BYTES] = {
        let (mut ceilings, mut place) = ([0; MAX_VECTOR_BYTES], 0);
        while place < MAX_VECTOR_BYTES {
            let is_core = place % RUN_BYTES >= RUN_CORE.start && place % RUN_BYTES < RUN_CORE.end;
            ceilings[place] = if is_core { u8::MAX } else { 0 };
            place += 1;
        }
        ceilings
    };
    let mut total: u32 = 0;
    for group in residual.chunks(ROWS * S::BYTES) {
        let mut sums = simd.splat(0);
        for (index, bytes) in group.chunks_exact(S::BYTES).enumerate() {
            let ceilings = simd.load(&CEILINGS[index * S::BYTES % RUN_BYTES..]);
            sums = simd.add(sums, simd.min(costs(simd, simd.load(bytes)), ceilings));
        }
        total += simd.total(sums);
    }
    (residual.len() / S::BYTES * S::BYTES, total)
}

/// Adds the distances of the `ROWS` bytes at `place`, `place + step` and so on, from the bytes
/// before them, to `sums`. With n sums, sum i is for the lag n - i. `place` is at least n.
pub fn by_lag(cpu: Cpu, data: &[u8], place: usize, step: usize, sums: &mut [u16]) {
    let window = &data[place - sums.len()..=place + (ROWS - 1) * step];
    let lags = sums.len();
    let done: usize = with_simd!(cpu, |simd| lags_in_vectors(simd, window, step, sums), 0);
    for row in (0..ROWS).filter(|_| done < lags) {
        let byte = window[lags + row * step];
        for (sum, &other) in sums[done..].iter_mut().zip(&window[row * step + done..]) {
            *sum += u16::from(distance(byte, other));
        }
    }
}

#[inline(always)]
fn lags_in_vectors<S: Simd>(simd: S, window: &[u8], step: usize, sums: &mut [u16]) -> usize {
    let lags = sums.len();
    let mut bytes = [simd.splat(0); ROWS];
    for (row, byte) in bytes.iter_mut().enumerate() {
        *byte = simd.splat(window[lags + row * step]);
    }
    for (index, sums) in sums.chunks_exact_mut(S::BYTES).enumerate() {
        let mut totals = simd.splat(0);
        for (row, &byte) in bytes.iter().enumerate() {
            let start = row * step + index * S::BYTES;
            // SAFETY: the vector ends by `lags + row * step`, which was read above.
            let others = simd.load(unsafe { window.get_unchecked(start..start + S::BYTES) });
            totals = simd.add(totals, distances(simd, byte, others));
        }
        let mut spilled: [u8; MAX_VECTOR_BYTES] = [0; MAX_VECTOR_BYTES];
        simd.store(totals, &mut spilled);
        for index in 0..S::BYTES {
            sums[index] += u16::from(spilled[index]);
        }
    }
    lags / S::BYTES * S::BYTES
}

/// Takes `data` from `lag` on as `ROWS` rows of `width` bytes, and sums for each column the
/// distances from the bytes `lag` before. `sums` has `SLACK_BYTES` to spare.
pub fn by_column(cpu: Cpu, data: &[u8], lag: usize, width: usize, sums: &mut [u8]) {
    let done: usize = with_simd!(cpu, |simd| columns_in_vectors(simd, data, lag, width, sums), 0);
    for (column, sum) in sums[..width].iter_mut().enumerate().skip(done) {
        let places = (0..ROWS).map(|row| row * width + column);
        *sum = places.map(|place| distance(data[place + lag], data[place])).sum();
    }
}

#[inline(always)]
fn columns_in_vectors<S: Simd>(
    simd: S,
    data: &[u8],
    lag: usize,
    width: usize,
    sums: &mut [u8],
) -> usize {
    let mut column: usize = 0;
    while column < width && lag + (ROWS - 1) * width + column + S::BYTES <= data.len() {
        let mut totals = simd.splat(0);
        for row in 0..ROWS {
            let bytes = &data[row * width + column..];
            totals = simd.add(totals, distances(simd, simd.load(&bytes[lag..]), simd.load(bytes)));
        }
        simd.store(totals, &mut sums[column..]);
        column += S::BYTES;
    }
    column
}
