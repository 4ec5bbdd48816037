"""The streams in valid/ with records bodies of the second edition."""

import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, product

from bodies import Writer, context, planes, run, static, stored
from records import (
    PartsWriter,
    Plane,
    in_parts,
    nestings,
    number_planes,
    one_plane,
    records,
    sparse,
)
from samples import ALL_BYTES, TEXT, interleaved, mostly, noise, numbers, shuffled, skewed, walk
from streams import Algorithm, Block, Vector, frame, one_frame

Cases = Mapping[str, Sequence[Block]]
CODED = in_parts(context)


def plain(stride: int) -> list[Plane]:
    return [Plane(index) for index in range(stride)]


def filtered(index: int, filter_: int, row: int, neighbours: Sequence[int]) -> Plane:
    """`neighbours` are the values of `low`, `base` and `base_low`, should `filter_` need them."""
    low, base, base_low = (
        neighbour if filter_ & flags == flags else None
        for neighbour, flags in zip(neighbours, (8, 16, 24))
    )
    return Plane(index, filter_ & 3, row if filter_ & 4 else None, low, base, base_low)


def layout_cases() -> Cases:
    def of_stride(stride: int, count: int) -> Block:
        return records(noise(stride * count + stride // 2, f"stride {stride}"), plain(stride))

    heads_and_tails = product(range(5), range(3))
    rotated = [(1, 0)]
    return {
        "one-byte": [records(b"x", plain(1))],
        "one-record": [records(TEXT[:n], number_planes(range(4), 3, 1), n - 4) for n in (4, 9)],
        "strides-1-to-17": [of_stride(stride, 67) for stride in range(1, 18)],
        "strides-24-to-65": [of_stride(stride, 35) for stride in (24, 32, 33, 65)],
        "strides-127-to-256": [of_stride(stride, 3) for stride in (127, 128, 129, 255, 256)],
        "heads-and-tails": [records(TEXT[: h + 9 + t], plain(3), h) for h, t in heads_and_tails],
        "longest-head-and-tail": [records(noise(255 + 256 + 255, "ends"), plain(256), 255)],
        "counts-1-to-70": [
            records(noise(2 * count, "counts"), number_planes([0, 1], 2), 0, rotated)
            for count in range(1, 71)
        ],
        "planes-in-any-order": [
            records(noise(60, "order"), number_planes(shuffled(range(12), "order"), 1))
        ],
    }


def difference_cases() -> Cases:
    def last_of_four(data: bytes, filter_: int, row: int, neighbours: Sequence[int]) -> Block:
        return records(data, [*plain(3), filtered(3, filter_, row, neighbours)])

    rows = [1, 2, 3, 7, 8, 15, 16, 17, 31, 32, 33, 64, 69, 70, 71, 257, 0x10001, 0xFFFFFF]
    # The steps around those at which the borrow changes.
    steps = [step for edge in (0, 128, -128, 384, -384) for step in (edge - 1, edge, edge + 1)]
    # Four differences take these two planes to ±4080, the most that they can reach.
    extremes = interleaved(b"\0\xff" * 20, noise(40, "base"), b"\xff\0" * 20, noise(40, "high"))
    channels = zip(walk(300, "left", 40), walk(300, "right"))
    stereo = numbers((value for left, gap in channels for value in (left, left + gap)), 3)
    right = [Plane(3, 1, base=0), Plane(4, 1, None, 3, 1, 0), Plane(5, 1, None, 4, 2, 1)]
    columns = walk(40, "columns")
    image = numbers((across + down for down in walk(30, "rows") for across in columns), 2, "big")
    signal = numbers(accumulate(step // 16 for step in walk(6000, "signal")), 4)
    return {
        "every-filter": [last_of_four(noise(4 * 41, f"{f}"), f, 5, [1, 2, 0]) for f in range(32)],
        "rows": [records(noise(140, "rows"), number_planes([0, 1], 0, row)) for row in rows],
        "rows-with-top-bit": [
            records(noise(20, "top"), [Plane(0, row=row)]) for row in (0x800000, 0x800001)
        ],
        "row-of-300": [records(noise(1400, "300"), number_planes([0, 1], 1, 300))],
        "borrow-rounding": [records(numbers(accumulate(steps * 3), 2), number_planes([0, 1], 1))],
        "borrow-without-differences": [
            records(interleaved(ALL_BYTES, bytes(256)), number_planes([0, 1], 0))
        ],
        "borrow-extremes": [last_of_four(extremes, f, 1, [0, 1, 2]) for f in range(24, 32)],
        "same-neighbours": [
            last_of_four(noise(4 * 20, "same"), 25, 0, neighbours)
            for neighbours in product(range(2), repeat=3)
        ],
        "far-neighbours": [
            records(noise(3 * 256, "far"), [*plain(256)[:0:-1], Plane(0, 1, 2, 255, 128, 200)])
        ],
        "64-bit-numbers": [
            records(numbers(walk(99, "64", 999), 8, "big"), number_planes(range(7, -1, -1), 3))
        ],
        "24-bit-stereo": [records(b"RIFF" + stereo, number_planes(range(3), 1) + right, 4)],
        "image": [records(b"P5 40 30 65535\n" + image, number_planes([1, 0], 1, 40, CODED), 15)],
        "signal": [records(signal, number_planes(range(4), 2, parts=CODED))],
    }


def rotation_cases() -> Cases:
    values = [value / 64 for value in walk(200, "floats")]
    indices = shuffled(range(256), "pairs")
    every_bit = numbers((1 << bit for bit in range(16)), 2)
    return {
        "rotation-every-bit": [records(every_bit, plain(2), 0, [at]) for at in ((0, 1), (1, 0))],
        "rotation-floats": [
            records(struct.pack("<200f", *values), plain(4), 0, [(3, 2)]),
            records(struct.pack(">200d", *values), plain(8), 0, [(0, 1)]),
        ],
        "rotation-spares-head-and-tail": [records(noise(29, "spared"), plain(5), 5, [(0, 4)])],
        "rotation-comes-last": [
            records(noise(99, "last"), [*plain(2), Plane(2, 1, None, 0, 1, 1)], 0, [(1, 0)])
        ],
        "rotations-128": [
            records(noise(512, "128"), plain(256), 0, list(zip(indices[::2], indices[1::2])))
        ],
    }


def part_cases() -> Cases:
    every_kind = in_parts(stored, context, sparse, run)
    shares = in_parts(*(partial(context, entry_count=count) for count in (1, 3, 7, 255)))
    tables = in_parts(*(partial(context, table_count=count) for count in (1, 3, 32)))
    uneven = in_parts(stored, context, sparse)
    return {
        "parts-of-every-kind": [one_plane(skewed(150, "kinds") + b"-" * 50, every_kind)],
        "parts-of-one-byte": [one_plane(TEXT * 4, in_parts(*[stored, run, context, sparse] * 89))],
        "parts-with-entry-points": [one_plane(skewed(803, "shares"), shares)],
        "parts-with-many-tables": [one_plane(skewed(1500, "tables"), tables)],
        "differences-across-parts": [
            records(noise(202, "across"), number_planes([0, 1], 3, 40, uneven))
        ],
    }


def sparse_cases() -> Cases:
    def block(data: bytes, *writers: Writer) -> Block:
        return one_plane(data, in_parts(*writers))

    thin = mostly(0, 5003, "thin", 128)
    every_mask = bytes(1 + bit if mask >> bit & 1 else 0 for mask in range(256) for bit in range(8))
    mixed = in_parts(stored, sparse, context, *nestings(2).values())
    three_deep = nestings(3).values()
    # Each inner bitmap is mostly ones, so each inner `common_byte` is 255.
    dense = partial(sparse, bitmap=in_parts(sparse), common=0)
    cases = {
        "lengths-1-to-40": [
            block(mostly(9, n, "short", 3) + b"!", partial(sparse, common=9)) for n in range(40)
        ],
        "no-values": [block(b"a" * n, partial(sparse, bitmap=in_parts(run))) for n in (1, 8, 999)],
        "all-marked": [block(TEXT[:n], partial(sparse, common=0)) for n in (1, 7, 8, 89)],
        "runs": [block(b"ab" * 64, partial(sparse, bitmap=in_parts(run), values=in_parts(run)))],
        "common-bytes": [block(mostly(byte, 99, "common"), sparse) for byte in (0, 1, 128, 255)],
        "value-is-common": [block(b"aabaaacaaa", partial(sparse, also_marked=[0, 3, 9]))],
        "every-bitmap-byte": [block(every_mask, sparse)],
        "coded": [block(mostly(0, 2000, "coded"), partial(sparse, bitmap=CODED, values=CODED))],
        "side-by-side": [block(thin, *three_deep)],
        "one-byte-deep": [block(b"a", write) for write in three_deep],
        "both-three-deep": [block(thin, partial(sparse, bitmap=mixed, values=mixed))],
        "dense-bitmap": [block(noise(1001, "dense"), dense)],
        "in-many-parts": [
            block(thin, partial(sparse, bitmap=mixed, values=in_parts(context, stored, stored)))
        ],
    }
    for path, write in (nestings(2) | nestings(3)).items():
        cases[f"in-{path}"] = [block(mostly(0, 1001, path, 16), write)]
    return {f"sparse-{name}": blocks for name, blocks in cases.items()}


def random_block(seed: str) -> Block:
    """Draws every field at random, for mixtures that no other vector has."""
    dice = iter(noise(9999, seed))

    def parts(depth_left: int) -> PartsWriter:
        writers: list[Writer] = [stored, partial(context, entry_count=next(dice) % 5)]
        if depth_left > 0:
            writers.append(
                partial(sparse, bitmap=parts(depth_left - 1), values=parts(depth_left - 1))
            )
        return in_parts(*(writers[next(dice) % len(writers)] for _ in range(1 + next(dice) % 2)))

    stride, head_length, count = 1 + next(dice) % 6, next(dice) % 9, 1 + next(dice) % 80
    order = shuffled(range(stride), seed)
    chosen = []
    for rank, index in enumerate(order):
        neighbours = [order[next(dice) % max(rank, 1)] for _ in range(3)]
        plane = filtered(index, next(dice) % (32 if rank else 8), 1 + next(dice) % 40, neighbours)
        chosen.append(replace(plane, parts=parts(3)))
    pairs = shuffled(order, seed + "'")
    rotations = list(zip(pairs[::2], pairs[1::2]))[: next(dice) % 3]
    length = head_length + count * stride + next(dice) % stride
    return records(mostly(next(dice), length, seed, 4), chosen, head_length, rotations)


def valid_records() -> Iterator[Vector]:
    for cases in (layout_cases, difference_cases, rotation_cases, part_cases, sparse_cases):
        for name, blocks in cases().items():
            yield one_frame(f"records-{name}", Algorithm.STATIC, *blocks)
    # The same block twice, as nothing carries over from one to the next.
    twice = records(TEXT, number_planes([0, 1], 2, 3, in_parts(context, sparse, stored)))
    writers: dict[Algorithm, Writer] = {Algorithm.STATIC: static, Algorithm.CONTEXT: context}
    for algorithm, coded in writers.items():
        others = [coded(TEXT), twice, twice, planes(TEXT, coded, stored), twice, run(b"---")]
        yield one_frame("records-among-other-kinds", algorithm, *others)
        randoms = [random_block(f"{algorithm.name} {index}") for index in range(20)]
        yield one_frame("records-at-random", algorithm, *randoms)
    stream = frame(Algorithm.STATIC, stored(TEXT)) + frame(Algorithm.CONTEXT, twice)
    yield Vector("frames-of-both-editions", stream, TEXT * 2)
