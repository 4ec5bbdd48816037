//! Counts and probabilities as people write them, kept exact.

/// The largest total, and the largest common denominator.
const LIMIT: u128 = 2_000_000_000_000_000_000;
const TOO_LARGE: &str = "the weights have too many digits; 18 is the limit";

/// A number that is not negative.
#[derive(Clone, Copy, Debug)]
pub struct Weight {
    numerator: u128,
    denominator: u128,
}

impl Weight {
    /// Reads `7`, `0.25`, `.25`, `0,25`, `2.5e-1`, `25%` or `5/11`.
    pub fn parse(text: &str) -> Option<Self> {
        let text: &str = text.trim();
        let weight: Self = if let Some(percent) = text.strip_suffix('%') {
            Self::decimal(percent)?.over(Self { numerator: 100, denominator: 1 })?
        } else if let Some((top, bottom)) = text.split_once(['/', '\u{2044}']) {
            Self::decimal(top)?.over(Self::decimal(bottom)?)?
        } else {
            Self::decimal(text)?
        };
        let common: u128 = greatest_common_divisor(weight.numerator, weight.denominator);
        Some(Self {
            numerator: weight.numerator / common,
            denominator: weight.denominator / common,
        })
    }

    fn decimal(text: &str) -> Option<Self> {
        let (digits, exponent) = text.trim().split_once(['e', 'E']).unwrap_or((text.trim(), "0"));
        let (whole, fraction) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
        let numerator: u128 =
            format!("{whole}{fraction}").parse().ok().filter(|_| !fraction.starts_with('+'))?;
        let power: i32 =
            exponent.parse::<i32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
        let scale: u128 = 10_u128.checked_pow(power.unsigned_abs())?;
        Some(match power {
            0.. => Self { numerator: numerator.checked_mul(scale)?, denominator: 1 },
            _ => Self { numerator, denominator: scale },
        })
    }

    fn over(self, divisor: Self) -> Option<Self> {
        Some(Self {
            numerator: self.numerator.checked_mul(divisor.denominator)?,
            denominator: self
                .denominator
                .checked_mul(divisor.numerator)
                .filter(|&product| product > 0)?,
        })
    }
}

fn greatest_common_divisor(first: u128, second: u128) -> u128 {
    if second == 0 { first } else { greatest_common_divisor(second, first % second) }
}

/// Whole numbers in the same proportions. Unless all are counts, they must add up to about 1.
pub fn as_integers(weights: &[Weight], are_counts: bool) -> Result<Vec<u64>, String> {
    let within_limit = |value: Option<u128>| value.filter(|&value| value <= LIMIT).ok_or(TOO_LARGE);
    let unit: u128 = weights.iter().try_fold(1, |unit: u128, weight: &Weight| {
        within_limit(
            (unit / greatest_common_divisor(unit, weight.denominator))
                .checked_mul(weight.denominator),
        )
    })?;
    let scale =
        |weight: &Weight| within_limit(weight.numerator.checked_mul(unit / weight.denominator));
    let scaled: Vec<u128> = weights.iter().map(scale).collect::<Result<_, _>>()?;
    let total: u128 = within_limit(Some(scaled.iter().sum()))?;
    if total == 0 {
        return Err("all weights are 0".into());
    }
    // Rounded probabilities miss 1 by a little. A wider miss is a typing error, or 1,000 for a thousand.
    if !are_counts && total.abs_diff(unit) * 50 > unit {
        let sum = total as f64 / unit as f64;
        return Err(format!(
            "the probabilities add up to {sum:.3}, not 1; write counts as plain digits"
        ));
    }
    Ok(scaled.into_iter().map(|weight| weight as u64).collect())
}
