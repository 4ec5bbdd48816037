"""Ways to break a stream, and to name the vector for the rule that it breaks."""

from dataclasses import replace

from bodies import Writer, adaptive, context, fgk, planes, run, static, stored
from copies import only_literals
from maps import identity_map
from node_payloads import lengths_block, tree_block
from records import Plane, records, sparse
from samples import interleaved
from streams import Algorithm, Block, Kind, Vector, data_of, frame, little_endian

# Section 5, from rule 1 on.
RULES = """
    truncated foreign trailing-data unknown-version unknown-algorithm unknown-kind misplaced-kind
    decoded-length stored-length block-check body-too-short body-too-long padding symbol-count
    node-count child-index one-child reused-node unreachable-node duplicate-leaf entry-point stride
    misplaced-eos known-byte table-index length-code table-code total-length data-crc
    no-record plane-index filter rotation part-length map dictionary-size missing-entry
    string-length string-too-short copies-length distance
""".split()

# For each kind, a way to write a valid body, and a frame that allows it.
WRITERS: dict[Kind, Writer] = {
    Kind.STORED: stored,
    Kind.RUN: lambda data: run(data[:1] * len(data)),
    Kind.STATIC: static,
    Kind.PLANES: lambda data: planes(data, stored, stored),
    Kind.ADAPTIVE: adaptive,
    Kind.FGK: fgk,
    Kind.CONTEXT: context,
    Kind.RECORDS: lambda data: records(data, [Plane(0), Plane(1)]),
    Kind.SPARSE: sparse,
    Kind.TREE: tree_block,
    Kind.LENGTHS: lengths_block,
    Kind.MAP: identity_map,
    Kind.COPIES: only_literals,
}
HOMES: dict[int, Algorithm] = {
    Kind.ADAPTIVE: Algorithm.ADAPTIVE,
    Kind.FGK: Algorithm.FGK,
    Kind.CONTEXT: Algorithm.CONTEXT,
}


def broken(rule: str, detail: str, stream: bytes, output: bytes = b"") -> Vector:
    return Vector(f"{RULES.index(rule) + 1:02}-{rule}-{detail}", stream, output)


def bad_block(rule: str, detail: str, *blocks: Block, algorithm: int | None = None) -> Vector:
    """A frame whose last block breaks `rule`."""
    algorithm = algorithm or HOMES.get(blocks[-1].kind, Algorithm.STATIC)
    return broken(rule, detail, frame(algorithm, *blocks), data_of(blocks[:-1]))


def bad_plane(rule: str, detail: str, plane: Block, algorithm: int | None = None) -> Vector:
    """The bad plane comes first, so a decoder that reads past its end finds bytes there."""
    block = planes(interleaved(plane.data, plane.data), lambda _: plane, stored)
    return bad_block(rule, detail, block, algorithm=algorithm or HOMES.get(plane.kind))


def patched(original: bytes, offset: int, patch: bytes) -> bytes:
    return original[:offset] + patch + original[offset:][len(patch) :]


def flipped(original: bytes, offset: int, mask: int = 1) -> bytes:
    return patched(original, offset, bytes([original[offset] ^ mask]))


def with_field(block: Block, offset: int, value: int, size: int) -> Block:
    return replace(block, body=patched(block.body, offset, little_endian(value, size)))


def cut(block: Block, length: int) -> Block:
    return replace(block, body=block.body[:length])


def lengthened(block: Block) -> Block:
    return replace(block, body=block.body + bytes(1))
