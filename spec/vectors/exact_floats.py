"""IEEE 754 in fractions, so that no vector rests on a processor's floating-point operations."""

from fractions import Fraction

# The bits in a significand, with its leading 1.
BINARY32 = 24
BINARY64 = 53
X87_EXTENDED = 64


def binary_exponent(number: Fraction) -> int:
    """The e for which 2^e ≤ |`number`| < 2^(e + 1)."""
    estimate = number.numerator.bit_length() - number.denominator.bit_length()
    return estimate - (abs(number) < Fraction(2) ** estimate)


def last_place(number: Fraction, precision: int) -> Fraction:
    return Fraction(2) ** (binary_exponent(number) + 1 - precision)


def rounded(number: Fraction | int, *precisions: int) -> Fraction:
    """Rounds to each precision in turn: to the nearest, and on a tie to even, as `round` does."""
    number = Fraction(number)
    for precision in precisions:
        unit = last_place(number, precision)
        number = round(number / unit) * unit
    return number


def float_bits(number: Fraction, size: int) -> int:
    """`number` is 0, or a normal number of the format that has `size` bytes."""
    if number == 0:
        return 0
    precision, bias = (BINARY32, 127) if size == 4 else (BINARY64, 1023)
    fraction = abs(number) / last_place(number, precision) - 2 ** (precision - 1)
    assert fraction.denominator == 1
    sign = int(number < 0) << (8 * size - 1)
    return sign | (binary_exponent(number) + bias) << (precision - 1) | fraction.numerator
