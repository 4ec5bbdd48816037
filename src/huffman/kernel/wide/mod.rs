//! The loops for AVX-512, on the same bit stream as the scalar ones.
//!
//! Each is written once over [`instructions::Instructions`], which the processor and a plain model
//! both implement. The model lets tests and the fuzzer run them anywhere.

#[cfg(has_avx512)]
pub mod avx512;
pub mod decode;
pub mod encode;
pub mod instructions;
pub mod model;

use crate::huffman::code::CodeTable;

/// Evaluates `$work` with `$wide` bound to the wide instructions of `$cpu`, or `$narrow` if it has
/// none. What `$work` calls must be `#[inline(always)]`, to be compiled for those instructions.
macro_rules! with_wide {
    ($cpu:expr, |$wide:ident| $work:expr, $narrow:expr) => {
        'wide: {
            use $crate::huffman::kernel::wide::{self, instructions::Instructions};
            #[cfg(has_avx512)]
            if let Some($wide) = wide::avx512::Avx512::of($cpu) {
                break 'wide Instructions::run(
                    $wide,
                    #[inline(always)]
                    || $work,
                );
            }
            if let Some($wide) = wide::model::Model::of($cpu) {
                break 'wide Instructions::run(
                    $wide,
                    #[inline(always)]
                    || $work,
                );
            }
            break 'wide $narrow;
        }
    };
}
pub(super) use with_wide;

/// The length of the codes of a few bytes.
#[inline(always)]
fn coded_bits(table: &CodeTable, bytes: &[u8]) -> usize {
    bytes.iter().map(|&byte| usize::from(table.lengths()[usize::from(byte)])).sum()
}
