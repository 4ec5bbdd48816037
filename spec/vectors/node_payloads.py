"""Tree and lengths bodies: sections 4.11 to 4.13 of FORMAT.md.

Nothing here checks a rule, so that it can write invalid bodies too.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from bodies import (
    Lengths,
    Node,
    Tree,
    bits_of,
    canonical_codes,
    complete_lengths,
    huffman_tree,
    pack,
    preorder,
    tree_fields,
)
from streams import Block, Kind

SEGMENT_LENGTH = 32768
MAX_CODE_LENGTH = 15


@cache
def leaves(tree: Tree) -> bytes:
    return bytes([tree]) if isinstance(tree, int) else leaves(tree[0]) + leaves(tree[1])


@cache
def height(tree: Tree) -> int:
    return 0 if isinstance(tree, int) else 1 + max(height(tree[0]), height(tree[1]))


def flat_tree(values: Sequence[int]) -> Tree:
    """The number of `values` is a power of two."""
    half = len(values) // 2
    return (flat_tree(values[:half]), flat_tree(values[half:])) if half else values[0]


def subtree_fields(data: bytes, tree: Tree) -> Iterator[str]:
    if isinstance(tree, int):
        return
    if len(leaves(tree)) == 2 ** height(tree):
        indices = {byte: bits_of(at, height(tree))[::-1] for at, byte in enumerate(leaves(tree))}
        yield "".join(map(indices.__getitem__, data))
        return
    left, right = leaves(tree[0]), leaves(tree[1])
    yield data.translate(
        bytes.maketrans(left + right, b"0" * len(left) + b"1" * len(right))
    ).decode()
    yield from subtree_fields(data.translate(None, right), tree[0])
    yield from subtree_fields(data.translate(None, left), tree[1])


def payload_fields(data: bytes, tree: Tree) -> list[str]:
    """Each `sides` and `indices` that is not empty, as its bits from bit 0 on, with no padding."""
    segments = (data[at : at + SEGMENT_LENGTH] for at in range(0, len(data), SEGMENT_LENGTH))
    return [field for segment in segments for field in subtree_fields(segment, tree) if field]


def pack_fields(fields: Sequence[str]) -> bytes:
    return b"".join(int(bits[::-1], 2).to_bytes((len(bits) + 7) // 8, "little") for bits in fields)


def tree_block(
    data: bytes, tree: "Tree | None" = None, nodes: Sequence[Node] | None = None
) -> Block:
    """The payload follows `tree`, whatever `nodes` are written in front of it."""
    tree = huffman_tree(Counter(data)) if tree is None else tree
    header = tree_fields(len(data), preorder(tree) if nodes is None else nodes)
    return Block(Kind.TREE, data, header + pack_fields(payload_fields(data, tree)))


def tree_of_codes(codes: Mapping[str, int], prefix: str = "") -> Tree:
    if prefix in codes:
        return codes[prefix]
    return (tree_of_codes(codes, prefix + "0"), tree_of_codes(codes, prefix + "1"))


def derived_tree(table: Lengths) -> Tree:
    """The steps of section 4.13, with real paths, which the reference decoder does without."""
    groups = []
    for length in range(1, MAX_CODE_LENGTH + 1):
        rest = sorted(byte for byte in table if table[byte] == length)
        while rest:
            width = len(rest).bit_length() - 1
            groups.append((length - width, width, rest[: 2**width]))
            rest = rest[2**width :]
    codes, path, previous_depth = {}, -1, 0
    for depth, width, members in sorted(groups):
        path, previous_depth = (path + 1) << (depth - previous_depth), depth
        for index, byte in enumerate(members):
            codes[bits_of(path, depth) + bits_of(index, width)] = byte
    return tree_of_codes(codes)


def table_bits(table: Lengths, length_code: Lengths | None = None) -> str:
    """The keys of `table` are the alphabet. The `length_code` is fitted if it is None."""
    symbols = range(MAX_CODE_LENGTH + 1)
    length_code = length_code or complete_lengths(table.values(), symbols, 7)
    codes = canonical_codes(length_code)
    alphabet = "".join("1" if byte in table else "0" for byte in range(256))
    code_lengths = "".join(bits_of(length_code.get(symbol, 0), 3) for symbol in symbols)
    return alphabet + code_lengths + "".join(codes[table[byte]] for byte in sorted(table))


def lengths_block(
    data: bytes,
    table: Lengths | None = None,
    length_code: Lengths | None = None,
    tree: "Tree | None" = None,
) -> Block:
    """A `table` that is not complete gives no tree, so it needs a `tree` for the payload."""
    table = complete_lengths(data, range(256), MAX_CODE_LENGTH) if table is None else table
    payload = pack_fields(payload_fields(data, derived_tree(table) if tree is None else tree))
    return Block(Kind.LENGTHS, data, pack(table_bits(table, length_code)) + payload)
