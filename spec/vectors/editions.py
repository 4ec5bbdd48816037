"""Finds the edition that a stream needs. It hops from kind to kind, and checks nothing."""

from collections.abc import Iterator
from io import BytesIO
from math import inf

from streams import MAGIC, Kind

LATER_KINDS: dict[int, int] = {
    Kind.RECORDS: 2,
    Kind.SPARSE: 2,
    Kind.TREE: 3,
    Kind.LENGTHS: 3,
    Kind.MAP: 3,
    Kind.COPIES: 4,
}


def read_number(source: BytesIO, size: int) -> int:
    return int.from_bytes(source.read(size), "little")


def part_kinds(body: BytesIO, length: float) -> Iterator[int]:
    while length > 0 and (kind := body.read(1)):
        yield kind[0]
        length -= read_number(body, 3)
        part = body.read(read_number(body, 3))
        if kind[0] == Kind.SPARSE:
            # After `common_byte`, it is all parts.
            yield from part_kinds(BytesIO(part[1:]), inf)


def kinds_in_records(body: BytesIO, length: int) -> Iterator[int]:
    stride, head_length = read_number(body, 1) + 1, read_number(body, 1)
    count, tail_length = divmod(length - head_length, stride)
    body.read(head_length + tail_length)
    for _ in range(stride):
        body.read(1)
        filter_ = read_number(body, 1)
        has_row, has_low, has_base = (bool(filter_ & flag) for flag in (4, 8, 16))
        body.read(3 * has_row + has_low + has_base + (has_low and has_base))
        yield from part_kinds(body, count)


def plane_kinds(body: BytesIO) -> Iterator[int]:
    body.read(1)
    while kind := body.read(1):
        yield kind[0]
        body.read(read_number(body, 3))


def kinds_in_stream(stream: bytes) -> Iterator[int]:
    source = BytesIO(stream)
    while source.read(6).startswith(MAGIC):
        while (kind := source.read(1)) not in (b"", b"\xff"):
            yield kind[0]
            length, stored_length = read_number(source, 3), read_number(source, 3)
            body = BytesIO(source.read(4 + stored_length)[4:])
            if kind[0] == Kind.PLANES:
                yield from plane_kinds(body)
            elif kind[0] == Kind.RECORDS:
                yield from kinds_in_records(body, length)
        next_frame = stream.find(MAGIC, source.tell() + 12)
        source.seek(len(stream) if next_frame == -1 else next_frame)


def edition_of(stream: bytes) -> int:
    """It goes by the bytes, not by who wrote them: a new encoder also writes old kinds."""
    return max((LATER_KINDS.get(kind, 1) for kind in set(kinds_in_stream(stream))), default=1)
