//! Running sums, which undo differences.

use super::simd::{MAX_VECTOR_BYTES, Simd, with_simd};
use super::transpose;
use crate::kernel::Cpu;

/// Short rows are summed in tiles of up to this many bytes.
const TILE_BYTES: usize = 1024;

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
    // AVX-512 sums a vector in fewer steps than it takes to part one.
    let parted_bytes =
        if S::BYTES < MAX_VECTOR_BYTES { plane.len() - plane.len() % (4 * S::BYTES) } else { 0 };
    let (parted, rest) = plane.split_at_mut(parted_bytes);
    // Within each four bytes, the sums are those of whole vectors. Only their totals need shuffles.
    for bytes in parted.chunks_exact_mut(4 * S::BYTES) {
        let mut columns = transpose::load_fours(simd, bytes);
        for carry in &mut carries {
            let [first, second, third, fourth] = columns;
            let front = simd.add(first, second);
            let totals = simd.add(front, simd.add(third, fourth));
            let after = sum_vector(simd, totals, carry);
            let before = simd.sub(after, totals);
            columns =
                [simd.add(before, first), simd.add(before, front), simd.sub(after, fourth), after];
        }
        transpose::store_numbers(simd, columns, bytes);
    }
    for bytes in rest.chunks_exact_mut(S::BYTES) {
        let mut vector = simd.load(bytes);
        for carry in &mut carries {
            vector = sum_vector(simd, vector, carry);
        }
        simd.store(vector, bytes);
    }
    for (total, carry) in totals.iter_mut().zip(carries) {
        *total = simd.lane(carry, 0)[0];
    }
    plane.len() / S::BYTES * S::BYTES
}

/// The running sums of `vector` after `carry`, which then takes in its total.
#[inline(always)]
fn sum_vector<S: Simd>(simd: S, vector: S::Vector, carry: &mut S::Vector) -> S::Vector {
    let sums = simd.running_sum(vector);
    let carried = simd.add(sums, *carry);
    // Not from `carried`, so that one addition is all that the next round waits for.
    *carry = simd.add(*carry, simd.splat_last(sums));
    carried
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
    if row < S::BYTES {
        return sum_short_rows(simd, row, plane).max(row);
    }
    let mut place = row;
    while row >= S::BYTES && place + S::BYTES <= plane.len() {
        let sums = simd.add(simd.load(&plane[place..]), simd.load(&plane[place - row..]));
        simd.store(sums, &mut plane[place..]);
        place += S::BYTES;
    }
    place
}

/// Keeps the sums of a row in a vector. Its store spoils the rows after it, so they come from a copy.
#[inline(always)]
fn sum_short_rows<S: Simd>(simd: S, row: usize, plane: &mut [u8]) -> usize {
    let (mut tile, mut sums) = ([0; TILE_BYTES + MAX_VECTOR_BYTES], simd.splat(0));
    let mut done: usize = 0;
    while done + row + S::BYTES <= plane.len() {
        let length = TILE_BYTES.min(plane.len() - done - S::BYTES) / row * row;
        let target = &mut plane[done..][..length + S::BYTES];
        let source = &mut tile[..target.len()];
        source.copy_from_slice(target);
        for start in (0..length).step_by(row) {
            sums = simd.add(sums, simd.load(&source[start..]));
            simd.store(sums, &mut target[start..]);
        }
        simd.store(simd.load(&source[length..]), &mut target[length..]);
        done += length;
    }
    done
}
