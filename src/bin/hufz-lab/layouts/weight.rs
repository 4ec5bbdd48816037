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

    pub fn value(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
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

/// What the whole numbers that stand for a table's weights mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Counts,
    /// Probabilities, in so many parts of 1.
    Parts(u128),
}

impl Scale {
    /// `weight` exactly: as a count, as a decimal if there is a short one, or as a fraction.
    pub fn spell(self, weight: u64) -> String {
        let Self::Parts(unit) = self else { return weight.to_string() };
        let Some(places) = (0..=18).find(|&places| 10_u128.pow(places) % unit == 0) else {
            return format!("{weight}/{unit}");
        };
        let one: u128 = 10_u128.pow(places);
        let scaled: u128 = u128::from(weight) * (one / unit);
        let text = format!("{}.{:02$}", scaled / one, scaled % one, places as usize);
        text.trim_end_matches('0').trim_end_matches('.').into()
    }
}

/// As 1,000 and 12.500 may.
fn may_group_thousands(text: &str) -> bool {
    text.split_once(['.', ',']).is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len()) && !head.starts_with('0') && tail.len() == 3
    })
}

/// Whole numbers in the same proportions as `typed`, which has each weight with its text. They must
/// be counts, or add up to about 1, or to about 100 as percentages without their sign.
pub fn as_integers(typed: &[(&str, Weight)]) -> Result<(Vec<u64>, Scale), String> {
    let weights: Vec<Weight> = typed.iter().map(|&(_, weight)| weight).collect();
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
    let is_digits = |text: &&str| text.bytes().all(|byte| byte.is_ascii_digit());
    let marked: Vec<&str> =
        typed.iter().map(|&(text, _)| text).filter(|text| !is_digits(text)).collect();
    let are_decimals = !marked.iter().any(|text| text.contains(['%', '/', '\u{2044}']));
    let are_plain = are_decimals && !marked.iter().all(|text| may_group_thousands(text));
    // Rounded probabilities miss by a little. A wider miss is a typing error.
    let is_near = |whole: u128| total.abs_diff(whole) * 50 <= whole;
    let scale: Scale = match marked.first() {
        None => Scale::Counts,
        Some(_) if is_near(unit) => Scale::Parts(unit),
        Some(_) if are_plain && unit == 1 => Scale::Counts,
        Some(_) if are_plain && is_near(100 * unit) => Scale::Parts(100 * unit),
        Some(text) if are_decimals && is_near(100 * unit) => {
            return Err(format!(
                "'{text}' may be a count or a percentage; write counts as plain digits, \
                 or put % after each percentage"
            ));
        }
        Some(text) => {
            let sum = total as f64 / unit as f64;
            let example: String = if may_group_thousands(text) {
                format!(", not as '{text}'")
            } else {
                String::new()
            };
            return Err(format!(
                "the probabilities add up to {sum:.3}, not 1 or 100%; \
                 write counts as plain digits{example}"
            ));
        }
    };
    Ok((scaled.into_iter().map(|weight| weight as u64).collect(), scale))
}
