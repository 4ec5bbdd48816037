//! What the same bytes would cost under each of several tables.

use super::Cpu;
use crate::huffman::context::MAX_TABLES;

/// A number for each table.
pub type PerTable = [u32; MAX_TABLES];

/// For each table, the sum of count times length. An entry of `counted` is a count above its byte.
/// The sums must fit.
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn costs(cpu: Cpu, counted: &[u32], lengths: &[PerTable; 256]) -> PerTable {
    #[cfg(target_arch = "x86_64")]
    if cpu.has_avx2() {
        // SAFETY: that was just checked.
        return unsafe { avx2::costs(counted, lengths) };
    }
    let mut costs: PerTable = [0; MAX_TABLES];
    for &entry in counted {
        for (cost, length) in costs.iter_mut().zip(&lengths[usize::from(entry as u8)]) {
            *cost += (entry >> 8) * length;
        }
    }
    costs
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::{MAX_TABLES, PerTable};
    use std::arch::x86_64::*;
    use std::mem::transmute;

    type Vectors = [__m256i; MAX_TABLES / 8];

    #[target_feature(enable = "avx2")]
    pub fn costs(counted: &[u32], lengths: &[PerTable; 256]) -> PerTable {
        let mut costs: Vectors = [_mm256_setzero_si256(); MAX_TABLES / 8];
        for &entry in counted {
            let count: __m256i = _mm256_set1_epi32((entry >> 8) as i32);
            // SAFETY: both types are integers of the same total size.
            let row: Vectors =
                unsafe { transmute::<PerTable, Vectors>(lengths[usize::from(entry as u8)]) };
            for (cost, length) in costs.iter_mut().zip(row) {
                *cost = _mm256_add_epi32(*cost, _mm256_mullo_epi32(count, length));
            }
        }
        // SAFETY: as above.
        unsafe { transmute::<Vectors, PerTable>(costs) }
    }
}
