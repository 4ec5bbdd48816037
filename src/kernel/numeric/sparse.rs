//! Parting bytes into a bitmap of those that are not the common one and their values, and back.

use super::simd::{MAX_VECTOR_BYTES, Simd, with_simd};
use crate::kernel::Cpu;

/// The bytes that a buffer of values must have to spare.
pub const SLACK_BYTES: usize = MAX_VECTOR_BYTES;

/// Fills `bitmap` and the start of `values`, and returns how many values there are. `bitmap` has a
/// bit for each byte of `data`, and `values` a byte for each.
pub fn pack(cpu: Cpu, data: &[u8], common: u8, bitmap: &mut [u8], values: &mut [u8]) -> usize {
    let (done, mut count): (usize, usize) =
        with_simd!(cpu, |simd| pack_vectors(simd, data, common, bitmap, values), (0, 0));
    for (group, marks) in data[done..].chunks(8).zip(&mut bitmap[done / 8..]) {
        *marks = 0;
        for (place, &byte) in group.iter().enumerate() {
            values[count] = byte;
            *marks |= u8::from(byte != common) << place;
            count += usize::from(byte != common);
        }
    }
    count
}

#[inline(always)]
fn pack_vectors<S: Simd>(
    simd: S,
    data: &[u8],
    common: u8,
    bitmap: &mut [u8],
    values: &mut [u8],
) -> (usize, usize) {
    let (common, mut count): (S::Vector, usize) = (simd.splat(common), 0);
    for (bytes, slot) in data.chunks_exact(S::BYTES).zip(bitmap.chunks_exact_mut(S::BYTES / 8)) {
        let marks: u64 = simd.differing(simd.load(bytes), common);
        slot.copy_from_slice(&marks.to_le_bytes()[..S::BYTES / 8]);
        if marks != 0 {
            simd.compress(bytes, marks, &mut values[count..]);
            count += marks.count_ones() as usize;
        }
    }
    (data.len() / S::BYTES * S::BYTES, count)
}

/// The number of set bits.
pub fn count_marks(cpu: Cpu, bitmap: &[u8]) -> usize {
    cpu.run(
        #[inline(always)]
        || {
            let (words, rest) = bitmap.as_chunks::<8>();
            let mut count: usize = rest.iter().map(|byte| byte.count_ones() as usize).sum();
            for &word in words {
                count += u64::from_le_bytes(word).count_ones() as usize;
            }
            count
        },
    )
}

/// The inverse of `pack`. `values` has a byte for each mark, and `SLACK_BYTES` more.
pub fn unpack(cpu: Cpu, bitmap: &[u8], values: &[u8], common: u8, output: &mut [u8]) {
    let (done, mut used): (usize, usize) =
        with_simd!(cpu, |simd| unpack_vectors(simd, bitmap, values, common, output), (0, 0));
    for (group, &marks) in output[done..].chunks_mut(8).zip(&bitmap[done / 8..]) {
        group.fill(common);
        let mut marks = marks;
        while marks != 0 {
            group[marks.trailing_zeros() as usize] = values[used];
            (marks, used) = (marks & (marks - 1), used + 1);
        }
    }
}

#[inline(always)]
fn unpack_vectors<S: Simd>(
    simd: S,
    bitmap: &[u8],
    values: &[u8],
    common: u8,
    output: &mut [u8],
) -> (usize, usize) {
    let mut used: usize = 0;
    for (bytes, slot) in output.chunks_exact_mut(S::BYTES).zip(bitmap.chunks_exact(S::BYTES / 8)) {
        let mut marks: [u8; 8] = [0; 8];
        marks[..S::BYTES / 8].copy_from_slice(slot);
        match u64::from_le_bytes(marks) {
            0 => simd.store(simd.splat(common), bytes),
            marks => {
                simd.expand(&values[used..], marks, common, bytes);
                used += marks.count_ones() as usize;
            }
        }
    }
    (output.len() / S::BYTES * S::BYTES, used)
}
