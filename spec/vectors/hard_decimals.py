"""Decimal maps at which another way to divide or round gives other bits than section 4.14.1."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import islice
from typing import TypeAlias

from exact_floats import BINARY32, BINARY64, X87_EXTENDED, last_place, rounded
from maps import Decimal, decimal_value, map_block
from streams import Block

# Gives a value from n and the power of ten.
Mistake: TypeAlias = Callable[[int, int], Fraction]


def multiplying(n: int, power: int) -> Fraction:
    return rounded(n * rounded(Fraction(1, power), BINARY64), BINARY64)


def multiplying_for_binary32(n: int, power: int) -> Fraction:
    return rounded(multiplying(n, power), BINARY32)


def dividing_in_binary32(n: int, power: int) -> Fraction:
    return rounded(rounded(n, BINARY32) / rounded(power, BINARY32), BINARY32)


def dividing_in_x87(n: int, power: int) -> Fraction:
    return rounded(Fraction(n, power), X87_EXTENDED, BINARY64)


def rounding_once(n: int, power: int) -> Fraction:
    return rounded(Fraction(n, power), BINARY32)


def near_binary32_ties(exponent: int) -> list[int]:
    """Values of n whose quotient is all but halfway between two binary32 numbers.

    Only there can the last bit of the binary64 quotient show. They span less than 32 bits.
    """
    start = rounded(Fraction(2**50, 10**exponent), BINARY32)
    half = last_place(start, BINARY32) / 2
    return [round((start + odd * half) * 10**exponent) for odd in range(1, 60, 2)]


def exposing(mistake: Mistake, exponent: int, size: int, candidates: Iterable[int]) -> list[Block]:
    """Blocks of the first two `candidates` for n that show `mistake`, with either sign."""
    showing = (
        n for n in candidates if mistake(n, 10**exponent) != decimal_value(n, exponent, size)
    )
    first, second = islice(showing, 2)
    # Enough values to pass through a vector loop, and through the loop for its remainder.
    latents = [0, second - first] * 18 + [0]
    return [map_block(Decimal(exponent, offset), size, 4, latents) for offset in (first, -second)]


def hard_decimals() -> dict[str, list[Block]]:
    small = range(1, 100_000)
    # From 2^24 on, binary32 holds every second integer. The last rounds up to a power of two.
    ties = [1, 3, 5, 7, 2**24 - 1]
    return {
        "not-multiplied": [
            *exposing(multiplying, 1, 8, small),
            *exposing(multiplying, 22, 8, small),
            *exposing(multiplying_for_binary32, 20, 4, near_binary32_ties(20)),
        ],
        "not-divided-in-binary32": [
            *exposing(dividing_in_binary32, 2, 4, range(2**24, 2**25)),
            *exposing(dividing_in_binary32, 11, 4, small),
        ],
        "not-divided-in-80-bits": exposing(dividing_in_x87, 22, 8, small),
        "rounded-twice": [
            *exposing(rounding_once, 15, 4, near_binary32_ties(15)),
            *exposing(rounding_once, 22, 4, near_binary32_ties(22)),
        ],
        "ties-to-even": [map_block(Decimal(0, offset), 4, 4, ties) for offset in (2**24, -(2**25))],
    }
