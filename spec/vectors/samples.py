"""Data for the vectors to hold."""

from collections.abc import Iterable, Sequence
from hashlib import shake_128
from itertools import accumulate
from typing import Literal

TEXT = b"It is better later than never, but never late is better. Quick zephyrs blow, vexing Jim.\n"
ALL_BYTES = bytes(range(256))


def noise(length: int, seed: str) -> bytes:
    """Unlike the `random` module, this is the same in every version of Python."""
    return shake_128(seed.encode()).digest(length)


def skewed(length: int, seed: str, first: int = 32) -> bytes:
    """Up to 64 different bytes from `first` on, of which the low ones are far more common."""
    pairs = zip(noise(length, seed), noise(length, seed + "'"))
    return bytes(first + (a * a * b >> 18) for a, b in pairs)


def drawn(values: bytes, length: int, seed: str) -> bytes:
    """Each byte is one of `values`, at random."""
    return noise(length, seed).translate(repeated(values, 256))


def shuffled(values: Sequence[int], seed: str) -> list[int]:
    return sorted(values, key=lambda value: noise(8, f"{seed}{value}"))


def mostly(common: int, length: int, seed: str, one_in: int = 8) -> bytes:
    pairs = zip(noise(length, seed), noise(length, seed + "'"))
    return bytes(value if dice % one_in == 0 else common for dice, value in pairs)


def walk(count: int, seed: str, scale: int = 1) -> list[int]:
    """Numbers that change by at most 128 × `scale` a step, as the samples of a signal do."""
    return list(accumulate((step - 128) * scale for step in noise(count, seed)))


def numbers(values: Iterable[int], size: int, order: Literal["little", "big"] = "little") -> bytes:
    return b"".join((value % 256**size).to_bytes(size, order) for value in values)


def repeated(pattern: bytes, length: int) -> bytes:
    return (pattern * (length // len(pattern) + 1))[:length]


def interleaved(*planes: bytes) -> bytes:
    data = bytearray(sum(map(len, planes)))
    for index, plane in enumerate(planes):
        data[index :: len(planes)] = plane
    return bytes(data)
