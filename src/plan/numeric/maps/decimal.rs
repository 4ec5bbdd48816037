//! Finds floats that are integers divided by a power of ten.

use super::probes::{Layout, Probes};
use crate::kernel::Cpu;
use crate::kernel::numeric::formula::{self, Formula, MAX_EXPONENT, NO_INTEGER, POWERS_OF_TEN};

/// A decimal's integer has at least this many bits fewer than its float's precision. Then no more than
/// one float in four passes for a decimal by chance.
const MIN_SAVED_BITS: i32 = 2;
/// A layout is taken for decimals once so many more of its values are decimals than are not,
const CONVINCING_LEAD: i32 = 12;
/// or at least so many at the end of the probes, as where most are 0.
const MIN_LEAD: i32 = 4;
/// It is given up once so many more are not.
const HOPELESS_LAG: i32 = 3;
/// An exception costs this beyond its bytes: its mark, and the latent that it leaves unused.
const EXCEPTION_BITS: usize = 16;
/// Integers that are longer than this for each byte of their floats save no more than the planes do.
const MAX_BITS_PER_BYTE: usize = 6;
/// The values from which the exponent is chosen.
const SAMPLE_VALUES: usize = 96;

/// The layout of floats of `size` bytes under which the probes are decimals, if any.
pub fn layout(probes: &Probes, size: usize) -> Option<Layout> {
    let lead = |layout: Layout| -> i32 {
        let (mut lead, mut previous) = (0, 0);
        // A 0 is a decimal under any layout, and a fill value says nothing new the second time.
        for bits in probes.values(layout).filter(|&bits| bits != 0) {
            let is_new = std::mem::replace(&mut previous, bits) != bits;
            lead += if is_decimal(bits, size) { 1 } else { -i32::from(is_new) };
            if !(1 - HOPELESS_LAG..CONVINCING_LEAD).contains(&lead) {
                break;
            }
        }
        lead
    };
    let leads = Layout::all(size).map(|layout| (lead(layout), layout));
    leads
        .filter(|&(lead, _)| lead >= MIN_LEAD)
        .min_by_key(|&(lead, _)| -lead)
        .map(|(_, layout)| layout)
}

/// A decimal of few digits is also one of more, so it takes just one test, with the most that fit.
fn is_decimal(bits: u64, size: usize) -> bool {
    let (fraction_bits, exponent_bias) = if size == 4 { (23, 127) } else { (52, 1023) };
    let whole_bits = ((bits >> fraction_bits) as i32 & (2 * exponent_bias + 1)) - exponent_bias + 1;
    let room_bits = (fraction_bits + 1 - MIN_SAVED_BITS).min(51) - whole_bits;
    // 77 / 256 is just under the digits that a bit holds.
    let Ok(digits) = usize::try_from((room_bits * 77) >> 8) else { return false };
    let power = POWERS_OF_TEN[digits.min(MAX_EXPONENT.into())];
    let solve = if size == 4 { formula::solve_decimal::<4> } else { formula::solve_decimal::<8> };
    // Far below 1, arithmetic may be slow, and nothing is a decimal.
    digits < 2 * usize::from(MAX_EXPONENT) && solve(bits, power) != NO_INTEGER
}

/// The exponent under which the probes take the fewest bits, unless that saves too few.
pub fn formula(cpu: Cpu, probes: &Probes, layout: Layout) -> Option<Formula> {
    let size = layout.value_type.size;
    let mut room = [0; SAMPLE_VALUES];
    let values = probes.values(layout).filter(|&bits| bits != 0);
    let count = room.iter_mut().zip(values).map(|(slot, bits)| *slot = bits).count();
    let judge = |exponent: u8| {
        let (formula, mut integers) = (Formula::Decimal { exponent }, room);
        formula.solve(cpu, size, &mut integers[..count]);
        let solved = integers[..count].iter().filter(|&&integer| integer != NO_INTEGER);
        let bits: usize = solved
            .clone()
            .map(|&it| 64 - (it as i64).unsigned_abs().leading_zeros() as usize)
            .sum();
        let solved_count = solved.count();
        let all_bits = bits + (count - solved_count) * (8 * size + EXCEPTION_BITS);
        (all_bits, (bits < solved_count * size * MAX_BITS_PER_BYTE).then_some(formula))
    };
    (0..=MAX_EXPONENT).map(judge).min_by_key(|&(bits, _)| bits)?.1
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
