//! Running sums, which undo differences.

use super::simd::{Simd, with_simd};
use crate::kernel::Cpu;

/// Undoes `order` differences at lag 1. Panics if that is above 3.
pub fn running_sums(cpu: Cpu, order: u8, plane: &mut [u8]) {
    match order {
        0 => {}
        1 => sum_times::<1>(cpu, plane),
        2 => sum_times::<2>(cpu, plane),
        3 => sum_times::<3>(cpu, plane),
        _ => unreachable!("no order is above 3"),
    }
}

fn sum_times<const ORDER: usize>(cpu: Cpu, plane: &mut [u8]) {
    let mut totals: [u8; ORDER] = [0; ORDER];
    let done: usize = with_simd!(cpu, |simd| sum_vectors(simd, plane, &mut totals), 0);
    for byte in &mut plane[done..] {
        for total in &mut totals {
            *total = total.wrapping_add(*byte);
            *byte = *total;
        }
    }
}

#[inline(always)]
fn sum_vectors<S: Simd, const ORDER: usize>(
    simd: S,
    plane: &mut [u8],
    totals: &mut [u8; ORDER],
) -> usize {
    let mut carries = [simd.splat(0); ORDER];
    for bytes in plane.chunks_exact_mut(S::BYTES) {
        let mut vector = simd.load(bytes);
        for carry in &mut carries {
            let sums = simd.running_sum(vector);
            vector = simd.add(sums, *carry);
            // Not from `vector`, so that one addition is all that the next round waits for.
            *carry = simd.add(*carry, simd.splat_last(sums));
        }
        simd.store(vector, bytes);
    }
    for (total, carry) in totals.iter_mut().zip(carries) {
        *total = simd.lane(carry, 0)[0];
    }
    plane.len() / S::BYTES * S::BYTES
}

/// Undoes a difference at lag `row`, which is not 0.
pub fn row_sums(cpu: Cpu, row: usize, plane: &mut [u8]) {
    let done: usize = with_simd!(cpu, |simd| sum_rows(simd, row, plane), row);
    for place in done..plane.len() {
        plane[place] = plane[place].wrapping_add(plane[place - row]);
    }
}

#[inline(always)]
fn sum_rows<S: Simd>(simd: S, row: usize, plane: &mut [u8]) -> usize {
    let mut place = row;
    while row >= S::BYTES && place + S::BYTES <= plane.len() {
        let sums = simd.add(simd.load(&plane[place..]), simd.load(&plane[place - row..]));
        simd.store(sums, &mut plane[place..]);
        place += S::BYTES;
    }
    place
}
