"""Records, parts and sparse parts: sections 4.8 to 4.10 of FORMAT.md.

Nothing here checks a rule, so that it can write invalid bodies too.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise, product, repeat
from typing import TypeAlias

from bodies import Writer, share_starts, stored
from streams import Block, Kind, little_endian

# Writes a string of bytes as parts.
PartsWriter: TypeAlias = Callable[[bytes], bytes]


def part(block: Block) -> bytes:
    lengths = little_endian(len(block.data), 3) + little_endian(len(block.body), 3)
    return bytes([block.kind]) + lengths + block.body


def in_parts(*writers: Writer) -> PartsWriter:
    """Gives each writer an equal share of the string. An empty share has no part."""

    def write_parts(data: bytes) -> bytes:
        borders = pairwise([*share_starts(len(data), len(writers) - 1), len(data)])
        shares = [data[start:end] for start, end in borders]
        return b"".join(part(write(share)) for write, share in zip(writers, shares) if share)

    return write_parts


ONE_STORED_PART = in_parts(stored)


def bitmap_of(marked: Iterable[int], length: int) -> bytes:
    marks = bytearray((length + 7) // 8)
    for at in marked:
        marks[at // 8] += 2 ** (at % 8)
    return bytes(marks)


def sparse(
    data: bytes,
    bitmap: PartsWriter = ONE_STORED_PART,
    values: PartsWriter = ONE_STORED_PART,
    common: int | None = None,
    also_marked: Sequence[int] = (),
) -> Block:
    """A mark past the end has the value `common`."""
    common = Counter(data).most_common(1)[0][0] if common is None else common
    marked = sorted({at for at, byte in enumerate(data) if byte != common} | set(also_marked))
    marks = bitmap_of(marked, len(data))
    others = bytes(data[at] if at < len(data) else common for at in marked)
    return Block(Kind.SPARSE, data, bytes([common]) + bitmap(marks) + values(others))


def nested_sparse(data: bytes, path: Sequence[str]) -> Block:
    """A sparse part, and one more within it for each "bitmap" or "values" in `path`."""
    if not path:
        return sparse(data)
    inner = in_parts(partial(nested_sparse, path=path[1:]))
    return sparse(data, bitmap=inner) if path[0] == "bitmap" else sparse(data, values=inner)


def nestings(depth: int) -> dict[str, Writer]:
    """Every way for `depth` sparse parts to lie one within the other, by name."""
    paths = product(["bitmap", "values"], repeat=depth - 1)
    return {"-".join(path): partial(nested_sparse, path=path) for path in paths}


@dataclass(frozen=True)
class Plane:
    """A field that is None is absent."""

    index: int
    order: int = 0
    row: int | None = None
    low: int | None = None
    base: int | None = None
    base_low: int | None = None
    parts: PartsWriter = ONE_STORED_PART
    unknown_flags: int = 0

    def fields(self) -> bytes:
        assert (self.base_low is not None) == (self.low is not None and self.base is not None)
        options = {4: self.row, 8: self.low, 16: self.base}
        flags = sum(flag for flag, field in options.items() if field is not None)
        row = b"" if self.row is None else little_endian(self.row, 3)
        neighbours = [at for at in (self.low, self.base, self.base_low) if at is not None]
        return bytes([self.index, self.order + flags + self.unknown_flags, *row, *neighbours])

    def residual(self, plane: bytes, restored: Mapping[int, bytes]) -> bytes:
        """By the encoder's formula in section 4.8.1, not by reversing the decoder's steps."""
        zeros = bytes(len(plane))
        low, base, base_low = (
            zeros if at is None else restored.get(at, zeros)
            for at in (self.low, self.base, self.base_low)
        )
        values = [256 * (a - b) + (c - d) for a, b, c, d in zip(plane, base, low, base_low)]
        for lag in [1] * self.order + ([self.row] if self.row else []):
            values = [a - b for a, b in zip(values, chain(repeat(0, lag), values))]
        return bytes([(value + 128) % 65536 // 256 for value in values])


def records(
    data: bytes,
    planes: Sequence[Plane],
    head_length: int = 0,
    rotations: Sequence[tuple[int, int]] = (),
) -> Block:
    """The stride is the number of `planes`. A plane that does not exist counts as zeros."""
    stride = len(planes)
    count = max(0, len(data) - head_length) // stride
    tail_start = head_length + count * stride
    columns = {at: data[head_length + at : tail_start : stride] for at in range(stride)}
    zeros = bytes(count)
    for upper, lower in reversed(rotations):
        pairs = zip(columns.get(upper, zeros), columns.get(lower, zeros))
        rotated = [(512 * top + 2 * bottom) % 65536 + top // 128 for top, bottom in pairs]
        columns[upper] = bytes([number // 256 for number in rotated])
        columns[lower] = bytes([number % 256 for number in rotated])

    body = bytes([stride - 1, head_length]) + data[:head_length] + data[tail_start:]
    restored: dict[int, bytes] = {}
    for plane in planes:
        column = columns.get(plane.index, zeros)
        body += plane.fields() + plane.parts(plane.residual(column, restored))
        restored[plane.index] = column
    return Block(Kind.RECORDS, data, body + bytes([len(rotations), *chain(*rotations)]))


def one_plane(data: bytes, parts: PartsWriter) -> Block:
    """The simplest block that holds `data` as parts."""
    return Block(Kind.RECORDS, data, bytes(2) + Plane(0).fields() + parts(data) + bytes(1))


def number_planes(
    indices: Sequence[int], order: int, row: int | None = None, parts: PartsWriter = ONE_STORED_PART
) -> list[Plane]:
    """The planes of one number, from its lowest byte up. Each borrows from the one before."""
    lows = [None, *indices]
    return [Plane(index, order, row, low, parts=parts) for index, low in zip(indices, lows)]
