//! The maps that compute a value from an integer, in both directions. The compiler vectorises them.
//!
//! Decimals depend on the rounding mode and can trap, so they must run under
//! `float_state::with_default`. Whatever does not come back bit for bit is an exception, so what a
//! processor makes of a NaN changes no result.

use super::soft_decimal;
use super::values::{narrow, widen, with_size};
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

/// Values are solved in groups of this many, whose marks fill a word.
const GROUP_VALUES: usize = 64;
/// The mark of each place in a group. Vectors load it more quickly than they shift.
const MARKS: [u64; GROUP_VALUES] = {
    let (mut marks, mut place) = ([0; GROUP_VALUES], 0);
    while place < GROUP_VALUES {
        marks[place] = 1 << place;
        place += 1;
    }
    marks
};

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
    divide::<SIZE>(integer & INTEGER_MASK ^ ROUNDER.to_bits(), power)
}

/// `decimal`, given the bits of the integer plus `ROUNDER`.
#[inline(always)]
fn divide<const SIZE: usize>(sum: u64, power: f64) -> u64 {
    let quotient = (f64::from_bits(sum) - ROUNDER) / power;
    if SIZE == 4 { (quotient as f32).to_bits().into() } else { quotient.to_bits() }
}

/// The integer for which `decimal` gives `bits`, or `NO_INTEGER`.
#[inline(always)]
pub fn solve_decimal<const SIZE: usize>(bits: u64, power: f64) -> u64 {
    guess_decimal::<SIZE>(bits, power).checked()
}

/// The only integer that may give a value. Vectors handle this better than an `Option`.
#[derive(Clone, Copy)]
struct Guess {
    integer: u64,
    is_exact: bool,
}

impl Guess {
    #[inline(always)]
    fn checked(self) -> u64 {
        if self.is_exact { self.integer } else { NO_INTEGER }
    }
}

#[inline(always)]
fn guess_decimal<const SIZE: usize>(bits: u64, power: f64) -> Guess {
    if !float_state::IS_RELIABLE {
        let integer = soft_decimal::solve(SIZE, bits, power);
        return Guess { integer: integer.unwrap_or(0), is_exact: integer.is_some() };
    }
    let float = if SIZE == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) };
    let sum = (float * power + ROUNDER).to_bits();
    let wrapped = sum & INTEGER_MASK | ROUNDER.to_bits() & !INTEGER_MASK;
    let is_exact = divide::<SIZE>(wrapped, power) == bits;
    Guess { integer: sum.wrapping_sub(ROUNDER.to_bits()), is_exact }
}

/// The number that gives 1 when multiplied by `odd`, modulo 2^64. Each round doubles the right bits.
fn inverse(odd: u64) -> u64 {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(guess))))
}

/// A function that guesses the integer for a value of `SIZE` bytes.
#[inline(always)]
fn multiple_solver<const SIZE: usize>(step: u64, origin: u64) -> impl Fn(u64) -> Guess {
    // A product with the inverse divides each multiple exactly, and leaves all else too large.
    let twos = step.trailing_zeros();
    let (inverse, limit) = (inverse(step >> twos), (1 << 63) / step);
    #[inline(always)]
    move |value| {
        let spare_bits = 64 - 8 * SIZE;
        let distance = (value.wrapping_sub(origin) << spare_bits) as i64 >> spare_bits;
        let integer = ((distance >> twos) as u64).wrapping_mul(inverse);
        let is_exact =
            (distance & ((1 << twos) - 1) == 0) & ((integer as i64).unsigned_abs() <= limit);
        Guess { integer, is_exact }
    }
}

/// Evaluates `$work` with `$size` as the constant `$name`, and with `$solve` as the function from
/// the bits of such a value to its `Guess`.
macro_rules! with_solver {
    ($formula:expr, $size:expr, |$name:ident, $solve:ident| $work:expr) => {
        match $formula {
            Formula::Decimal { exponent } => with_size!($size, |$name| {
                let power = POWERS_OF_TEN[usize::from(exponent)];
                let $solve = move |bits: u64| guess_decimal::<$name>(bits, power);
                $work
            }, 4 8),
            Formula::Multiple { step, origin } => with_size!($size, |$name| {
                let $solve = multiple_solver::<$name>(step, origin);
                $work
            }, 2 4 8),
        }
    };
}

impl Formula {
    /// Fills `values` with what `latents` give. Both are little-endian. A decimal adds `offset`
    /// first. A multiple has its own in `origin`.
    pub fn apply(
        self,
        cpu: Cpu,
        [latent_size, value_size]: [usize; 2],
        offset: u64,
        latents: &[u8],
        values: &mut [u8],
    ) {
        with_size!(latent_size, |LATENT| match self {
            Self::Decimal { exponent } => with_size!(value_size, |VALUE| {
                let power = POWERS_OF_TEN[usize::from(exponent)];
                let value_of = move |it: u64| decimal::<VALUE>(it.wrapping_add(offset), power);
                convert::<LATENT, VALUE>(cpu, latents, values, value_of)
            }, 4 8),
            Self::Multiple { step, origin } => with_size!(value_size, |VALUE| {
                let value_of = move |it: u64| it.wrapping_mul(step).wrapping_add(origin);
                convert::<LATENT, VALUE>(cpu, latents, values, value_of)
            }, 2 4 8),
        })
    }

    /// Replaces each value of `size` bytes in `tile` with its integer, or with `NO_INTEGER`. A `step`
    /// must be at least 2.
    pub fn solve(self, cpu: Cpu, size: usize, tile: &mut [u64]) {
        with_solver!(self, size, |SIZE, solve| cpu.run(
            #[inline(always)]
            move || {
                for number in tile {
                    *number = solve(*number).checked();
                }
            }
        ))
    }

    /// Fills `latents` with the integer of each of `values`, less `offset`. Both are little-endian.
    /// `bitmap` marks the values that have no such latent, and theirs are arbitrary.
    pub fn find_latents(
        self,
        cpu: Cpu,
        [latent_size, value_size]: [usize; 2],
        offset: u64,
        values: &[u8],
        latents: &mut [u8],
        bitmap: &mut [u8],
    ) {
        with_solver!(self, value_size, |VALUE, solve| with_size!(latent_size, |LATENT| {
            solve_groups::<LATENT, VALUE>(cpu, solve, offset, values, latents, bitmap)
        }))
    }
}

#[inline(always)]
fn convert<const LATENT: usize, const VALUE: usize>(
    cpu: Cpu,
    latents: &[u8],
    values: &mut [u8],
    value_of: impl Fn(u64) -> u64,
) {
    assert!(LATENT <= VALUE);
    cpu.run(
        #[inline(always)]
        move || {
            let latents = latents.as_chunks::<LATENT>().0;
            for (value, latent) in values.as_chunks_mut::<VALUE>().0.iter_mut().zip(latents) {
                *value = narrow(value_of(widen(latent)));
            }
        },
    );
}

#[inline(always)]
fn solve_groups<const LATENT: usize, const VALUE: usize>(
    cpu: Cpu,
    solve: impl Fn(u64) -> Guess,
    offset: u64,
    values: &[u8],
    latents: &mut [u8],
    bitmap: &mut [u8],
) {
    assert!(LATENT <= VALUE);
    cpu.run(
        #[inline(always)]
        move || {
            let excess_bits: u64 = !(u64::MAX >> (64 - 8 * LATENT)) | NO_INTEGER;
            let values = values.as_chunks::<VALUE>().0.chunks(GROUP_VALUES);
            let latents = latents.as_chunks_mut::<LATENT>().0.chunks_mut(GROUP_VALUES);
            for ((values, latents), slot) in values.zip(latents).zip(bitmap.chunks_mut(8)) {
                let mut marks: u64 = 0;
                for ((value, latent), mark) in values.iter().zip(latents).zip(&MARKS) {
                    let Guess { integer, is_exact } = solve(widen(value));
                    let distance = integer.wrapping_sub(offset);
                    *latent = narrow(distance);
                    let fits = is_exact & (distance & excess_bits == 0);
                    marks |= mark & u64::from(fits).wrapping_sub(1);
                }
                match slot.first_chunk_mut() {
                    Some(word) => *word = marks.to_le_bytes(),
                    None => slot.copy_from_slice(&marks.to_le_bytes()[..slot.len()]),
                }
            }
        },
    );
}
