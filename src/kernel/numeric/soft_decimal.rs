//! The decimal map in integer arithmetic, for processors whose floats cannot be relied on. It gives
//! the same bits as its twins in `formula`.

/// The bits in the significand of a binary64, with the hidden one.
const DOUBLE_PRECISION: u32 = f64::MANTISSA_DIGITS;
/// A decimal's integer is a signed number of this many bits.
const INTEGER_BITS: u32 = 52;

/// The precision and the exponent's bias in a float of `size` bytes.
const fn format(size: usize) -> (u32, i32) {
    if size == 4 { (f32::MANTISSA_DIGITS, 127) } else { (DOUBLE_PRECISION, 1023) }
}

/// `significand` times 2 to the power of `exponent`. It is above 0.
#[derive(Clone, Copy)]
struct Magnitude {
    significand: u128,
    exponent: i32,
}

impl Magnitude {
    /// That of a normal float. A 0 or a subnormal comes out tiny, and an infinity or a NaN huge.
    fn of_float(bits: u64, size: usize) -> Self {
        let (precision, bias) = format(size);
        let hidden_bit: u64 = 1 << (precision - 1);
        let biased = (bits / hidden_bit) as i32 & (2 * bias + 1);
        let significand = ((bits % hidden_bit) | hidden_bit).into();
        Self { significand, exponent: biased - bias - (precision as i32 - 1) }
    }

    /// The bits of the nearest float, which must be normal. The significand has at least its precision.
    fn to_float(self, size: usize) -> u64 {
        let (precision, bias) = format(size);
        let Self { significand, exponent } = self.rounded(precision);
        let biased = (exponent + bias + precision as i32 - 1) as u64;
        // The hidden bit adds one to the exponent, or two if the rounding has carried.
        ((biased - 1) << (precision - 1)) + significand as u64
    }

    /// The nearest with `precision` bits, which is no more than it has.
    fn rounded(self, precision: u32) -> Self {
        let shift = self.significand.ilog2() + 1 - precision;
        Self {
            significand: shift_rounding(self.significand, shift),
            exponent: self.exponent + shift as i32,
        }
    }
}

/// The integer nearest to `value` over 2 to the power of `shift`, and on a tie the even one.
fn shift_rounding(value: u128, shift: u32) -> u128 {
    let (whole, twice_rest) = (value >> shift, 2 * (value % (1 << shift)));
    whole + u128::from(twice_rest + whole % 2 > 1 << shift)
}

/// The bits of the float of `size` bytes for `integer / power`.
pub fn decimal(size: usize, integer: u64, power: f64) -> u64 {
    let integer = (integer << (64 - INTEGER_BITS)) as i64 >> (64 - INTEGER_BITS);
    if integer == 0 {
        return 0;
    }
    let (power, magnitude) =
        (Magnitude::of_float(power.to_bits(), 8), u128::from(integer.unsigned_abs()));
    let shift = magnitude.leading_zeros();
    let dividend = magnitude << shift;
    // The last bit lies far below those that are kept, and tells that the quotient is not exact.
    let significand =
        (dividend / power.significand) | u128::from(!dividend.is_multiple_of(power.significand));
    let quotient = Magnitude { significand, exponent: -(shift as i32) - power.exponent };
    u64::from(integer < 0) << (8 * size - 1) | quotient.rounded(DOUBLE_PRECISION).to_float(size)
}

/// The integer nearest to the binary64 product of a float and `power`, if `decimal` gives the float back.
pub fn solve(size: usize, bits: u64, power: f64) -> Option<u64> {
    let (float, factor) =
        (Magnitude::of_float(bits, size), Magnitude::of_float(power.to_bits(), 8));
    let significand = float.significand * factor.significand;
    let product = Magnitude { significand, exponent: float.exponent + factor.exponent }
        .rounded(DOUBLE_PRECISION);
    // Any longer shift leaves 0 as well.
    let shift = u32::try_from(-product.exponent).ok()?.min(64);
    if product.significand > 1 << (INTEGER_BITS - 1 + shift) {
        return None;
    }
    let magnitude = shift_rounding(product.significand, shift) as u64;
    let integer = if bits >> (8 * size - 1) == 1 { magnitude.wrapping_neg() } else { magnitude };
    (decimal(size, integer, power) == bits).then_some(integer)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::float_state;
    use crate::kernel::numeric::formula::{self, NO_INTEGER, POWERS_OF_TEN};

    /// Numbers of every length and both signs, and those around each power of two.
    fn integers() -> impl Iterator<Item = u64> {
        let mixed = |index: u64| index.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (index % 64);
        let edges = (0..64).flat_map(|bits| {
            (0..7).map(move |step| (1_u64 << bits).wrapping_sub(3).wrapping_add(step))
        });
        (0..5000).map(mixed).chain(edges).flat_map(|integer| [integer, integer.wrapping_neg()])
    }

    fn check<const SIZE: usize>(special: [u64; 5]) {
        for power in POWERS_OF_TEN {
            for integer in integers() {
                let float = formula::decimal::<SIZE>(integer, power);
                assert_eq!(decimal(SIZE, integer, power), float, "{integer:#x} / {power}");
                let near = [float, float + 1, float.wrapping_sub(1), integer];
                for bits in
                    near.into_iter().chain(special).map(|it| it & u64::MAX >> (64 - 8 * SIZE))
                {
                    let solved = solve(SIZE, bits, power).unwrap_or(NO_INTEGER);
                    assert_eq!(
                        solved,
                        formula::solve_decimal::<SIZE>(bits, power),
                        "{bits:#x} * {power}"
                    );
                }
            }
        }
    }

    #[test]
    #[cfg_attr(float_registers = "none", ignore = "there is no twin to compare with")]
    fn integers_give_the_same_bits_as_the_processor() {
        float_state::with_default(|| {
            check::<8>(
                [-0.0, f64::MAX, f64::NEG_INFINITY, f64::NAN, f64::MIN_POSITIVE].map(f64::to_bits),
            );
            check::<4>(
                [-0.0, f32::MAX, f32::NEG_INFINITY, f32::NAN, f32::MIN_POSITIVE]
                    .map(|it| it.to_bits().into()),
            );
        });
    }
}
