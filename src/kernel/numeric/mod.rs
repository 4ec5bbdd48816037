//! The loops of the records transform, and the measures by which it is chosen.
//!
//! What the compiler vectorises is plain Rust under [`Cpu::run`](super::Cpu::run). The rest is
//! written once over `simd::Simd`, and returns how far it got. A portable loop does what is left,
//! which without vectors is everything.

pub mod differences;
pub mod planes;
pub mod roughness;
pub mod sparse;
pub mod sums;
pub mod tally;
pub mod transpose;

use super::simd;
