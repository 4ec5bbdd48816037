"""The streams in invalid/ whose fault lies inside a records body.

Where it can, a stream is made so that a decoder which lacks the one check accepts it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate

from bodies import ContextModel, context, run, stored
from damage import WRITERS, bad_block, cut, flipped, lengthened, patched, with_field
from records import PartsWriter, Plane, in_parts, nestings, one_plane, part, records, sparse
from samples import interleaved, mostly
from streams import Algorithm, Block, Kind, Vector, little_endian

TEXT = b"ABRACADABRA"
A, B, C = b"ABC"
# Its bitmap has 3 bytes, and it has 5 values.
THIN = b"a..b....c.....d....e."
# For each place where parts stand, a block in which they are written in the given way.
PLACES: dict[str, Callable[[PartsWriter], Block]] = {
    "plane": lambda parts: one_plane(TEXT, parts),
    "bitmap": lambda parts: one_plane(THIN, in_parts(partial(sparse, bitmap=parts))),
    "values": lambda parts: one_plane(THIN, in_parts(partial(sparse, values=parts))),
}


def bad_part(rule: str, detail: str, fault: Block, algorithm: int | None = None) -> Vector:
    """A good part follows the bad one, so a decoder that reads past its end finds bytes there."""
    block = one_plane(fault.data * 2, in_parts(lambda _: fault, stored))
    return bad_block(rule, f"part-{detail}", block, algorithm=algorithm)


def with_spare_mark(bit: int) -> PartsWriter:
    """Sets that bit of a bitmap's last byte, for a decoder that ignores marks past the end."""
    return lambda marks: part(stored(flipped(marks, -1, 1 << bit)))


def part_kind_vectors() -> Iterator[Vector]:
    for value in (0, 8, 254, 255):
        yield bad_part("unknown-kind", f"{value}", replace(stored(TEXT), kind=value))
    for place in ("bitmap", "values"):
        block = PLACES[place](in_parts(lambda data: replace(stored(data), kind=8)))
        yield bad_block("unknown-kind", f"{place}-8", block)
        block = PLACES[place](in_parts(WRITERS[Kind.STATIC]))
        yield bad_block("misplaced-kind", f"{place}-static", block)
    for kind in (
        Kind.STATIC,
        Kind.PLANES,
        Kind.ADAPTIVE,
        Kind.FGK,
        Kind.RECORDS,
        Kind.TREE,
        Kind.MAP,
        Kind.COPIES,
    ):
        for algorithm in (Algorithm.STATIC, Algorithm.CONTEXT):
            detail = f"{kind.name}-in-{algorithm.name}".lower()
            yield bad_part("misplaced-kind", detail, WRITERS[kind](TEXT), algorithm)

    thin = mostly(0, 999, "thin", 16)
    for path, write in nestings(4).items():
        yield bad_part("misplaced-kind", f"sparse-in-{path}", write(thin))
    too_deep = in_parts(stored, nestings(3)["bitmap-bitmap"])
    yield bad_part("misplaced-kind", "sparse-in-second-part", sparse(thin, too_deep))


def body_end_vectors() -> Iterator[Vector]:
    # Every field is present, and the last byte is 0, as a decoder might read past the end.
    planes = [Plane(0), Plane(1, 1, 2, 0, 0, 0)]
    block = records(TEXT, planes, 2, [(1, 0)])
    sizes = {"last-plane": 1, "head-length": 1, "head": 2, "tail": 1, "first-plane": 13}
    sizes |= {"plane": 1, "filter": 1, "row": 3, "low": 1, "base": 1, "base-low": 1}
    sizes |= {"part-kind": 1, "part-length": 3, "part-stored-length": 3, "part": 4}
    sizes |= {"rotation-count": 1, "rotation": 2}
    assert sum(sizes.values()) == len(block.body)
    for field, end in zip(sizes, accumulate(sizes.values())):
        yield bad_block("body-too-short", f"records-in-{field}", cut(block, end - 1))
    fault = with_field(block, -3, 2, 1)
    yield bad_block("body-too-short", "records-missing-rotation", fault)
    for detail, excess in {"top-byte": 0x10000, "top-bit": 0x800000}.items():
        fault = with_field(one_plane(TEXT, in_parts(stored)), 8, len(TEXT) + excess, 3)
        yield bad_block("body-too-short", f"part-stored-length-{detail}", fault)

    for kind in (Kind.STORED, Kind.RUN, Kind.CONTEXT, Kind.SPARSE, Kind.LENGTHS):
        name, good = kind.name.lower(), WRITERS[kind](TEXT)
        yield bad_part("body-too-short", name, cut(good, -1))
        yield bad_part("body-too-short", f"{name}-empty", cut(good, 0))
        yield bad_part("body-too-long", name, lengthened(good))
    for place in ("bitmap", "values"):
        build = PLACES[place]
        fault = build(in_parts(lambda data: cut(stored(data), -1), stored))
        yield bad_block("body-too-short", f"{place}-stored", fault)
        fault = build(in_parts(lambda data: lengthened(stored(data)), stored))
        yield bad_block("body-too-long", f"{place}-stored", fault)
    for detail, fault in {
        "no-bitmap": cut(sparse(b"aaaa"), 1),
        "no-values": sparse(THIN, values=lambda _: b""),
        "too-few-values": sparse(THIN, values=lambda data: part(stored(data[:-1]))),
    }.items():
        yield bad_part("body-too-short", f"sparse-{detail}", fault)
    for detail, fault in {
        "extra-part": sparse(THIN, values=lambda data: part(stored(data)) + part(run(b"x"))),
        "empty-part-for-no-values": sparse(b"aaaa", values=lambda data: part(stored(data))),
    }.items():
        yield bad_part("body-too-long", f"sparse-{detail}", fault)


def padding_vectors() -> Iterator[Vector]:
    inner = in_parts(partial(sparse, bitmap=with_spare_mark(6)))
    for detail, fault in {
        "first-bit": sparse(THIN, also_marked=[21]),
        "last-bit": sparse(THIN, also_marked=[23]),
        "without-a-value": sparse(THIN, with_spare_mark(6)),
        "last-bit-without-a-value": sparse(THIN, with_spare_mark(7)),
        "only-spare-bit-without-a-value": sparse(THIN[:15], with_spare_mark(7)),
        "inner-bitmap-without-a-value": sparse(THIN, bitmap=inner),
        "inner-values-without-a-value": sparse(THIN, values=inner),
        "three-deep-without-a-value": sparse(THIN, in_parts(partial(sparse, bitmap=inner))),
        "run": sparse(b"ab" * 7, in_parts(run), common=B, also_marked=[14]),
        "inner-bitmap": sparse(THIN, in_parts(partial(sparse, also_marked=[3]))),
    }.items():
        yield bad_part("padding", f"sparse-{detail}", fault)
    coded = context(TEXT)
    yield bad_part("padding", "context", replace(coded, body=flipped(coded.body, -1)))


def context_part_vectors() -> Iterator[Vector]:
    two_codes = {A: 1, B: 1}
    yield bad_part("entry-point", "context", with_field(context(TEXT * 9, 3), 5, 1, 4))
    for rule, model in {
        "table-index": ContextModel({A: 0, B: 1, C: 3}, [two_codes] * 3),
        "length-code": ContextModel({A: 0, B: 0}, [two_codes], {1: 1}),
        "table-code": ContextModel({A: 0, B: 0}, [{A: 1, B: 2}]),
    }.items():
        yield bad_part(rule, "context", model.block(b"ABBA"))


def no_record_vectors() -> Iterator[Vector]:
    for detail, (length, stride, head_length) in {
        "stride-above-n": (3, 4, 0),
        "stride-256": (255, 256, 0),
        "one-byte-short": (6, 4, 3),
        "only-a-head": (5, 1, 5),
        "head-above-n": (5, 1, 6),
        "sum-above-255": (200, 128, 128),
    }.items():
        planes = [Plane(index) for index in range(stride)]
        yield bad_block("no-record", detail, records(bytes(length), planes, head_length))


def plane_vectors() -> Iterator[Vector]:
    # The last plane is zeros, so the data is right even if nothing restores it.
    data = interleaved(b"ABRA", b"CADA", bytes(4))
    first = Plane(0)
    cases = {
        "plane-is-stride": [first, Plane(1), Plane(3)],
        "plane-255": [first, Plane(1), Plane(255)],
        "plane-twice": [first, Plane(1), Plane(1)],
        "first-plane-again": [first, Plane(1), first],
        "first-has-low": [Plane(0, 1, low=2), Plane(1), Plane(2)],
        "lower-index-not-restored": [Plane(2, base=0), first, Plane(1)],
    }
    for detail, index in {"itself": 1, "later": 2, "stride": 3, "255": 255}.items():
        for field, plane in {
            "low": Plane(1, 1, low=index),
            "base": Plane(1, 1, base=index),
            "base-low": Plane(1, 1, low=0, base=0, base_low=index),
        }.items():
            cases[f"{field}-is-{detail}"] = [first, plane, Plane(2)]
    for detail, planes in cases.items():
        yield bad_block("plane-index", detail, records(data, planes))
    widest = [Plane(index) for index in range(256)]
    for detail, planes in {
        "plane-64-twice": [*widest[:65], Plane(64)],
        "plane-255-twice": [*widest[1:], Plane(255)],
        "base-64-is-later": [*widest[:63], Plane(63, base=64), Plane(64)],
    }.items():
        yield bad_block("plane-index", detail, records(bytes(len(planes)), planes))
    good = records(data, [first, Plane(1), Plane(2)])
    stale = records(data, [Plane(0, base=2), Plane(1), Plane(2)])
    yield bad_block("plane-index", "restored-in-earlier-block", good, stale)

    for flag in (32, 64, 128):
        yield bad_block("filter", f"{flag}", records(TEXT, [Plane(0, unknown_flags=flag)]))
    # On zeros, a lag of 0 gives the same data whether it doubles each byte or does nothing.
    yield bad_block("filter", "row-0", records(bytes(9), [Plane(0, row=0)]))
    yield bad_block("filter", "row-0-one-record", records(bytes(1), [Plane(0, 1, row=0)]))


def rotation_vectors() -> Iterator[Vector]:
    for detail, rotations in {
        "upper-is-stride": [(4, 0)],
        "lower-is-stride": [(0, 4)],
        "index-255": [(0, 1), (255, 2)],
        "upper-is-lower": [(1, 1)],
        "same-pair": [(1, 0), (1, 0)],
        "upper-twice": [(1, 0), (1, 2)],
        "lower-twice": [(1, 0), (2, 0)],
        "upper-then-lower": [(1, 0), (2, 1)],
        "lower-then-upper": [(1, 0), (0, 2)],
    }.items():
        # No rotation changes zeros.
        block = records(bytes(12), [Plane(index) for index in range(4)], 0, rotations)
        yield bad_block("rotation", detail, block)
    pairs = [(index, index + 1) for index in range(0, 256, 2)]
    block = records(bytes(256), [Plane(index) for index in range(256)], 0, [*pairs, (254, 255)])
    yield bad_block("rotation", "129-pairs", block)


def part_length_vectors() -> Iterator[Vector]:
    def with_length(data: bytes, length: int) -> bytes:
        return patched(part(stored(data)), 1, little_endian(length, 3))

    faults: dict[str, PartsWriter] = {
        "0": lambda data: part(stored(b"")) + part(stored(data)),
        "0-run": lambda data: part(Block(Kind.RUN, b"", b"x")) + part(stored(data)),
        "one-too-many": lambda data: part(stored(data + bytes(1))),
        "second-part": lambda data: part(stored(data[:1])) + part(stored(data[1:] + bytes(1))),
        "top-byte": lambda data: with_length(data, len(data) + 0x10000),
    }
    for place, build in PLACES.items():
        for detail, parts in faults.items():
            yield bad_block("part-length", f"{place}-{detail}", build(parts))
    block = one_plane(TEXT, lambda data: with_length(data, len(data) + 0x800000))
    yield bad_block("part-length", "top-bit", block)
    block = one_plane(b"xxx", lambda _: part(run(b"x" * 0xFFFFFF)))
    yield bad_block("part-length", "all-ones", block)


def invalid_records() -> Iterator[Vector]:
    yield from part_kind_vectors()
    yield from body_end_vectors()
    yield from padding_vectors()
    yield from context_part_vectors()
    yield from no_record_vectors()
    yield from plane_vectors()
    yield from rotation_vectors()
    yield from part_length_vectors()
