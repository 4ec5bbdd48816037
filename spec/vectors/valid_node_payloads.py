"""The streams in valid/ with tree and lengths bodies."""

from collections.abc import Iterator, Sequence
from functools import partial, reduce

from bodies import Lengths, Tree, chain_tree, context, planes, preorder, run, static, stored
from maps import identity_map
from node_payloads import SEGMENT_LENGTH, flat_tree, leaves, lengths_block, tree_block
from records import in_parts, number_planes, one_plane, records, sparse
from samples import ALL_BYTES, TEXT, drawn, interleaved, mostly, noise, shuffled, skewed
from streams import Algorithm, Block, Vector, frame, one_frame
from valid_records import Cases
from valid_vectors import reordered

A, B, C, D, E, F, G, H = b"ABCDEFGH"
MIXED_BYTES = bytes(shuffled(ALL_BYTES, "leaves"))
# Three forks, with groups of widths 1, 0, 0 and 2.
SMALL_TREE: Tree = (((A, B), C), (D, flat_tree(b"EFGH")))

# How many bytes have each length from 1 to 15. No complete code has more ones in these numbers.
COUNTS_OF_MOST_GROUPS = [0, 1, 1, 3, 3, 7, 15, 15, 7, 15, 31, 31, 31, 31, 62]


def using_every_leaf(tree: Tree, more: int = 37) -> Block:
    return tree_block(leaves(tree) + drawn(leaves(tree), more, "more"), tree)


def group_of_width(width: int) -> Tree:
    """Those of different widths share no byte."""
    return flat_tree(MIXED_BYTES[2**width : 2 ** (width + 1)])


def random_tree(values: Sequence[int], seed: str) -> Tree:
    """Half of its subtrees split evenly, so that there are groups of many widths."""
    if len(values) == 1:
        return values[0]
    evenly, place = noise(2, seed)
    split = len(values) // 2 if evenly % 2 else 1 + place % (len(values) - 1)
    return (random_tree(values[:split], seed + "0"), random_tree(values[split:], seed + "1"))


def shape_cases() -> Cases:
    def deepest(sides: str) -> Block:
        """Its spine turns to these sides in turn."""
        tree: Tree = MIXED_BYTES[0]
        for rank, byte in enumerate(MIXED_BYTES[1:]):
            tree = (tree, byte) if sides[rank % len(sides)] == "0" else (byte, tree)
        return tree_block(ALL_BYTES, tree)

    every_width = reduce(lambda left, right: (left, right), map(group_of_width, range(8)))
    neighbours = [(0, 1), (1, 0), (1, 2), (3, 2), (1, 4)]
    lopsided = [
        # Each half has as many leaves as the other, and the same height.
        (chain_tree(b"ABCD"), chain_tree(b"EFGH")),
        (flat_tree(b"ABCD"), chain_tree(b"EFGH")),
        # The first leaf lies as deep as the last.
        (((A, B), C), (D, (E, F))),
        ((A, (B, C)), ((D, E), F)),
    ]
    tree = random_tree(MIXED_BYTES[:40], "nodes")
    nodes, data = preorder(tree), drawn(leaves(tree), 300, "nodes")
    others = range(1, len(nodes))
    junk = [node if node.left == -1 else node._replace(value=data[0]) for node in nodes]
    return {
        "text": [tree_block(TEXT)],
        "lone-leaf": [tree_block(b"x"), tree_block(bytes(1000))],
        "root-of-every-width": [
            using_every_leaf(flat_tree(MIXED_BYTES[: 2**width])) for width in range(9)
        ],
        "groups-of-every-width": [using_every_leaf(every_width, 999)],
        "flat-beside-flat": [
            using_every_leaf((group_of_width(left), group_of_width(right)))
            for left, right in neighbours
        ],
        "nearly-flat": [using_every_leaf(each) for each in lopsided],
        "255-deep-left": [deepest("0")],
        "255-deep-right": [deepest("1")],
        "255-deep-zigzag": [deepest("01")],
        "nodes-in-any-order": [
            tree_block(data, tree, reordered(nodes, [0, *order]))
            for order in (reversed(others), shuffled(others, "order"))
        ],
        "junk-in-inner-values": [tree_block(data, tree, junk)],
        "at-random": [
            using_every_leaf(random_tree(MIXED_BYTES[:count], f"{count}"), 200)
            for count in (3, 6, 11, 16, 24, 32, 64, 128, 256)
        ],
    }


def list_cases() -> Cases:
    every_mask = bytes(
        b"ABEF"[2 * (mask >> bit & 1) + mask % 3 % 2] for mask in range(256) for bit in range(8)
    )
    # Each segment leaves other children empty. The first two send every byte one way.
    segments = [drawn(values, SEGMENT_LENGTH, "segments") for values in (b"D", b"ABC")]
    return {
        "empty-children": [
            tree_block(drawn(values, 21, "empty"), SMALL_TREE)
            for values in (b"A", b"C", b"D", b"H", b"ABC", b"DEFGH", b"CD", b"BG")
        ],
        "every-byte-of-sides": [tree_block(every_mask, SMALL_TREE)],
        "segment-borders": [
            tree_block(drawn(leaves(SMALL_TREE), SEGMENT_LENGTH + more, "borders"), SMALL_TREE)
            for more in (-1, 0, 1)
        ],
        "unlike-segments": [tree_block(b"".join(segments) + b"HGFEDCBAH", SMALL_TREE)],
    }


def table_of(counts: dict[int, int]) -> Lengths:
    """Gives each length to that many bytes, which are in no order."""
    return dict(zip(MIXED_BYTES, (length for length in counts for _ in range(counts[length]))))


def with_most_groups(data: bytes) -> Block:
    return lengths_block(data, table_of(dict(enumerate(COUNTS_OF_MOST_GROUPS, 1))))


def most_groups_cases() -> Cases:
    assert sum(count.bit_count() for count in COUNTS_OF_MOST_GROUPS) == 49
    data = MIXED_BYTES[: sum(COUNTS_OF_MOST_GROUPS)]
    return {
        "49-groups": [with_most_groups(data * 3)],
        "49-groups-in-a-plane": [planes(interleaved(data, data), with_most_groups, stored)],
        "49-groups-in-a-part": [one_plane(data, in_parts(with_most_groups))],
    }


def lengths_cases() -> Cases:
    def using_every_code(table: Lengths, length_code: Lengths | None = None) -> Block:
        coded = bytes(byte for byte in table if table[byte])
        return lengths_block(coded + drawn(coded, 99, "codes"), table, length_code)

    steep = dict.fromkeys(range(1, 15), 1) | {15: 2}
    # Lengths 14 and 15 have codes of 7 bits.
    long_code = dict(enumerate([3] * 5 + [4] * 5 + [5, 6, 0, 0, 7, 7]))
    gaps = dict.fromkeys(range(1, 11), 1) | {14: 13, 15: 6, 0: 3}
    small = {A: 3, B: 3, C: 2, D: 2, E: 4, F: 4, G: 4, H: 4}
    return {
        "text": [lengths_block(TEXT)],
        "root-of-every-width": [
            lengths_block(
                drawn(MIXED_BYTES[: 2**width], count, "root"), table_of({width: 2**width})
            )
            for width in range(1, 9)
            for count in (*range(1, 9), 133)
        ],
        "counts-1-to-130": [
            lengths_block(drawn(b"ABCDEFGH", n, "n"), small) for n in range(1, 131)
        ],
        "15-bit-codes": [using_every_code(table_of(steep))],
        "7-bit-length-code": [using_every_code(table_of(gaps), long_code)],
        "unused-length-codes": [using_every_code(small, dict.fromkeys(range(16), 4))],
        "length-0": [
            using_every_code(dict.fromkeys(ALL_BYTES, 0) | table)
            for table in (small, {0: 1, 255: 1})
        ],
        "counts-with-many-ones": [
            using_every_code(table_of(counts))
            for counts in ({7: 127, 14: 127, 15: 2}, {7: 1, 8: 254}, {2: 3, 5: 5, 8: 21, 9: 6})
        ],
        "equal-depths": [using_every_code(table_of({3 + width: 2**width for width in range(8)}))],
        "long-codes-first": [using_every_code(table_of({2: 1, 3: 1, 4: 2, 8: 128}))],
        "segments": [lengths_block(drawn(b"ABCDEFGH", 2 * SEGMENT_LENGTH + 3, "three"), small)],
        "at-random": [lengths_block(skewed(9 * n * n, f"{n}", 16 * n)) for n in range(1, 13)],
    }


def part_cases() -> Cases:
    coded = in_parts(lengths_block)
    deep = partial(sparse, bitmap=coded, values=coded)
    for _ in range(2):
        deep = partial(sparse, values=in_parts(deep))
    return {
        "lengths-parts": [
            one_plane(b"x", coded),
            records(TEXT * 3, number_planes([1, 0], 1, 7, in_parts(context, lengths_block)), 3),
        ],
        "lengths-parts-three-deep": [one_plane(mostly(0, 2000, "deep"), in_parts(deep))],
        # Segments that were counted from the start of the plane would end within the second part.
        "lengths-parts-have-own-segments": [
            one_plane(drawn(b"ABC", 33000, "own"), in_parts(lengths_block, lengths_block))
        ],
    }


def valid_node_payloads() -> Iterator[Vector]:
    for prefix, cases in [
        ("tree", shape_cases()),
        ("tree", list_cases()),
        ("lengths", lengths_cases()),
        ("lengths", most_groups_cases()),
        ("records", part_cases()),
    ]:
        for name, blocks in cases.items():
            yield one_frame(f"{prefix}-{name}", Algorithm.STATIC, *blocks)

    columns = interleaved(*(skewed(75, f"{plane}") for plane in range(4)))[:-1]
    for algorithm, older in {Algorithm.STATIC: static, Algorithm.CONTEXT: context}.items():
        in_planes = [
            planes(b"ab", tree_block, lengths_block),
            planes(columns, lengths_block, tree_block, older, stored),
            planes(columns, *[tree_block, lengths_block] * 4),
        ]
        yield one_frame("planes-with-node-payloads", algorithm, *in_planes)
        newer = [tree_block(TEXT), lengths_block(TEXT), identity_map(TEXT)]
        newer.append(one_plane(TEXT, in_parts(lengths_block)))
        # Each comes twice, as nothing carries over from one block to the next.
        yield one_frame(
            "kinds-of-every-edition", algorithm, older(TEXT), *newer, run(b"--"), *newer
        )
    oldest_first = [stored(TEXT), one_plane(TEXT, in_parts(stored)), lengths_block(TEXT)]
    stream = b"".join(frame(Algorithm.STATIC, block) for block in oldest_first)
    yield Vector("frames-of-three-editions", stream, TEXT * 3)
