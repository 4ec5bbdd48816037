"""The streams in valid/ that the first edition defines."""

from collections.abc import Iterator, Sequence
from functools import partial

from bodies import (
    ChangingTree,
    ContextModel,
    Node,
    ShareWriter,
    adaptive,
    chain_tree,
    context,
    deepest_block,
    fgk,
    planes,
    preorder,
    run,
    static,
    stored,
)
from samples import ALL_BYTES, TEXT, noise, shuffled, skewed
from streams import Algorithm, Kind, Vector, frame, one_frame

# Section 7.3. Its last byte brings the root to the weight at which the tree is rescaled.
RESCALE_EXAMPLE = b"A" * 16374 + b"B" * 5 + b"C" * 3


def reordered(nodes: Sequence[Node], order: Sequence[int]) -> list[Node]:
    new_index = {-1: -1} | {old: new for new, old in enumerate(order)}
    moved = [nodes[old] for old in order]
    return [Node(node.value, new_index[node.left], new_index[node.right]) for node in moved]


def stream_vectors() -> Iterator[Vector]:
    for algorithm in Algorithm:
        yield one_frame("empty", algorithm)
    first = frame(Algorithm.STATIC, static(TEXT))
    yield Vector("frames-one-zero-after", first + bytes(1), TEXT)
    yield Vector("frames-tar-padding", first.ljust(10240, b"\0"), TEXT)
    frames = [
        first,
        frame(Algorithm.ADAPTIVE, adaptive(TEXT)),
        frame(Algorithm.FGK),
        frame(Algorithm.ADAPTIVE, adaptive(TEXT)),
        frame(Algorithm.FGK, fgk(TEXT)),
        frame(Algorithm.CONTEXT, context(TEXT)),
    ]
    yield Vector("frames-joined", b"".join(frames), TEXT * 5)
    padded = b"".join(each + bytes(count) for each, count in zip(frames, [1, 0, 3, 512, 4, 7]))
    yield Vector("frames-zero-padding", padded, TEXT * 5)
    yield one_frame("stream-as-data", Algorithm.STATIC, stored(first))


def plain_and_plane_vectors() -> Iterator[Vector]:
    samples = b"".join(
        bytes([a, 0x3F, b, c]) for a, b, c in zip(ALL_BYTES, skewed(256, "b"), skewed(256, "c"))
    )
    writers: dict[Algorithm, ShareWriter] = {Algorithm.STATIC: static, Algorithm.CONTEXT: context}
    for algorithm, coded in writers.items():
        with_entries = partial(coded, entry_count=3)
        cases = {
            "stored": [stored(ALL_BYTES)],
            "run": [run(bytes(300)), run(b"\xff" * 2)],
            "one-byte-blocks": [stored(b"a"), run(b"b"), coded(b"c"), coded(b"c"), stored(b"\0")],
            "every-kind": [coded(TEXT), run(b"-" * 9), planes(TEXT, coded, stored), stored(TEXT)],
            "planes-2": [planes(TEXT, coded, with_entries)],
            "planes-4": [planes(samples, stored, run, coded, with_entries)],
            "planes-8": [planes(samples[:-3], *(stored, run, coded, with_entries) * 2)],
            "planes-of-one-byte": [planes(b"ab", run, coded), planes(b"12345678", *[run] * 8)],
            "planes-every-remainder": [planes(TEXT[:n], *[stored] * 8) for n in range(8, 17)],
            "entry-points-1": [coded(TEXT, 1)],
            "entry-points-2": [coded(TEXT, 2)],
            "entry-points-3": [coded(skewed(4099, "three"), 3)],
            "entry-points-4-to-16": [coded(TEXT[:47], count) for count in range(4, 17)],
            "entry-points-255": [coded(skewed(1000, "many"), 255)],
            "more-shares-than-bytes": [coded(b"abcab", 7), coded(b"xyz", 255), coded(b"q", 3)],
            "every-padding": [coded(b"ab" + b"a" * count) for count in range(8)],
        }
        for name, blocks in cases.items():
            yield one_frame(name, algorithm, *blocks)


def static_vectors() -> Iterator[Vector]:
    letters = shuffled(sorted(set(TEXT)), "letters")
    tree = (chain_tree(letters[:9]), (chain_tree(letters[9:20]), chain_tree(letters[20:])))
    nodes = preorder(tree)
    others = range(1, len(nodes))
    # Each inner value is also a leaf's, which must not pass for a duplicate.
    junk = [
        node if node.left == -1 else node._replace(value=TEXT[index])
        for index, node in enumerate(nodes)
    ]
    deepest = chain_tree(shuffled(ALL_BYTES, "deep"))
    cases = {
        "text": static(TEXT),
        "all-bytes": static(ALL_BYTES),
        "nodes-reversed": static(TEXT, 0, tree, reordered(nodes, [0, *reversed(others)])),
        "nodes-shuffled": static(TEXT, 0, tree, reordered(nodes, [0, *shuffled(others, "nodes")])),
        "junk-in-inner-values": static(TEXT, 0, tree, junk),
        "unused-leaves": static(b"eeee", 0, tree),
        "tree-255-deep": static(ALL_BYTES, 0, deepest),
        "tree-255-deep-entry-points": static(ALL_BYTES, 3, deepest),
        "lone-leaf": static(b"x" * 1000),
        "lone-leaf-entry-points": static(bytes(1000), 3),
    }
    for name, block in cases.items():
        yield one_frame(name, Algorithm.STATIC, block)


def adaptive_vectors() -> Iterator[Vector]:
    def vector(name: str, *pieces: bytes, rescales: int = 0) -> Vector:
        tree = ChangingTree(Kind.ADAPTIVE)
        blocks = [tree.block(piece) for piece in pieces]
        assert tree.rescales == rescales, (name, tree.rescales)
        return one_frame(name, Algorithm.ADAPTIVE, *blocks)

    yield vector("text", TEXT)
    yield vector("one-byte-blocks", *(bytes([byte]) for byte in b"abracadabra\0\xff"))
    yield vector("all-bytes", ALL_BYTES, bytes(shuffled(ALL_BYTES, "again")))
    yield vector("one-byte-repeated", bytes(500))
    # The root starts at 2, so the first block ends on a rescale, just before its EOS.
    yield vector("rescale-before-eos", skewed(16382, "edge"), TEXT, rescales=1)
    # The data drifts, and both new and long unseen bytes come after a rescale.
    pieces = [ALL_BYTES[:200], skewed(17000, "1"), skewed(9000, "2", 70), ALL_BYTES]
    yield vector("rescales", *pieces, skewed(7000, "3", 190), ALL_BYTES, rescales=3)
    yield vector("rescale-example", RESCALE_EXAMPLE, rescales=1)
    yield one_frame("19-bit-code", Algorithm.ADAPTIVE, deepest_block(Kind.ADAPTIVE, 19))


def fgk_vectors() -> Iterator[Vector]:
    # Fibonacci counts give long codes, and pass the weight at which 4.5 rescales.
    counts = [1, 1]
    while len(counts) < 21:
        counts.append(counts[-2] + counts[-1])
    fibonacci = b"".join(bytes([97 + rank]) * count for rank, count in enumerate(counts))
    cases = {
        "text": [TEXT],
        "blocks": [TEXT, TEXT, TEXT[::-1]],
        "one-byte-blocks": [b"a", b"a", b"\0", b"\xff"],
        "one-byte-repeated": [bytes(500)],
        "sibling-of-nyt": [b"aabbbcccccddeeeeeeeeeffabcdef"],
        "all-bytes": [ALL_BYTES + noise(1000, "fgk") + ALL_BYTES[::-1]],
        "long-codes-no-rescale": [fibonacci + b"abcdefghijklmnopqrstuvwxyz"],
    }
    for name, pieces in cases.items():
        yield one_frame(name, Algorithm.FGK, *map(fgk, pieces))


def context_vectors() -> Iterator[Vector]:
    letters = b"abcdefghijklm"
    steep = [*range(1, 13), 12]
    longest = ContextModel(
        {byte: byte % 2 for byte in letters + b"z"},
        [dict(zip(letters, steep)), dict(zip(letters, reversed(steep)))],
        dict(zip(range(13), [7, 1, 2, 7, 7, 7, 4, 4, 5, 5, 6, 7, 7])),
    )
    pairs = bytes(byte for first in letters for second in letters for byte in (first, second))
    # All lengths are equal, so the length_code is completed by a symbol that never occurs.
    flat = ContextModel(dict.fromkeys(ALL_BYTES, 0), [dict.fromkeys(ALL_BYTES, 8)])
    ab, bc = dict.fromkeys(b"ab", 1), dict.fromkeys(b"bc", 1)
    # Table 1 is not in the map, and table 3 only follows a byte that has no code.
    unused = ContextModel(dict(zip(b"abcd", [0, 2, 0, 3])), [ab, bc, bc, ab, bc])
    # Only the start of a share picks table 0. Byte 0 does not.
    at_starts = ContextModel({0: 1, 1: 1, 2: 1}, [{0: 2, 1: 2, 2: 1}, {0: 1, 1: 2, 2: 2}])
    cases = {f"tables-{n}": [context(skewed(600, "tables"), 0, n)] for n in (1, 2, 3, 4, 5, 17)}
    cases |= {
        "tables-32": [context(ALL_BYTES + skewed(2000, "32"), 3, 32)],
        "12-bit-codes": [longest.block(pairs), longest.block(b"lm" * 100, 3)],
        "equal-lengths": [flat.block(ALL_BYTES[::-1])],
        "unused-tables": [unused.block(b"aabbcabcbc")],
        "table-0-only-at-starts": [at_starts.block(bytes([0, 1, 2, 0] * 5), n) for n in (0, 2)],
    }
    for name, blocks in cases.items():
        yield one_frame(name, Algorithm.CONTEXT, *blocks)


def valid_vectors() -> Iterator[Vector]:
    yield from stream_vectors()
    yield from plain_and_plane_vectors()
    yield from static_vectors()
    yield from adaptive_vectors()
    yield from fgk_vectors()
    yield from context_vectors()
