"""Frames and blocks: sections 2 and 3 of FORMAT.md.

Nothing here checks a rule, so that it can write invalid streams too.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from zlib import crc32

MAGIC = b"\xc8UFZ"
MAX_DECODED_LENGTH = 4_194_304
MAX_STORED_LENGTH = 8_388_608


class Algorithm(IntEnum):
    STATIC = 1
    ADAPTIVE = 2
    FGK = 4
    CONTEXT = 8


class Kind(IntEnum):
    STORED = 1
    RUN = 2
    STATIC = 3
    PLANES = 4
    ADAPTIVE = 5
    FGK = 6
    CONTEXT = 7
    RECORDS = 9
    SPARSE = 10
    TREE = 11
    LENGTHS = 12
    MAP = 13
    COPIES = 14


@dataclass(frozen=True)
class Block:
    """A block, a plane or a part. Its lengths and checksums claim that `body` decodes to `data`."""

    kind: int
    data: bytes
    body: bytes


@dataclass(frozen=True)
class Vector:
    name: str
    stream: bytes
    output: bytes = b""


@dataclass(frozen=True)
class LargeVector:
    """Its output comes in pieces, as the whole need not fit in memory."""

    name: str
    stream: bytes
    pieces: Sequence[bytes] = ()


def little_endian(value: int, size: int) -> bytes:
    return value.to_bytes(size, "little", signed=value < 0)


def frame_header(algorithm: int, version: int = 1, magic: bytes = MAGIC) -> bytes:
    return magic + bytes([version, algorithm])


def block_records(
    header: bytes, blocks: Sequence[Block], position: int = 0, check: int = 0
) -> list[bytes]:
    records = []
    for block in blocks:
        lengths = little_endian(len(block.data), 3) + little_endian(len(block.body), 3)
        fields = bytes([block.kind]) + lengths
        chain = little_endian(position, 8) + little_endian(check, 4)
        check = crc32(block.body + header + chain + fields)
        records.append(fields + little_endian(check, 4) + block.body)
        position += len(block.data)
    return records


def end_record(pieces: Iterable[bytes]) -> bytes:
    total_length, data_crc = 0, 0
    for piece in pieces:
        total_length, data_crc = total_length + len(piece), crc32(piece, data_crc)
    return b"\xff" + little_endian(total_length, 8) + little_endian(data_crc, 4)


def data_of(blocks: Sequence[Block]) -> bytes:
    return b"".join(block.data for block in blocks)


def frame(algorithm: int, *blocks: Block, version: int = 1, magic: bytes = MAGIC) -> bytes:
    header = frame_header(algorithm, version, magic)
    end = end_record(block.data for block in blocks)
    return header + b"".join(block_records(header, blocks)) + end


def one_frame(name: str, algorithm: Algorithm, *blocks: Block) -> Vector:
    return Vector(f"{algorithm.name.lower()}-{name}", frame(algorithm, *blocks), data_of(blocks))
