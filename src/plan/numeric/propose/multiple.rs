//! Proposes a step, for integers or the bits of floats that are all a multiple of it apart.

use super::values::PROBES;
use crate::kernel::numeric::formula::Formula;
use crate::kernel::numeric::values::{ValueType, extremes};

/// The step is sought in groups of this many values. They share a factor by chance once in 30 times.
const GROUP_VALUES: usize = 6;
/// A stray value spoils its group, so two must agree among this many.
const GROUPS: usize = 5;
/// Planes code fewer low zero bits at no cost, and whole bytes of them too.
const MIN_LOW_ZEROS: u32 = 4;
/// A longer step leaves room for only a few values.
const MAX_STEP: u64 = 1 << 62;

/// The step that most probes keep to, if it saves anything that planes would not.
pub fn propose(probes: &[u64; PROBES], value_type: ValueType) -> Option<Formula> {
    let spare_bits: u32 = value_type.spare_bits();
    let values = probes.iter().map(|bits| (bits << spare_bits) as i64 >> spare_bits);
    // A fill value, such as NaT, is nearly always the least or the greatest.
    let (least, greatest) = extremes(values.clone());
    let mut inner = values.filter(|&value| least < value && value < greatest);
    let mut steps = [0; GROUPS];
    for group in 0..GROUPS {
        let origin = inner.next()?;
        let distances =
            inner.by_ref().filter(|&value| value != origin).map(|value| value.abs_diff(origin));
        let step = distances.take(GROUP_VALUES - 1).fold(0, gcd);
        if step > 1 && steps.contains(&step) {
            let zeros: u32 = step.ilog2();
            let suits_planes =
                step.is_power_of_two() && (zeros < MIN_LOW_ZEROS || zeros.is_multiple_of(8));
            let formula = Formula::Multiple { step, origin: origin as u64 };
            return (!suits_planes && step < MAX_STEP).then_some(formula);
        }
        steps[group] = step;
    }
    None
}

fn gcd(mut left: u64, mut right: u64) -> u64 {
    while right > 0 && left != 1 {
        (left, right) = (right, left % right);
    }
    left
}

#[cfg(test)]
mod tests {
    #[test]
    fn greatest_common_divisors() {
        for (left, right, divisor) in [(0, 7, 7), (7, 0, 7), (12, 18, 6), (1, 99, 1), (35, 64, 1)] {
            assert_eq!(super::gcd(left, right), divisor);
        }
    }
}
