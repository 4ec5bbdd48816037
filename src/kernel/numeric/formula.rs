//! The maps that compute a value from an integer, in both directions. The compiler vectorises them.
//!
//! Decimals depend on the rounding mode and can trap, so they must run under
//! `float_state::with_default`. Whatever does not come back bit for bit is an exception, so what a
//! processor makes of a NaN changes no result.

use super::soft_decimal;
use crate::kernel::{Cpu, float_state};

/// The highest power of ten that a binary64 holds exactly.
pub const MAX_EXPONENT: u8 = 22;
/// What `Formula::solve` leaves for a value that no integer gives.
pub const NO_INTEGER: u64 = 1 << 63;

/// Added to a float under 2^51, this rounds it to an integer, and leaves that in its low bits. Only
/// AVX-512 has an instruction for such conversions.
const ROUNDER: f64 = (3_u64 << 51) as f64;
/// The bits of a decimal's integer that count.
const INTEGER_MASK: u64 = (1 << 52) - 1;

/// 10 to the power of each exponent.
pub const POWERS_OF_TEN: [f64; MAX_EXPONENT as usize + 1] = {
    let (mut powers, mut exponent) = ([1.0; MAX_EXPONENT as usize + 1], 1);
    while exponent < powers.len() {
        powers[exponent] = 10.0 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// How an integer gives a value. All integers wrap around at 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Formula {
    /// The float nearest to the integer divided by a power of ten.
    Decimal {
        /// That power.
        exponent: u8,
    },
    /// The integer times `step`, plus `origin`.
    Multiple {
        /// The distance between two values.
        step: u64,
        /// The value of the integer 0.
        origin: u64,
    },
}

/// The bits of the float of `SIZE` bytes for `integer / power`.
#[inline(always)]
pub(super) fn decimal<const SIZE: usize>(integer: u64, power: f64) -> u64 {
    if !float_state::IS_RELIABLE {
        return soft_decimal::decimal(SIZE, integer, power);
    }
    let quotient = (f64::from_bits(integer & INTEGER_MASK ^ ROUNDER.to_bits()) - ROUNDER) / power;
    if SIZE == 4 { (quotient as f32).to_bits().into() } else { quotient.to_bits() }
}

/// The integer for which `decimal` gives `bits`, or `NO_INTEGER`.
#[inline(always)]
pub fn solve_decimal<const SIZE: usize>(bits: u64, power: f64) -> u64 {
    if !float_state::IS_RELIABLE {
        return soft_decimal::solve(SIZE, bits, power).unwrap_or(NO_INTEGER);
    }
    let float = if SIZE == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) };
    let integer = (float * power + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits());
    if decimal::<SIZE>(integer, power) == bits { integer } else { NO_INTEGER }
}

/// The number that gives 1 when multiplied by `odd`, modulo 2^64. Each round doubles the right bits.
fn inverse(odd: u64) -> u64 {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(guess))))
}

impl Formula {
    /// Replaces each of `tile` with the value of `size` bytes that it gives. A decimal adds `offset`
    /// first. A multiple has its own in `origin`.
    pub fn apply(self, cpu: Cpu, size: usize, offset: u64, tile: &mut [u64]) {
        match self {
            Self::Decimal { exponent } => {
                let power = POWERS_OF_TEN[usize::from(exponent)];
                match size {
                    4 => replace(cpu, tile, move |it| decimal::<4>(it.wrapping_add(offset), power)),
                    _ => replace(cpu, tile, move |it| decimal::<8>(it.wrapping_add(offset), power)),
                }
            }
            Self::Multiple { step, origin } => {
                replace(cpu, tile, move |it| it.wrapping_mul(step).wrapping_add(origin))
            }
        }
    }

    /// Replaces each value of `size` bytes in `tile` with its integer, or with `NO_INTEGER`. A `step`
    /// must be at least 2.
    pub fn solve(self, cpu: Cpu, size: usize, tile: &mut [u64]) {
        match self {
            Self::Decimal { exponent } => {
                let power = POWERS_OF_TEN[usize::from(exponent)];
                match size {
                    4 => replace(cpu, tile, move |bits| solve_decimal::<4>(bits, power)),
                    _ => replace(cpu, tile, move |bits| solve_decimal::<8>(bits, power)),
                }
            }
            Self::Multiple { step, origin } => {
                // A product with the inverse divides each multiple exactly, and leaves all else too large.
                let (spare_bits, twos) = (64 - 8 * size as u32, step.trailing_zeros());
                let (inverse, limit) = (inverse(step >> twos), (1 << 63) / step);
                replace(cpu, tile, move |value| {
                    let distance = (value.wrapping_sub(origin) << spare_bits) as i64 >> spare_bits;
                    let integer = ((distance >> twos) as u64).wrapping_mul(inverse);
                    let is_exact = (distance & ((1 << twos) - 1) == 0)
                        & ((integer as i64).unsigned_abs() <= limit);
                    if is_exact { integer } else { NO_INTEGER }
                });
            }
        }
    }
}

#[inline(always)]
fn replace(cpu: Cpu, tile: &mut [u64], new: impl Fn(u64) -> u64) {
    cpu.run(
        #[inline(always)]
        move || {
            for number in tile {
                *number = new(*number);
            }
        },
    );
}

/// Subtracts `offset` from each integer of `tile`. Those that then exceed `max_latent` become
/// `NO_INTEGER`, which is above that. Returns whether any is.
pub fn subtract_offset(cpu: Cpu, offset: u64, max_latent: u64, tile: &mut [u64]) -> bool {
    cpu.run(
        #[inline(always)]
        move || {
            let mut all_bits: u64 = 0;
            for integer in tile {
                let latent = integer.wrapping_sub(offset);
                let fits = (*integer != NO_INTEGER) & (latent <= max_latent);
                *integer = if fits { latent } else { NO_INTEGER };
                all_bits |= *integer;
            }
            all_bits & NO_INTEGER != 0
        },
    )
}
