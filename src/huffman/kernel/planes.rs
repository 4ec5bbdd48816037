//! Parting numbers into planes of bytes, and joining them again. Byte i belongs to plane i mod stride.

use super::Cpu;
use crate::buffer::Buffer;

/// The sizes of the planes of one block.
#[derive(Clone, Copy)]
pub struct Layout {
    stride: usize,
    block_bytes: usize,
}

impl Layout {
    /// Panics unless `stride` is 2, 4 or 8.
    pub fn new(stride: usize, block_bytes: usize) -> Self {
        assert!(matches!(stride, 2 | 4 | 8));
        Self { stride, block_bytes }
    }

    /// A room for each plane. They lie a little apart, so that they fall into different cache sets.
    pub fn rooms(self, scratch: &mut Buffer) -> impl Iterator<Item = &mut [u8]> {
        let pitch = self.block_bytes.div_ceil(self.stride).next_multiple_of(64) + 5 * 64;
        let rows = scratch.first_mut(self.stride * pitch).chunks_exact_mut(pitch).enumerate();
        rows.map(move |(index, row)| {
            &mut row[..(self.block_bytes + self.stride - 1 - index) / self.stride]
        })
    }
}

/// Copies the planes of `block` into `scratch`, and returns them.
pub fn split<'a>(
    cpu: Cpu,
    stride: usize,
    block: &[u8],
    scratch: &'a mut Buffer,
) -> impl Iterator<Item = &'a [u8]> + use<'a> {
    let mut rooms = Layout::new(stride, block.len()).rooms(scratch);
    let mut planes: [&mut [u8]; 8] = std::array::from_fn(|_| rooms.next().unwrap_or_default());
    match stride {
        2 => split_by::<2>(cpu, block, &mut planes[..stride]),
        4 => split_by::<4>(cpu, block, &mut planes[..stride]),
        _ => split_by::<8>(cpu, block, &mut planes[..stride]),
    }
    planes.into_iter().take(stride).map(|plane| &*plane)
}

/// Fills `block` from 2, 4 or 8 planes of the lengths that `Layout` gives.
pub fn join(cpu: Cpu, planes: &[&[u8]], block: &mut [u8]) {
    match planes.len() {
        2 => join_by::<2>(cpu, planes, block),
        4 => join_by::<4>(cpu, planes, block),
        _ => join_by::<8>(cpu, planes, block),
    }
}

fn split_by<const STRIDE: usize>(cpu: Cpu, block: &[u8], planes: &mut [&mut [u8]]) {
    let planes: &mut [&mut [u8]; STRIDE] = planes.try_into().expect("a plane for each byte");
    let done: usize = match cpu.is_tuned {
        // SAFETY: a tuned `Cpu` has AVX2.
        #[cfg(target_arch = "x86_64")]
        true => unsafe { avx2::split::<STRIDE>(block, planes) },
        _ => 0,
    };
    let (numbers, rest): (&[[u8; STRIDE]], &[u8]) = block[done * STRIDE..].as_chunks();
    for (index, plane) in planes.iter_mut().enumerate() {
        for (slot, number) in plane[done..].iter_mut().zip(numbers) {
            *slot = number[index];
        }
        if let Some(&byte) = rest.get(index) {
            plane[done + numbers.len()] = byte;
        }
    }
}

fn join_by<const STRIDE: usize>(cpu: Cpu, planes: &[&[u8]], block: &mut [u8]) {
    let planes: [&[u8]; STRIDE] = planes.try_into().expect("a plane for each byte");
    let done: usize = match cpu.is_tuned {
        // SAFETY: a tuned `Cpu` has AVX2.
        #[cfg(target_arch = "x86_64")]
        true => unsafe { avx2::join::<STRIDE>(planes, block) },
        _ => 0,
    };
    let (numbers, rest): (&mut [[u8; STRIDE]], &mut [u8]) = block[done * STRIDE..].as_chunks_mut();
    let whole: [&[u8]; STRIDE] = planes.map(|plane| &plane[done..][..numbers.len()]);
    for (position, number) in numbers.iter_mut().enumerate() {
        *number = std::array::from_fn(|index| whole[index][position]);
    }
    for (slot, plane) in rest.iter_mut().zip(planes) {
        *slot = plane[done + numbers.len()];
    }
}

/// Both directions take 32 numbers at a time, and return how many numbers they have done.
///
/// Interleaving the bytes of vector i with those of vector i + STRIDE / 2 rotates the bits of each
/// byte's index by one. log2(STRIDE) such rounds join planes, and as many of the inverse part them.
/// The instructions work within halves, so the low halves hold the first 16 numbers throughout.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use crate::huffman::kernel::vector::{load, store};
    use std::arch::x86_64::*;

    #[target_feature(enable = "avx2")]
    pub fn split<const STRIDE: usize>(block: &[u8], planes: &mut [&mut [u8]; STRIDE]) -> usize {
        let groups: &[[[u8; 32]; STRIDE]] = block.as_chunks::<32>().0.as_chunks().0;
        let mut planes: [&mut [[u8; 32]]; STRIDE] =
            planes.each_mut().map(|plane| &mut plane.as_chunks_mut().0[..groups.len()]);
        for (position, group) in groups.iter().enumerate() {
            let mut vectors: [__m256i; STRIDE] = [_mm256_setzero_si256(); STRIDE];
            for index in 0..STRIDE / 2 {
                let (early, late) = (load(&group[index]), load(&group[index + STRIDE / 2]));
                vectors[2 * index] = _mm256_permute2x128_si256::<0x20>(early, late);
                vectors[2 * index + 1] = _mm256_permute2x128_si256::<0x31>(early, late);
            }
            for _ in 0..STRIDE.ilog2() {
                let before: [__m256i; STRIDE] = vectors;
                for index in 0..STRIDE / 2 {
                    let (first, second) = (before[2 * index], before[2 * index + 1]);
                    let even = |pairs: __m256i| _mm256_and_si256(pairs, _mm256_set1_epi16(0xFF));
                    let odd = |pairs: __m256i| _mm256_srli_epi16::<8>(pairs);
                    vectors[index] = _mm256_packus_epi16(even(first), even(second));
                    vectors[index + STRIDE / 2] = _mm256_packus_epi16(odd(first), odd(second));
                }
            }
            for (plane, vector) in planes.iter_mut().zip(vectors) {
                store(vector, &mut plane[position]);
            }
        }
        32 * groups.len()
    }

    #[target_feature(enable = "avx2")]
    pub fn join<const STRIDE: usize>(planes: [&[u8]; STRIDE], block: &mut [u8]) -> usize {
        let groups: &mut [[[u8; 32]; STRIDE]] = block.as_chunks_mut::<32>().0.as_chunks_mut().0;
        let planes: [&[[u8; 32]]; STRIDE] =
            planes.map(|plane| &plane.as_chunks().0[..groups.len()]);
        for (position, group) in groups.iter_mut().enumerate() {
            let mut vectors: [__m256i; STRIDE] = [_mm256_setzero_si256(); STRIDE];
            for (vector, plane) in vectors.iter_mut().zip(planes) {
                *vector = load(&plane[position]);
            }
            for _ in 0..STRIDE.ilog2() {
                let before: [__m256i; STRIDE] = vectors;
                for index in 0..STRIDE / 2 {
                    let (even, odd) = (before[index], before[index + STRIDE / 2]);
                    vectors[2 * index] = _mm256_unpacklo_epi8(even, odd);
                    vectors[2 * index + 1] = _mm256_unpackhi_epi8(even, odd);
                }
            }
            for index in 0..STRIDE / 2 {
                let (first, second) = (vectors[2 * index], vectors[2 * index + 1]);
                store(_mm256_permute2x128_si256::<0x20>(first, second), &mut group[index]);
                let late: &mut [u8; 32] = &mut group[index + STRIDE / 2];
                store(_mm256_permute2x128_si256::<0x31>(first, second), late);
            }
        }
        32 * groups.len()
    }
}
