//! Safe loads and stores of AVX2 vectors.

use std::arch::x86_64::__m256i;

#[inline(always)]
pub fn load(bytes: &[u8; 32]) -> __m256i {
    // SAFETY: both types are 32 bytes for which every bit pattern is valid.
    unsafe { std::mem::transmute::<[u8; 32], __m256i>(*bytes) }
}

#[inline(always)]
pub fn store(vector: __m256i, bytes: &mut [u8; 32]) {
    // SAFETY: as in `load`.
    *bytes = unsafe { std::mem::transmute::<__m256i, [u8; 32]>(vector) };
}

/// A shuffle table, which must stand in both halves of a vector.
#[inline(always)]
pub fn twice(table: [u8; 16]) -> __m256i {
    // SAFETY: as in `load`.
    unsafe { std::mem::transmute::<[[u8; 16]; 2], __m256i>([table; 2]) }
}
