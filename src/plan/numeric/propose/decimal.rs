//! Proposes a power of ten, for floats that are integers divided by one.

use super::values::PROBES;
use crate::kernel::Cpu;
use crate::kernel::numeric::formula::{self, Formula, MAX_EXPONENT, NO_INTEGER, POWERS_OF_TEN};

/// A decimal's integer has at least this many bits fewer than its float's precision. Then no more than
/// one float in four passes for a decimal by chance.
const MIN_SAVED_BITS: i32 = 2;
/// The matter is settled once so many more floats are decimals than are not, or the other way round.
const CLEAR_LEAD: i32 = 8;
/// An exception costs this beyond its bytes: its mark, and the latent that it leaves unused.
const EXCEPTION_BITS: usize = 16;
/// The format gives a decimal's integer this many bits, beside its sign.
const MAX_INTEGER_BITS: i32 = 51;
/// Just under the decimal digits that so many bits hold.
const DIGITS_PER_256_BITS: i32 = 77;

/// The exponent under which these floats of `size` bytes take the fewest bits, if most are decimals.
pub fn propose(cpu: Cpu, floats: &[u64; PROBES], size: usize) -> Option<Formula> {
    // A 0 is a decimal under any exponent, and a fill value says nothing new the second time.
    let telling = floats.chunk_by(u64::eq).map(|run| run[0]).filter(|&bits| bits != 0);
    let mut lead: i32 = 0;
    for bits in telling.take_while(|_| size > 2) {
        lead += if is_decimal(bits, size) { 1 } else { -1 };
        if lead.abs() == CLEAR_LEAD {
            break;
        }
    }
    let mut best: Option<(usize, Formula)> = None;
    for exponent in (0..=MAX_EXPONENT).take_while(|_| lead > 0) {
        let (formula, mut integers) = (Formula::Decimal { exponent }, *floats);
        formula.solve(cpu, size, &mut integers);
        let solved = integers.into_iter().filter(|&integer| integer != NO_INTEGER);
        let length = |integer: u64| 64 - (integer as i64).unsigned_abs().leading_zeros() as usize;
        let solved_bits: usize = solved.clone().map(length).sum();
        let bits = solved_bits + (PROBES - solved.count()) * (8 * size + EXCEPTION_BITS);
        match best {
            // More digits only make the integers longer.
            Some((least, _)) if least <= solved_bits => break,
            Some((least, _)) if least <= bits => {}
            _ => best = Some((bits, formula)),
        }
    }
    best.map(|(_, formula)| formula)
}

/// A decimal of few digits is also one of more, so it takes just one test, with the most that fit.
fn is_decimal(bits: u64, size: usize) -> bool {
    let (fraction_bits, exponent_bias) = if size == 4 { (23, 127) } else { (52, 1023) };
    let whole_bits = ((bits >> fraction_bits) as i32 & (2 * exponent_bias + 1)) - exponent_bias + 1;
    let room_bits = (fraction_bits + 1 - MIN_SAVED_BITS).min(MAX_INTEGER_BITS) - whole_bits;

    let Ok(digits) = usize::try_from((room_bits * DIGITS_PER_256_BITS) >> 8) else { return false };
    let power = POWERS_OF_TEN[digits.min(MAX_EXPONENT.into())];
    let solve = if size == 4 { formula::solve_decimal::<4> } else { formula::solve_decimal::<8> };
    // Far below 1, arithmetic may be slow, and nothing is a decimal.
    digits < 2 * usize::from(MAX_EXPONENT) && solve(bits, power) != NO_INTEGER
}

#[cfg(test)]
mod tests {
    use super::is_decimal;

    #[test]
    fn decimals_are_told_from_other_floats() {
        for float in [0.1, -273.15, 1e-20, 123_456_789.25, 3.0] {
            assert!(is_decimal(f64::to_bits(float), 8), "{float}");
        }
        for float in
            [std::f64::consts::PI, 1.0 / 3.0, 1e-30, 1e20, 5e-324, -0.0, f64::NAN, f64::INFINITY]
        {
            assert!(!is_decimal(float.to_bits(), 8), "{float}");
        }
        assert!(is_decimal(1013.25_f32.to_bits().into(), 4));
        assert!(!is_decimal(std::f32::consts::E.to_bits().into(), 4));
    }
}
