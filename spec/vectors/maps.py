"""Map bodies: section 4.14 of FORMAT.md. Their data is worked out from their latents.

Nothing here checks a rule, so that it can write invalid bodies too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, TypeAlias

from bodies import Writer
from exact_floats import BINARY32, BINARY64, float_bits, rounded
from records import ONE_STORED_PART, PartsWriter, bitmap_of, one_plane
from samples import numbers
from streams import Block, Kind, little_endian


def plain_records(data: bytes) -> Block:
    return one_plane(data, ONE_STORED_PART)


def decimal_value(n: int, exponent: int, size: int) -> Fraction:
    quotient = rounded(Fraction(n, 10**exponent), BINARY64)
    return rounded(quotient, BINARY32) if size == 4 else quotient


@dataclass(frozen=True)
class Decimal:
    number: ClassVar[int] = 1
    exponent: int
    offset: int = 0
    byte_order: int = 0

    def parameters(self) -> bytes:
        return bytes([self.byte_order, self.exponent]) + little_endian(self.offset, 8)

    def value(self, latent: int, size: int) -> bytes:
        n = (latent + self.offset + 2**51) % 2**52 - 2**51
        bits = float_bits(decimal_value(n, self.exponent, size), size)
        return numbers([bits], size, "big" if self.byte_order == 1 else "little")


@dataclass(frozen=True)
class Multiple:
    number: ClassVar[int] = 2
    step: int = 1
    offset: int = 0
    byte_order: int = 0

    def parameters(self) -> bytes:
        return bytes([self.byte_order]) + numbers([self.step, self.offset], 8)

    def value(self, latent: int, size: int) -> bytes:
        integer = latent * self.step + self.offset
        return numbers([integer], size, "big" if self.byte_order == 1 else "little")


@dataclass(frozen=True)
class Dictionary:
    """An entry that does not exist counts as zeros."""

    number: ClassVar[int] = 3
    entries: Sequence[bytes]
    write_entries: Writer = plain_records

    def parameters(self) -> bytes:
        last_entry = little_endian(len(self.entries) - 1, 2)
        return last_entry + self.write_entries(b"".join(self.entries)).body

    def value(self, latent: int, size: int) -> bytes:
        return self.entries[latent] if latent < len(self.entries) else bytes(size)


Map: TypeAlias = Decimal | Multiple | Dictionary


def map_block(
    map_: Map,
    value_size: int,
    latent_size: int,
    latents: Sequence[int],
    exceptions: Mapping[int, bytes] | None = None,
    *,
    head: bytes = b"",
    tail: bytes = b"",
    write_latents: Writer = plain_records,
    write_bitmap: PartsWriter = ONE_STORED_PART,
    write_exceptions: Writer = plain_records,
) -> Block:
    """`exceptions` go by their place among the values. One past the end is in the body alone."""
    exceptions = exceptions or {}
    values = {latent: map_.value(latent, value_size) for latent in set(latents)}
    stored_latents = {latent: little_endian(latent, latent_size) for latent in values}
    data = b"".join([exceptions.get(at) or values[latent] for at, latent in enumerate(latents)])

    body = bytes([map_.number, value_size, latent_size, len(head)]) + head + tail
    body += map_.parameters()
    body += write_latents(b"".join([stored_latents[latent] for latent in latents])).body
    body += write_bitmap(bitmap_of(exceptions, len(latents)))
    if exceptions:
        body += write_exceptions(b"".join([exceptions[at] for at in sorted(exceptions)])).body
    return Block(Kind.MAP, head + data + tail, body)


def identity_map(data: bytes) -> Block:
    """The simplest map that holds `data`, which has at least two bytes."""
    latents = [low + 256 * high for low, high in zip(data[::2], data[1::2])]
    return map_block(Multiple(), 2, 2, latents, tail=data[2 * len(latents) :])
