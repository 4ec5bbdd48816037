//! Finding the bytes that a sample has missed, and the ends of runs.

use super::Cpu;
use super::simd::{BIT_OF_PLACE, LANE_BYTES, Simd, with_simd};
use crate::huffman::histogram::Histogram;

/// So many bytes are tested before each branch.
const GROUP_BYTES: usize = 128;

/// Gives a count of 1 to each byte that is in `data` and has none in `histogram`. Codes for all
/// bytes would spare the scan, but cost more in tables and in time than it does.
pub fn add_missed_bytes(cpu: Cpu, data: &[u8], histogram: &mut Histogram) {
    if histogram.iter().fold(true, |all, &count| all & (count > 0)) {
        return;
    }
    let Some(last) = data.last_chunk() else { return add_missed_portably(data, histogram) };
    with_simd!(
        cpu,
        |simd| add_missed_in_vectors(simd, data, last, histogram),
        add_missed_portably(data, histogram)
    );
}

fn add_missed_portably(data: &[u8], histogram: &mut Histogram) {
    let mut is_present = [false; 256];
    for &byte in data {
        is_present[usize::from(byte)] = true;
    }
    for (count, present) in histogram.iter_mut().zip(is_present) {
        *count = (*count).max(present.into());
    }
}

/// `last` is the end of `data`. As a group, it overlaps the one before it.
#[inline(always)]
fn add_missed_in_vectors<S: Simd>(
    simd: S,
    data: &[u8],
    last: &[u8; GROUP_BYTES],
    histogram: &mut Histogram,
) {
    // A set of bytes as two shuffle tables, for the bytes below and from 128. The low four bits of
    // a byte choose the entry, and the next three the bit in it.
    let mut absent: [[u8; LANE_BYTES]; 2] = [[0; LANE_BYTES]; 2];
    for (row, counts) in histogram.as_chunks::<LANE_BYTES>().0.iter().enumerate() {
        for (entry, &count) in absent[row / 8].iter_mut().zip(counts) {
            *entry |= u8::from(count == 0) << (row % 8);
        }
    }
    let zero = simd.splat(0);
    let mut tables = [simd.table(absent[0]), simd.table(absent[1])];
    for groups in [data.as_chunks().0, std::slice::from_ref(last)] {
        for group in groups {
            let mut found = zero;
            for bytes in group.chunks_exact(S::BYTES) {
                found = simd.or(found, members(simd, tables, bytes));
            }
            if simd.differing(found, zero) == 0 {
                continue;
            }
            for bytes in group.chunks_exact(S::BYTES) {
                let mut places: u64 = simd.differing(members(simd, tables, bytes), zero);
                while places != 0 {
                    let byte = usize::from(bytes[places.trailing_zeros() as usize]);
                    histogram[byte] = 1;
                    absent[byte / 128][byte % 16] &= !BIT_OF_PLACE[byte / 16];
                    places &= places - 1;
                }
            }
            tables = [simd.table(absent[0]), simd.table(absent[1])];
        }
    }
}

/// Not 0 for each of `bytes` that is in `set`.
#[inline(always)]
fn members<S: Simd>(simd: S, set: [S::Vector; 2], bytes: &[u8]) -> S::Vector {
    let bytes = simd.load(bytes);
    let bits = simd.shuffle(simd.table(BIT_OF_PLACE), simd.high_nibbles(bytes));
    simd.and(simd.shuffle_halves(set, bytes), bits)
}

/// How many bytes at the start of `data` equal `byte`.
pub fn leading_run(data: &[u8], byte: u8) -> usize {
    let groups = data.as_chunks::<32>().0.iter();
    let whole = 32 * groups.take_while(|&group| *group == [byte; 32]).count();
    whole + data[whole..].iter().take_while(|&&other| other == byte).count()
}

/// How many bytes at the end of `data` equal `byte`.
pub fn trailing_run(data: &[u8], byte: u8) -> usize {
    data.iter().rev().take_while(|&&other| other == byte).count()
}
