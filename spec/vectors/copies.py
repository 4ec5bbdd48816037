"""Copies bodies: section 4.15 of FORMAT.md. Their data is worked out from their copies.

Nothing here checks a rule, so that it can write invalid bodies too.
"""

from collections.abc import Sequence
from typing import NamedTuple

from records import ONE_STORED_PART, PartsWriter
from samples import noise, repeated
from streams import Block, Kind, little_endian

# The codes of the recent distances.
LAST = 0
SECOND_LAST = 1


class Copy(NamedTuple):
    literal_length: int
    copy_length: int
    distance: int
    # Without one, the distance is written out, as a near or a far one.
    recent_code: int | None = None


def sections(copies: Sequence[Copy]) -> dict[str, bytearray]:
    """All but the literals, by name."""
    names = "literal-lengths copy-lengths distance-codes low-bytes middle-bytes extras"
    by_name = {name: bytearray() for name in names.split()}
    literal_lengths, copy_lengths, codes, low_bytes, middle_bytes, extras = by_name.values()
    distances = [2, 1]
    for literal_length, copy_length, distance, recent_code in copies:
        for section, number in [(literal_lengths, literal_length), (copy_lengths, copy_length - 4)]:
            section.append(min(number, 255))
            if number >= 255:
                extras.extend(little_endian(number - 255, 3))
        if recent_code is not None:
            assert distance == distances[-1 - recent_code], "that code gives another distance"
            codes.append(recent_code)
        elif distance <= 48_640:
            high, low = divmod(distance - 1, 256)
            codes.append(2 + high)
            low_bytes.append(low)
        else:
            low, middle, high = little_endian(distance - 48_641, 3)
            codes.append(192 + high)
            low_bytes.append(low)
            middle_bytes.append(middle)
        distances.append(distance)
    return by_name


def built(copies: Sequence[Copy], literals: bytes, before: bytes = b"") -> bytes:
    """A distance that is too long reaches into `before`, and then into zeros."""
    data, used = bytearray(before), 0
    for literal_length, copy_length, distance, _ in copies:
        data += literals[used : used + literal_length]
        used += literal_length
        start = len(data) - distance
        source = bytes(max(0, -start)) + data[max(0, start) : max(0, start + copy_length)]
        # Unlike a decoder's steps, this takes an overlap for a period that repeats.
        data += repeated(source[:distance], copy_length)
    return bytes(data[len(before) :]) + literals[used:]


def string_block(
    data: bytes, copy_count: int, string: bytes, parts: PartsWriter = ONE_STORED_PART
) -> Block:
    counts = little_endian(copy_count, 3) + little_endian(len(string), 3)
    return Block(Kind.COPIES, data, counts + parts(string))


def copies_block(
    copies: Sequence[Copy],
    literals: bytes,
    parts: PartsWriter = ONE_STORED_PART,
    data: bytes | None = None,
) -> Block:
    """It claims to hold `data`, if that is given."""
    data = built(copies, literals) if data is None else data
    return string_block(data, len(copies), b"".join([*sections(copies).values(), literals]), parts)


def with_noise(
    copies: Sequence[Copy], left_over: int = 0, parts: PartsWriter = ONE_STORED_PART
) -> Block:
    """The literals are noise, so a wrong length or distance gives other data."""
    count = sum(copy.literal_length for copy in copies) + left_over
    return copies_block(copies, noise(count, "literals"), parts)


def only_literals(data: bytes, parts: PartsWriter = ONE_STORED_PART) -> Block:
    """The simplest copies body that holds `data`."""
    return string_block(data, 0, data, parts)
