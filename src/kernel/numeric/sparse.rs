//! Parting bytes into a bitmap of those that are not the common one and their values, and back.

use super::simd::{LANE_BYTES, MAX_VECTOR_BYTES, Simd, with_simd};
use super::values::widen;
use crate::kernel::Cpu;

/// Unpacking just fills a block of this many bytes if it has no mark. For each vector, that branch
/// would often be mispredicted.
const BLOCK_BYTES: usize = 128;

/// Shuffle indices, for the marks of the first and of the second half of a lane. The two add up to
/// the number of marks before each place, or to 128 or more where it has none itself.
#[repr(align(64))]
struct Tables([[[u8; LANE_BYTES]; 256]; 2]);

static UNPACKING: Tables = {
    let (mut first, mut second) = ([[0; LANE_BYTES]; 256], [[0; LANE_BYTES]; 256]);
    let mut entry: usize = 0;
    while entry < 256 * 8 {
        let (marks, place) = (entry / 8, entry % 8);
        let rank = (marks % (1 << place)).count_ones() as u8;
        first[marks][place] = if marks >> place & 1 == 1 { rank } else { 128 };
        first[marks][8 + place] = marks.count_ones() as u8;
        second[marks][8 + place] = first[marks][place];
        entry += 1;
    }
    Tables([first, second])
};

/// Byte `half` of the marks for `lane`.
#[inline(always)]
fn half_marks(marks: u64, lane: usize, half: usize) -> usize {
    usize::from((marks >> (LANE_BYTES * lane + 8 * half)) as u8)
}

/// The marks in the lanes before `lane`.
#[inline(always)]
fn marks_before(marks: u64, lane: usize) -> usize {
    (marks & ((1 << (LANE_BYTES * lane)) - 1)).count_ones() as usize
}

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

/// The inverse of `pack`, in place: `data` starts with the values, one for each of `count` marks.
///
/// It works backwards. No value lies after its place, so none is overwritten before it is used.
pub fn unpack(cpu: Cpu, bitmap: &[u8], count: usize, common: u8, data: &mut [u8]) {
    let left: usize = with_simd!(
        cpu,
        |simd| unpack_vectors(simd, bitmap, count, common, data),
        unpack_bytes(bitmap, count, common, 0, data)
    );
    debug_assert_eq!(left, 0);
}

/// Unpacks from `start` on, which is a multiple of 8. Returns how many values are left.
#[inline(always)]
fn unpack_bytes(
    bitmap: &[u8],
    mut left: usize,
    common: u8,
    start: usize,
    data: &mut [u8],
) -> usize {
    for index in (start / 8..data.len().div_ceil(8)).rev() {
        let (mut group, mut marks) = (u64::from_le_bytes([common; 8]), bitmap[index]);
        while marks != 0 {
            let place = marks.ilog2();
            (marks, left) = (marks ^ 1 << place, left - 1);
            group ^= u64::from(data[left] ^ common) << (8 * place);
        }
        let target = &mut data[8 * index..];
        match target.first_chunk_mut() {
            Some(whole) => *whole = group.to_le_bytes(),
            None => target.copy_from_slice(&group.to_le_bytes()[..target.len()]),
        }
    }
    left
}

#[inline(always)]
fn unpack_vectors<S: Simd>(
    simd: S,
    bitmap: &[u8],
    count: usize,
    common: u8,
    data: &mut [u8],
) -> usize {
    let blocks_end = data.len() / BLOCK_BYTES * BLOCK_BYTES;
    let vectors_end = data.len() / S::BYTES * S::BYTES;
    let mut left = unpack_bytes(bitmap, count, common, vectors_end, data);
    for place in (blocks_end..vectors_end).step_by(S::BYTES).rev() {
        let marks = vector_marks::<S>(&bitmap[place / 8..]);
        left -= marks.count_ones() as usize;
        let vector = unpack_vector(simd, &data[left..], marks, common);
        simd.store(vector, &mut data[place..]);
    }
    let blocks = bitmap[..blocks_end / 8].as_chunks::<{ BLOCK_BYTES / 8 }>().0;
    for (index, slots) in blocks.iter().enumerate().rev() {
        let mut vectors = [simd.splat(common); BLOCK_BYTES / LANE_BYTES];
        let vectors = &mut vectors[..BLOCK_BYTES / S::BYTES];
        let words = slots.as_chunks::<8>().0.iter();
        let block_count: usize = words.map(|word| widen(word).count_ones() as usize).sum();
        if block_count > 0 {
            left -= block_count;
            let (values, mut used): (_, usize) = (&data[left..][..BLOCK_BYTES], 0);
            for (index, vector) in vectors.iter_mut().enumerate() {
                let marks = vector_marks::<S>(&slots[index * S::BYTES / 8..]);
                // The bound changes nothing, but saves a check.
                *vector = unpack_vector(simd, &values[used.min(index * S::BYTES)..], marks, common);
                used += marks.count_ones() as usize;
            }
        }
        let block = &mut data[index * BLOCK_BYTES..][..BLOCK_BYTES];
        for (index, &vector) in vectors.iter().enumerate() {
            simd.store(vector, &mut block[index * S::BYTES..]);
        }
    }
    left
}

/// The marks for one vector, from the start of `bitmap`.
#[inline(always)]
fn vector_marks<S: Simd>(bitmap: &[u8]) -> u64 {
    let mut marks: [u8; 8] = [0; 8];
    marks[..S::BYTES / 8].copy_from_slice(&bitmap[..S::BYTES / 8]);
    u64::from_le_bytes(marks)
}

/// `Simd::expand`, with one shuffle for all lanes where no instruction does it.
#[inline(always)]
fn unpack_vector<S: Simd>(simd: S, values: &[u8], marks: u64, common: u8) -> S::Vector {
    if S::BYTES == MAX_VECTOR_BYTES {
        let mut bytes = [0; MAX_VECTOR_BYTES];
        simd.expand(values, marks, common, &mut bytes);
        return simd.load(&bytes);
    }
    let (values, common, [first, second]) = (&values[..S::BYTES], simd.splat(common), &UNPACKING.0);
    // SAFETY: an entry is a lane long. The lanes before one have at most a mark for each of their
    // bytes, so its values lie within the vector's.
    let [first, second, values] = unsafe {
        [
            simd.load_lanes(|lane| first[half_marks(marks, lane, 0)].as_ptr()),
            simd.load_lanes(|lane| second[half_marks(marks, lane, 1)].as_ptr()),
            simd.load_lanes(|lane| values.as_ptr().add(marks_before(marks, lane))),
        ]
    };
    // The shuffle leaves 0 where there is no mark.
    simd.add(simd.shuffle(simd.sub(values, common), simd.add(first, second)), common)
}
