//! Finding the bytes that a sample has missed, and the ends of runs.

use super::Cpu;
use super::count::Histogram;

/// Gives a count of 1 to each byte that is in `data` and has none in `histogram`.
pub fn add_missed_bytes(cpu: Cpu, data: &[u8], histogram: &mut Histogram) {
    if histogram.iter().fold(true, |all, &count| all & (count > 0)) {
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

    const GROUP_BYTES: usize = 128;

    /// A set of bytes as two shuffle tables, for the bytes below and from 128. The low four bits
    /// of a byte choose the entry, and the next three the bit in it.
    type ByteSet = [[u8; 16]; 2];

    fn remove(set: &mut ByteSet, byte: usize) {
        set[byte / 128][byte % 16] &= !(1 << (byte / 16 % 8));
    }

    #[target_feature(enable = "avx2")]
    pub fn add_missed_bytes(data: &[u8], histogram: &mut Histogram) {
        let mut absent: ByteSet = [[0; 16]; 2];
        for (row, counts) in histogram.as_chunks::<16>().0.iter().enumerate() {
            for (entry, &count) in absent[row / 8].iter_mut().zip(counts) {
                *entry |= u8::from(count == 0) << (row % 8);
            }
        }
        let Some(last) = data.last_chunk() else { return add_missed_portably(data, histogram) };
        // The last group overlaps the one before it.
        for mut groups in [data.as_chunks().0, std::slice::from_ref(last)] {
            while let Some(index) = first_group_with(&absent, groups) {
                for bytes in groups[index].as_chunks::<32>().0 {
                    let misses = _mm256_cmpeq_epi8(hits(&absent, bytes), _mm256_setzero_si256());
                    let mut places = !_mm256_movemask_epi8(misses) as u32;
                    while places != 0 {
                        let byte = usize::from(bytes[places.trailing_zeros() as usize]);
                        histogram[byte] = 1;
                        remove(&mut absent, byte);
                        places &= places - 1;
                    }
                }
                groups = &groups[index + 1..];
            }
        }
    }

    #[target_feature(enable = "avx2")]
    fn first_group_with(set: &ByteSet, groups: &[[u8; GROUP_BYTES]]) -> Option<usize> {
        groups.iter().position(|group| {
            let mut found: __m256i = _mm256_setzero_si256();
            for bytes in group.as_chunks::<32>().0 {
                found = _mm256_or_si256(found, hits(set, bytes));
            }
            _mm256_testz_si256(found, found) == 0
        })
    }

    /// Not 0 for each of `bytes` that is in `set`.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn hits(set: &ByteSet, bytes: &[u8; 32]) -> __m256i {
        let bytes: __m256i = load(bytes);
        // A shuffle gives 0 for an index from 128, so each table answers for its own half.
        let column: __m256i = _mm256_or_si256(
            _mm256_shuffle_epi8(twice(set[0]), bytes),
            _mm256_shuffle_epi8(twice(set[1]), _mm256_xor_si256(bytes, _mm256_set1_epi8(-128))),
        );
        let row = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(15));
        let bit_of_row: __m256i = twice(std::array::from_fn(|row| 1 << (row % 8)));
        _mm256_and_si256(column, _mm256_shuffle_epi8(bit_of_row, row))
    }
}
