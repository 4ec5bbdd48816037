//! The loops of records and maps, and the measures by which they are chosen.
//!
//! What the compiler vectorises is plain Rust under [`Cpu::run`](super::Cpu::run). The rest is
//! written once over `simd::Simd`, and returns how far it got. A portable loop does what is left,
//! which without vectors is everything.

pub mod cells;
pub mod dictionary;
pub mod differences;
pub mod entries;
pub mod formula;
pub mod planes;
pub mod recurrence;
pub mod roughness;
mod soft_decimal;
pub mod sparse;
pub mod sums;
pub mod tally;
pub mod transpose;
pub mod values;
pub mod windows;

use super::simd;
