"""The streams in large/, at the limits of the format. Their data repeats, so gzip shrinks them."""

from collections.abc import Callable, Iterator
from functools import partial

from bodies import (
    ChangingTree,
    ContextModel,
    Writer,
    chain_tree,
    deepest_block,
    pack,
    planes,
    run,
    static,
    stored,
)
from copies import LAST, SECOND_LAST, Copy, copies_block, only_literals, string_block
from damage import bad_block
from maps import Decimal, Dictionary, Multiple, map_block
from node_payloads import SEGMENT_LENGTH, lengths_block, tree_block
from records import (
    ONE_STORED_PART,
    PartsWriter,
    Plane,
    in_parts,
    nestings,
    number_planes,
    one_plane,
    part,
    records,
    sparse,
)
from samples import TEXT, interleaved, noise, numbers, repeated
from streams import (
    MAX_DECODED_LENGTH,
    MAX_STORED_LENGTH,
    Algorithm,
    Block,
    Kind,
    LargeVector,
    frame,
)

LETTERS = b"abcdefghijklm"
STEEP = [*range(1, 13), 12]
# Table 0 gives the last letters 12 bits, and table 1 the first.
TWO_TABLES = ContextModel(
    {byte: byte % 2 for byte in LETTERS},
    [dict(zip(LETTERS, STEEP)), dict(zip(LETTERS, reversed(STEEP)))],
)


def large(name: str, algorithm: Algorithm, *blocks: Block) -> LargeVector:
    pieces = [block.data for block in blocks]
    return LargeVector(f"{algorithm.name.lower()}-{name}", frame(algorithm, *blocks), pieces)


def static_of_size(length: int, stored_length: int) -> Block:
    """A static body of exactly these lengths, with the most entry points."""
    # Byte b has a code of b + 1 bits.
    tree = chain_tree(range(66))
    bits = 8 * (stored_length - len(static(b"", 255, tree).body))
    short, long_count = divmod(bits, length)
    data = bytes([short]) * long_count + bytes([short - 1]) * (length - long_count)
    block = static(data, 255, tree)
    assert len(block.body) == stored_length
    return block


def parts_of_size(
    stored_length: int, write: Callable[[bytes, PartsWriter], Block] = one_plane
) -> Block:
    """A body of exactly this length, with as many parts as fit."""
    count, spare = divmod(stored_length - len(write(b"", in_parts(stored)).body), 8)
    pattern = b"".join(part(stored(bytes([byte]))) for byte in LETTERS)
    last = TEXT[: 1 + spare]
    parts = repeated(pattern, 8 * (count - 1)) + part(stored(last))
    block = write(repeated(LETTERS, count - 1) + last, lambda _: parts)
    assert len(block.body) == stored_length
    return block


def frame_vectors() -> Iterator[LargeVector]:
    # The last two blocks stand at positions that 32 bits cannot hold.
    runs = [run(bytes([byte]) * MAX_DECODED_LENGTH) for byte in b"ab"]
    yield large("beyond-4-gib", Algorithm.STATIC, *runs * 512, static(TEXT), stored(TEXT))
    short = frame(Algorithm.STATIC, stored(b"abc"))
    yield LargeVector("frames-70000", short * 70000, [b"abc" * 70000])
    yield LargeVector("frames-long-padding", short + bytes(9 << 20) + short, [b"abc" * 2])


def first_edition_vectors() -> Iterator[LargeVector]:
    length = MAX_DECODED_LENGTH
    yield large("largest-run", Algorithm.STATIC, run(b"z" * length))
    yield large("largest-stored", Algorithm.STATIC, stored(repeated(LETTERS, length)))
    yield large("largest-lone-leaf", Algorithm.STATIC, static(b"z" * length, 255, ord("z")))
    yield large("largest-body", Algorithm.STATIC, static_of_size(length, MAX_STORED_LENGTH))
    yield large("largest-block", Algorithm.CONTEXT, TWO_TABLES.block(repeated(b"akm", length), 254))

    # Besides this plane's body, the block's has a stride, two plane headers and a run.
    plane = static_of_size(length // 2, MAX_STORED_LENGTH - 10)
    data = interleaved(plane.data, b"-" * (length // 2 - 1))
    yield large("largest-plane", Algorithm.STATIC, planes(data, lambda _: plane, run))
    coded = partial(TWO_TABLES.block, entry_count=4)
    for stride in (4, 8):
        block = planes(repeated(b"akm", length - stride // 4), *[stored] * (stride - 1), coded)
        yield large(f"largest-planes-{stride}", Algorithm.CONTEXT, block)

    yield large("32-bit-code", Algorithm.FGK, deepest_block(Kind.FGK, 32, length))
    # Each byte overtakes the one before, at weights that 16 bits cannot hold.
    runs = [(byte, 65500 + 20 * rank) for rank, byte in enumerate(b"abcdeabcde")]
    yield large("weights-above-65535", Algorithm.FGK, block_of_runs(Kind.FGK, runs))
    runs = [(byte, length // 64) for byte in repeated(LETTERS, 64)]
    yield large("largest-block", Algorithm.ADAPTIVE, block_of_runs(Kind.ADAPTIVE, runs))


def block_of_runs(kind: Kind, runs: list[tuple[int, int]]) -> Block:
    tree = ChangingTree(kind)
    bits = "".join(tree.encode_run(byte, count) for byte, count in runs) + tree.end()
    return Block(kind, b"".join(bytes([byte]) * count for byte, count in runs), pack(bits))


def second_edition_vectors() -> Iterator[LargeVector]:
    length = MAX_DECODED_LENGTH
    coded = in_parts(partial(TWO_TABLES.block, entry_count=255))
    # The sparse part has more values, and its bitmap more bytes, than 16 bits can count.
    thin = repeated(b"a" + bytes(20) + b"bc" + bytes(90), length)
    widest = [Plane(index, base=index - 1 if index else None) for index in range(256)]
    cases = {
        "largest-plane": records(repeated(noise(7, "plane"), length), [Plane(0, 1, length - 1)]),
        "long-rows": records(
            repeated(noise(11, "rows"), length // 4), number_planes([1, 0], 2, 70001), 1, [(0, 1)]
        ),
        "widest": records(repeated(noise(5, "widest"), length - 2), widest, 255),
        "largest-context-part": one_plane(repeated(b"akm", length), coded),
        "largest-sparse-part": one_plane(thin, in_parts(nestings(3)["bitmap-values"])),
        "largest-body": parts_of_size(MAX_STORED_LENGTH),
        "largest-run-part": one_plane(b"z" * length, in_parts(run)),
        "dense-sparse-part": one_plane(repeated(b"aab", length), in_parts(sparse)),
    }
    for name, block in cases.items():
        yield large(f"records-{name}", Algorithm.STATIC, block)


def tree_of_size(stored_length: int) -> Block:
    """A tree body of exactly this length, under the deepest tree."""
    # Eight bytes from the deepest group add a byte to each of 255 fields, and eight zeros to one.
    tree = chain_tree(range(256))
    count, rest = divmod(stored_length - len(tree_block(b"", tree).body), 255)
    block = tree_block(b"\xfe\xff" * 4 * count + bytes(8 * rest), tree)
    assert len(block.body) == stored_length
    return block


def node_payload_vectors() -> Iterator[LargeVector]:
    length = MAX_DECODED_LENGTH
    coded = partial(lengths_block, table=TWO_TABLES.tables[0])
    cases = {
        "tree-largest-lone-leaf": tree_block(b"z" * length),
        "tree-largest-body": tree_of_size(MAX_STORED_LENGTH),
        "lengths-largest-block": coded(repeated(b"aaabacabadaem", length)),
        # The first plane has a segment more than the second.
        "planes-with-segments": planes(
            repeated(LETTERS, 4 * SEGMENT_LENGTH + 1), tree_block, coded
        ),
        "records-long-lengths-part": one_plane(repeated(LETTERS, 200_001), in_parts(coded)),
        "records-largest-lengths-part": one_plane(repeated(b"abaem", length), in_parts(coded)),
        "planes-largest-node-payloads": planes(
            repeated(bytes(range(65)), length), tree_block, lengths_block
        ),
    }
    for name, block in cases.items():
        yield large(name, Algorithm.STATIC, block)
    # The longest `indices` of each width.
    groups = [bytes(range(2**width)) for width in range(1, 9)]
    for kind, write in {"lengths": lengths_block, "tree": tree_block}.items():
        blocks = [write(repeated(group, SEGMENT_LENGTH) + group) for group in groups]
        yield large(f"{kind}-whole-segment-of-every-width", Algorithm.STATIC, *blocks)


def map_vectors() -> Iterator[LargeVector]:
    count = MAX_DECODED_LENGTH // 8
    # Each plane of these counts up or stands still, so gzip shrinks it.
    entries = [numbers([index, 0xA55A, ~index, index], 2) for index in range(65536)]
    by_plane = partial(records, planes=[Plane(index) for index in range(8)])
    pairs = partial(records, planes=[Plane(0), Plane(1)])
    prices = [0, 1999, 2**51 - 1, 2**63 + 5]
    # More than 16 bits can count, and the last value is one of them.
    exceptions = dict.fromkeys(range(3, 4 * count, 4), b"ex")
    cases = {
        "largest-decimal": map_block(Decimal(2, -7), 8, 8, prices * (count // 4)),
        "most-values": map_block(Multiple(259, 1), 2, 1, b"abcd" * count, exceptions),
        "most-entries": map_block(
            Dictionary(entries, by_plane), 8, 2, range(65535, -1, -1), write_latents=pairs
        ),
        "largest-dictionary-block": map_block(
            Dictionary(entries[:4]), 8, 1, [3, 1, 0, 2] * (count // 4)
        ),
    }
    for name, block in cases.items():
        yield large(f"map-{name}", Algorithm.STATIC, block)


def inner_body_vectors() -> Iterator[LargeVector]:
    """The records bodies within a map have all the freedom of one that stands alone."""

    def with_bodies(write: Writer, bitmap: PartsWriter, entry_count: int, count: int) -> Block:
        """It has as many exceptions as entries."""
        entries = [numbers([index % 13, 0xA55A], 4) for index in range(entry_count)]
        return map_block(
            Dictionary(entries, write),
            8,
            2,
            [index % 11 for index in range(count)],
            dict.fromkeys(range(count - entry_count, count), b"stranger"),
            write_latents=write,
            write_bitmap=bitmap,
            write_exceptions=write,
        )

    many_parts = in_parts(*[stored] * 4097)
    block = with_bodies(partial(one_plane, parts=many_parts), many_parts, 65536, 70000)
    yield large("map-bodies-of-many-parts", Algorithm.STATIC, block)
    long_rows = partial(records, planes=[Plane(0, 3, 70001)])
    block = with_bodies(long_rows, ONE_STORED_PART, 10000, 40000)
    yield large("map-bodies-with-long-rows", Algorithm.STATIC, block)

    # Each body has 255 bytes of head, whole records, and 255 bytes of tail.
    widest = partial(
        records,
        planes=[Plane(index, row=2**24 - 1 if index == 0 else None) for index in range(256)],
        head_length=255,
        rotations=[(index + 1, index) for index in range(0, 256, 2)],
    )
    block = map_block(
        Dictionary([numbers([7 * index], 2) for index in range(511)], widest),
        2,
        2,
        [index % 511 for index in range(1023)],
        {at: numbers([at], 2) for at in range(1, 1023, 2)},
        write_latents=widest,
        write_exceptions=widest,
    )
    yield large("map-widest-bodies", Algorithm.STATIC, block)


def far_borders() -> Block:
    """The first and the last distance of each far code, and then the longest that there is."""
    firsts = range(48_641, MAX_DECODED_LENGTH, 65_536)
    borders = [Copy(1, 5, first + step) for first in firsts for step in (-1, 0)]
    # The period is a prime, so a distance that is wrong by a power of two finds other bytes.
    period = 251
    filling = Copy(period, MAX_DECODED_LENGTH - period - 6 * len(borders) - 4, period)
    copies = [filling, *borders, Copy(0, 4, MAX_DECODED_LENGTH - 4)]
    return copies_block(copies, noise(period + len(borders), "far"), in_parts(*[stored] * 1500))


def most_copies() -> Block:
    count = MAX_DECODED_LENGTH // 4 - 1
    # The first takes four literals and the distance 4, and the others repeat that distance.
    runs = [b"\4", bytes(2 * count - 1), b"\2", bytes(count - 1), b"\3"]
    parts = b"".join(part(run(each)) for each in runs) + part(stored(b"abcd"))
    return string_block(b"abcd" * (count + 1), count, b"".join(runs) + b"abcd", lambda _: parts)


def copies_vectors() -> Iterator[LargeVector]:
    length = MAX_DECODED_LENGTH
    # Each of these counts is more than 16 bits can hold.
    many = [Copy(251, 200_000, 251), *[Copy(1, 6, 50_000 + 9001 * at) for at in range(7)] * 9400]
    many += [Copy(1, 5, each.distance, SECOND_LAST) for each in many[-2:]] * 33_000
    many += [Copy(1, 4, many[-1].distance, LAST)] * 66_000
    many_literals = noise(251, "many") + repeated(LETTERS, len(many) - 1)
    most_extras = [Copy(7, 259, 7), *[Copy(0, 259, 7, LAST)] * (length // 259 - 1)]
    cases = {
        "longest-copy": copies_block([Copy(1, length - 1, 1, LAST)], b"z"),
        # The string is as long as the block.
        "longest-literal-length": copies_block(
            [Copy(length - 7, 7, 13)], repeated(LETTERS, length - 7)
        ),
        "far-borders": far_borders(),
        "most-copies": most_copies(),
        "most-extras": copies_block(most_extras, LETTERS[:7]),
        "many-far-and-recent-distances": copies_block(many, many_literals),
        "largest-body": parts_of_size(MAX_STORED_LENGTH, only_literals),
    }
    for name, block in cases.items():
        yield large(f"copies-{name}", Algorithm.STATIC, block)


def invalid_vectors() -> Iterator[LargeVector]:
    too_long = MAX_STORED_LENGTH + 1
    length = MAX_DECODED_LENGTH + 1
    # None may release a byte, since a hash could not tell a prefix of its output.
    for vector in [
        bad_block("stored-length", "one-too-many", static_of_size(1 << 20, too_long)),
        bad_block("stored-length", "records", parts_of_size(too_long)),
        bad_block("decoded-length", "stored", stored(repeated(LETTERS, length))),
    ]:
        yield LargeVector(vector.name, vector.stream)


def large_vectors() -> Iterator[LargeVector]:
    yield from frame_vectors()
    yield from first_edition_vectors()
    yield from second_edition_vectors()
    yield from node_payload_vectors()
    yield from map_vectors()
    yield from inner_body_vectors()
    yield from copies_vectors()
    yield from invalid_vectors()
