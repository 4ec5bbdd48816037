//! Finding the bytes that a sample has missed, and the ends of runs.

use super::Cpu;
use crate::huffman::histogram::Histogram;

/// Gives a count of 1 to each byte that is in `data` and has none in `histogram`.
pub fn add_missed_bytes(cpu: Cpu, data: &[u8], histogram: &mut Histogram) {
    if !histogram.contains(&0) {
        return;
    }
    if cpu.is_tuned {
        // SAFETY: a tuned `Cpu` has AVX2.
        #[cfg(target_arch = "x86_64")]
        return unsafe { avx2::add_missed_bytes(data, histogram) };
    }
    add_missed_portably(data, histogram);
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

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::{Histogram, add_missed_portably};
    use crate::huffman::kernel::vector::{load, twice};
    use std::arch::x86_64::*;

    const GROUP_BYTES: usize = 256;

    /// A set of bytes as two shuffle tables, for the bytes below and from 128. The low four bits
    /// of a byte choose the entry, and the next three the bit in it.
    type ByteSet = [[u8; 16]; 2];

    fn flip(set: &mut ByteSet, byte: usize) {
        set[byte / 128][byte % 16] ^= 1 << (byte / 16 % 8);
    }

    #[target_feature(enable = "avx2")]
    pub fn add_missed_bytes(data: &[u8], histogram: &mut Histogram) {
        let mut absent: ByteSet = [[0; 16]; 2];
        (0..256).filter(|&byte| histogram[byte] == 0).for_each(|byte| flip(&mut absent, byte));
        let (mut groups, rest): (&[[u8; GROUP_BYTES]], &[u8]) = data.as_chunks();
        while let Some(index) = first_group_with(&absent, groups) {
            for byte in groups[index].map(usize::from) {
                if histogram[byte] == 0 {
                    histogram[byte] = 1;
                    flip(&mut absent, byte);
                }
            }
            groups = &groups[index + 1..];
        }
        add_missed_portably(rest, histogram);
    }

    #[target_feature(enable = "avx2")]
    fn first_group_with(set: &ByteSet, groups: &[[u8; GROUP_BYTES]]) -> Option<usize> {
        let (low_half, high_half): (__m256i, __m256i) = (twice(set[0]), twice(set[1]));
        let bit_of_row: __m256i = twice(std::array::from_fn(|row| 1 << (row % 8)));
        groups.iter().position(|group: &[u8; GROUP_BYTES]| {
            let mut found: __m256i = _mm256_setzero_si256();
            for bytes in group.as_chunks::<32>().0 {
                let bytes: __m256i = load(bytes);
                // A shuffle gives 0 for an index from 128, so each table answers for its own half.
                let column: __m256i = _mm256_or_si256(
                    _mm256_shuffle_epi8(low_half, bytes),
                    _mm256_shuffle_epi8(high_half, _mm256_xor_si256(bytes, _mm256_set1_epi8(-128))),
                );
                let row = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(15));
                let hits = _mm256_and_si256(column, _mm256_shuffle_epi8(bit_of_row, row));
                found = _mm256_or_si256(found, hits);
            }
            _mm256_testz_si256(found, found) == 0
        })
    }
}
