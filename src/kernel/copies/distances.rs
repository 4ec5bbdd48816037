//! Distances to and from their codes, low bytes and middle bytes.
//!
//! Both ways work on a batch in two steps. One treats every copy alike, as if each had all three
//! bytes, and the compiler makes vectors of it. The other drops or inserts the bytes that a copy lacks.

use crate::kernel::Cpu;
use crate::kernel::simd::{MAX_VECTOR_BYTES, Simd, with_simd};
use std::array::from_fn;
use std::hint::select_unpredictable;

/// The codes below this repeat a recent distance.
pub const FIRST_NEW_CODE: u8 = 2;
/// The codes from this on have a middle byte.
pub const FIRST_FAR_CODE: u8 = 192;
/// The recent distances at the start of a block, by their codes.
pub const INITIAL_DISTANCES: [u32; 2] = [1, 2];
/// The copies that are taken at a time. Their arrays stay in the first cache.
pub const BATCH_COPIES: usize = 256;

const FIRST_FAR_DISTANCE: u32 = 1 + 256 * (FIRST_FAR_CODE - FIRST_NEW_CODE) as u32;
/// The bytes of a batch, with room for a vector that starts at their end.
type Batch = [u8; BATCH_COPIES + MAX_VECTOR_BYTES];
const EMPTY_BATCH: Batch = [0; BATCH_COPIES + MAX_VECTOR_BYTES];

/// How many of `bytes` are at least `least`.
pub fn count_from(cpu: Cpu, bytes: &[u8], least: u8) -> usize {
    // So many fit a count in one byte, which vectors hold the most of.
    const GROUP_BYTES: usize = 128;
    cpu.run(
        #[inline(always)]
        || {
            let mut count: usize = 0;
            for group in bytes.chunks(GROUP_BYTES) {
                count += usize::from(group.iter().map(|&it| u8::from(it >= least)).sum::<u8>());
            }
            count
        },
    )
}

/// The three sections that hold distances, in memory that serves one block after another.
#[derive(Default)]
pub struct PackedDistances {
    /// A byte for each copy.
    pub codes: Vec<u8>,
    /// A byte for each new distance.
    pub low_bytes: Vec<u8>,
    /// A byte for each far distance.
    pub middle_bytes: Vec<u8>,
}

impl PackedDistances {
    /// Packs all `distances` but the first two, which are the recent ones, the older first.
    pub fn pack(&mut self, cpu: Cpu, distances: &[u32]) {
        self.codes.clear();
        self.low_bytes.clear();
        self.middle_bytes.clear();
        let [mut codes, mut lows, mut middles, mut kept] = [EMPTY_BATCH; 4];
        for start in (2..distances.len()).step_by(BATCH_COPIES) {
            let count: usize = BATCH_COPIES.min(distances.len() - start);
            let with_recent: &[u32] = &distances[start - 2..start + count];
            cpu.run(
                #[inline(always)]
                || split(with_recent, &mut codes, &mut lows, &mut middles),
            );
            self.codes.extend_from_slice(&codes[..count]);
            // The codes after the last must keep nothing.
            codes[count..][..MAX_VECTOR_BYTES].fill(0);
            for (bytes, least, section) in [
                (&lows, FIRST_NEW_CODE, &mut self.low_bytes),
                (&middles, FIRST_FAR_CODE, &mut self.middle_bytes),
            ] {
                let length: usize = with_simd!(
                    cpu,
                    |simd| keep_in_vectors(simd, &codes, count, least, bytes, &mut kept),
                    keep(&codes[..count], least, bytes, &mut kept)
                );
                section.extend_from_slice(&kept[..length]);
            }
        }
    }
}

/// Gives each distance but the first two all three bytes.
#[inline(always)]
fn split(distances: &[u32], codes: &mut Batch, lows: &mut Batch, middles: &mut Batch) {
    let count: usize = (distances.len() - 2).min(BATCH_COPIES);
    let [older, last, own]: [&[u32]; 3] = from_fn(|start| &distances[start..][..count]);
    for index in 0..count {
        let distance: u32 = own[index];
        let beyond_near: u32 = distance.wrapping_sub(FIRST_FAR_DISTANCE);
        let new_code: u32 = match distance < FIRST_FAR_DISTANCE {
            true => u32::from(FIRST_NEW_CODE) + ((distance - 1) >> 8),
            false => u32::from(FIRST_FAR_CODE) + (beyond_near >> 16),
        };
        let unless_last: u32 = if distance == older[index] { 1 } else { new_code };
        codes[index] = if distance == last[index] { 0 } else { unless_last as u8 };
        // A far distance is a whole number of 256 beyond a near one, so both have this low byte.
        lows[index] = beyond_near as u8;
        middles[index] = (beyond_near >> 8) as u8;
    }
}

/// Moves the `bytes` whose codes are at least `least` to `kept`, and returns how many they are.
fn keep(codes: &[u8], least: u8, bytes: &Batch, kept: &mut Batch) -> usize {
    let mut length: usize = 0;
    for (&code, &byte) in codes.iter().zip(bytes) {
        kept[length] = byte;
        length += usize::from(code >= least);
    }
    length
}

#[inline(always)]
fn keep_in_vectors<S: Simd>(
    simd: S,
    codes: &Batch,
    count: usize,
    least: u8,
    bytes: &Batch,
    kept: &mut Batch,
) -> usize {
    let mut length: usize = 0;
    for start in (0..count).step_by(S::BYTES) {
        let marks: u64 = at_least(simd, &codes[start..], least);
        simd.compress(&bytes[start..], marks, &mut kept[length..]);
        length += marks.count_ones() as usize;
    }
    length
}

/// Bit i is set where byte i of a vector is at least `least`, which is not 0.
#[inline(always)]
fn at_least<S: Simd>(simd: S, bytes: &[u8], least: u8) -> u64 {
    let vector = simd.load(bytes);
    simd.differing(simd.min(vector, simd.splat(least - 1)), vector)
}

/// Fills the start of `unpacked` for up to a batch of `codes`, and moves past their low and middle
/// bytes, which must be there. A recent code stays as it is, and a new one gives its distance plus 1.
pub fn unpack<'a>(
    cpu: Cpu,
    codes: &[u8],
    low_bytes: &mut &'a [u8],
    middle_bytes: &mut &'a [u8],
    unpacked: &mut [u32; BATCH_COPIES],
) {
    let [mut lows, mut middles] = [EMPTY_BATCH; 2];
    for (section, least, bytes) in
        [(low_bytes, FIRST_NEW_CODE, &mut lows), (middle_bytes, FIRST_FAR_CODE, &mut middles)]
    {
        let done: usize =
            with_simd!(cpu, |simd| spread_in_vectors(simd, codes, least, section, bytes), 0);
        spread(&codes[done..], least, section, &mut bytes[done..]);
    }
    cpu.run(
        #[inline(always)]
        || join(codes, &lows, &middles, unpacked),
    );
}

/// The inverse of `split`, but for the recent distances.
#[inline(always)]
fn join(codes: &[u8], lows: &Batch, middles: &Batch, unpacked: &mut [u32; BATCH_COPIES]) {
    for index in 0..codes.len().min(BATCH_COPIES) {
        let code = u32::from(codes[index]);
        let near: u32 = (code.wrapping_sub(FIRST_NEW_CODE.into()) << 8).wrapping_add(1);
        let beyond_near =
            code.wrapping_sub(FIRST_FAR_CODE.into()) << 16 | u32::from(middles[index]) << 8;
        let far: u32 = beyond_near.wrapping_add(FIRST_FAR_DISTANCE);
        let high: u32 = select_unpredictable(code < FIRST_FAR_CODE.into(), near, far);
        let new: u32 = high.wrapping_add(u32::from(lows[index]) + 1);
        unpacked[index] = select_unpredictable(code < FIRST_NEW_CODE.into(), code, new);
    }
}

/// Gives the next byte of `section` to each code of at least `least`. The others get any byte.
fn spread(codes: &[u8], least: u8, section: &mut &[u8], bytes: &mut [u8]) {
    let mut used: usize = 0;
    for (&code, byte) in codes.iter().zip(bytes) {
        *byte = section.get(used).copied().unwrap_or(0);
        used += usize::from(code >= least);
    }
    *section = &section[used..];
}

/// The same for the whole vectors of `codes`. Returns how many codes that was.
#[inline(always)]
fn spread_in_vectors<S: Simd>(
    simd: S,
    codes: &[u8],
    least: u8,
    section: &mut &[u8],
    bytes: &mut Batch,
) -> usize {
    let mut rest: &[u8] = section;
    for (codes, bytes) in codes.chunks_exact(S::BYTES).zip(bytes.chunks_exact_mut(S::BYTES)) {
        let marks: u64 = at_least(simd, codes, least);
        if rest.len() >= S::BYTES {
            simd.expand(rest, marks, 0, bytes);
        } else if marks != 0 {
            let mut padded = [0; MAX_VECTOR_BYTES];
            padded[..rest.len()].copy_from_slice(rest);
            simd.expand(&padded, marks, 0, bytes);
        }
        rest = &rest[marks.count_ones() as usize..];
    }
    *section = rest;
    codes.len() / S::BYTES * S::BYTES
}
