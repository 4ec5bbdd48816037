//! Logarithms in fixed point, which every machine computes alike.

/// The fraction bits in a `log2`.
pub const LOG_FRACTION_BITS: u32 = 12;

/// The base-2 logarithm of 1 to 2^24, within 0.002. Other values give a number that means nothing.
///
/// Such a value converts to `f32` exactly, which is just a way to normalise it that has vector
/// instructions. A cubic then stands for the logarithm of the mantissa.
#[inline(always)]
pub const fn log2(value: u32) -> u32 {
    let float: u32 = (value as i32 as f32).to_bits();
    let mantissa: u32 = float >> 8 & 0x7FFF;
    let arch: u32 = (mantissa * (0x8000 - mantissa)) >> 15;
    let correction: u32 =
        (arch * (13_853 - ((mantissa * 5_217) >> 15))) >> (30 - LOG_FRACTION_BITS);
    (float >> (23 - LOG_FRACTION_BITS))
        .wrapping_sub(127 << LOG_FRACTION_BITS)
        .wrapping_add(correction)
}

/// `count` times its `log2`.
#[inline(always)]
pub const fn weighted_log(count: u32) -> u64 {
    count as u64 * log2(count) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_are_within_the_stated_error() {
        for value in (1..5000).chain((5000..=1 << 24).step_by(4099)) {
            let found = f64::from(log2(value)) / f64::from(1 << LOG_FRACTION_BITS);
            assert!((found - f64::from(value).log2()).abs() < 0.002, "{value}");
        }
        assert!((1..=1 << 16).all(|value| log2(value) >> LOG_FRACTION_BITS == u32::ilog2(value)));
    }
}
