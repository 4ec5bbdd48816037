"""The streams in invalid/ whose fault lies inside a tree or lengths body.

Where it can, a stream is made so that a decoder which lacks the one check accepts it.
"""

from collections.abc import Iterator
from dataclasses import replace

from bodies import Lengths, Node, Tree, chain_tree, preorder
from damage import bad_block, bad_plane, cut, flipped, lengthened, with_field
from invalid_records import bad_part
from node_payloads import (
    SEGMENT_LENGTH,
    derived_tree,
    flat_tree,
    leaves,
    lengths_block,
    pack_fields,
    payload_fields,
    table_bits,
    tree_block,
)
from samples import ALL_BYTES, repeated
from streams import Block, Vector

A, B, C, D, E, F = b"ABCDEF"
TABLE = {A: 2, B: 2, C: 2, D: 3, E: 4, F: 4}
# Its fields are `sides`, the `indices` of A B, `sides` twice, and the `indices` of E F.
TREE = derived_tree(TABLE)
DATA = b"ABFACADABFAEF"


def with_padding_bit(block: Block, tree: Tree, field: int, last: bool = False) -> Block:
    """Sets the first or the last bit of the padding of one field of the node payload."""
    fields = payload_fields(block.data, tree)
    spare = -len(fields[field]) % 8
    assert spare > 1
    fields[field] += "0" * (spare - 1) + "1" if last else "1"
    payload = pack_fields(fields)
    return replace(block, body=block.body[: -len(payload)] + payload)


def padding_vectors() -> Iterator[Vector]:
    tree, lengths = tree_block(DATA, TREE), lengths_block(DATA, TABLE)
    deepest = chain_tree(ALL_BYTES)
    # The first segment fills whole bytes at the root, and none of its other fields.
    long = lengths_block(repeated(DATA, SEGMENT_LENGTH) + DATA, TABLE)
    for detail, fault in {
        "tree-root-sides-first-bit": with_padding_bit(tree, TREE, 0),
        "tree-root-sides-last-bit": with_padding_bit(tree, TREE, 0, last=True),
        "tree-indices-first-bit": with_padding_bit(tree, TREE, -1),
        "tree-deepest-sides": with_padding_bit(tree_block(b"\xff" * 3, deepest), deepest, -2),
        "lengths-right-sides": with_padding_bit(lengths, TREE, 2),
        "lengths-indices-last-bit": with_padding_bit(lengths, TREE, -1, last=True),
        "lengths-end-of-first-segment": with_padding_bit(long, TREE, 4),
        "lengths-second-segment": with_padding_bit(long, TREE, 5),
    }.items():
        yield bad_block("padding", detail, fault)
    fault = with_padding_bit(tree_block(b"AB" * 5 + b"C", ((A, B), C)), ((A, B), C), 1)
    yield bad_block("padding", "tree-left-indices", fault)
    # Its padding has room for one more index.
    wide = dict.fromkeys(range(8), 3)
    fault = with_padding_bit(lengths_block(b"\1\2\3", wide), derived_tree(wide), 0, last=True)
    yield bad_block("padding", "lengths-root-of-width-3", fault)
    yield bad_plane("padding", "plane-tree", with_padding_bit(tree, TREE, 0))
    yield bad_part("padding", "lengths", with_padding_bit(lengths, TREE, 0))

    end, used_bits = divmod(len(table_bits(TABLE)), 8)
    assert used_bits > 0
    yield bad_block("padding", "lengths-table", replace(lengths, body=flipped(lengths.body, end)))


def width_vectors() -> Iterator[Vector]:
    """A decoder may have a loop of its own for each width of `indices`."""
    for width in range(1, 9):
        tree = flat_tree(range(2**width))
        # The last indices are 0, so a decoder that reads zeros past the end gets the right data.
        data = repeated(leaves(tree)[::-1], 63) + bytes(8)
        in_tree = tree_block(data, tree)
        in_lengths = lengths_block(data, dict.fromkeys(leaves(tree), width))
        yield bad_block("body-too-short", f"indices-of-width-{width}", cut(in_lengths, -1))
        # 71 indices leave as many bits of padding as one of them has.
        if 1 < width < 8:
            name = f"indices-of-width-{width}"
            yield bad_block("padding", f"{name}-first-bit", with_padding_bit(in_tree, tree, 0))
            fault = with_padding_bit(in_lengths, tree, 0, last=True)
            yield bad_block("padding", f"{name}-last-bit", fault)


def body_end_vectors() -> Iterator[Vector]:
    # The lost bytes are 0, so a decoder that reads zeros past the end gets the right data.
    comb: Tree = (A, (B, C))
    for detail, fault in {
        "tree-in-nodes": cut(tree_block(DATA), 20),
        "tree-in-sides": cut(tree_block(b"A" * 9, comb), -1),
        "tree-in-indices": cut(tree_block(b"C" + b"B" * 8, comb), -1),
        "tree-no-second-segment": cut(tree_block(b"A" * (SEGMENT_LENGTH + 1), comb), -1),
        "lengths-in-alphabet": cut(lengths_block(DATA), 31),
        "lengths-in-length-code": cut(lengths_block(DATA), 37),
        "lengths-in-table": cut(lengths_block(ALL_BYTES), 60),
        "lengths-no-payload": cut(lengths_block(b"AAA", {A: 1, B: 1}), -1),
    }.items():
        yield bad_block("body-too-short", detail, fault)
    for detail, block in {
        "lone-leaf": tree_block(b"AAA"),
        "field-for-empty-child": tree_block(b"AAA", comb),
        "after-whole-segment": tree_block(b"A" * SEGMENT_LENGTH, comb),
    }.items():
        yield bad_block("body-too-long", f"tree-{detail}", lengthened(block))


def tree_vectors() -> Iterator[Vector]:
    for detail, count in {"too-small": len(DATA) - 1, "top-bit": len(DATA) + 2**31}.items():
        yield bad_block("symbol-count", f"tree-{detail}", with_field(tree_block(DATA), 0, count, 4))
    yield bad_block("node-count", "tree-0", tree_block(b"AAAA", A, []))
    full = chain_tree(ALL_BYTES)
    yield bad_block("node-count", "tree-512", tree_block(b"\0", full, [*preorder(full), Node(0)]))

    # No byte goes right at the root, so the payload is the same whatever hangs there.
    sound = [Node(0, 1, 4), Node(0, 2, 3), Node(A), Node(B)]
    for rule, rest in {
        "child-index": [Node(C, -2, -2)],
        "one-child": [Node(C, -1, 2)],
        "reused-node": [Node(0, 5, 4), Node(C)],
        "unreachable-node": [Node(C), Node(D)],
        "duplicate-leaf": [Node(A)],
    }.items():
        yield bad_block(rule, "tree", tree_block(b"ABBA", ((A, B), C), sound + rest))
    fault = tree_block(b"AAAA", (A, B), [Node(0, 1, 2), Node(A), Node(A)])
    yield bad_block("duplicate-leaf", "tree-within-a-group", fault)


def code_vectors() -> Iterator[Vector]:
    for detail, length_code in {
        "one-code": {1: 1},
        "under-full": dict(zip(range(1, 8), range(1, 8))),
        "over-full-by-symbol-15": {1: 1, 2: 1, 15: 7},
    }.items():
        fault = lengths_block(b"ABBA", {A: 1, B: 1}, length_code)
        yield bad_block("length-code", f"lengths-{detail}", fault)

    one_short = dict(zip(range(A, A + 15), range(1, 16)))
    tables: dict[str, tuple[Lengths, Tree]] = {
        "empty-alphabet": ({}, A),
        "only-length-0": ({A: 0, B: 0}, A),
        "one-code": ({A: 1}, (A, B)),
        "under-full": (one_short, derived_tree(one_short | {255: 15})),
        "over-full": ({A: 1, B: 1, C: 15}, (A, B)),
        "twice-full": (dict.fromkeys(b"ABCD", 1), ((A, B), (C, D))),
        # Its sum is 5, which passes for 1 if units of 2^−15 are counted in 16 bits.
        "five-times-full": (dict.fromkeys(range(A, A + 10), 1), (A, B)),
    }
    for detail, (table, tree) in tables.items():
        yield bad_block(
            "table-code", f"lengths-{detail}", lengths_block(b"AAAA", table, None, tree)
        )
    yield bad_part(
        "table-code", "lengths", lengths_block(b"ABBA", {A: 1, B: 1, C: 2}, None, (A, B))
    )


def invalid_node_payloads() -> Iterator[Vector]:
    yield from padding_vectors()
    yield from width_vectors()
    yield from body_end_vectors()
    yield from tree_vectors()
    yield from code_vectors()
