"""The streams in invalid/ whose fault lies inside a map body.

Where it can, a stream is made so that a decoder which lacks the one check accepts it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate, groupby, product

from bodies import Writer, run, stored
from damage import bad_block, cut, with_field
from invalid_records import with_spare_mark
from maps import Decimal, Dictionary, Multiple, map_block, plain_records
from node_payloads import tree_block
from records import Plane, in_parts, nestings, one_plane, part, records, sparse
from streams import Block, Vector

LATENTS = [0, 1, 2, 1, 0]
# The last is zeros, as a missing entry counts, so a decoder may as well clamp the latent.
ENTRIES = [b"EAST", b"WEST", bytes(4)]
EXCEPTIONS = {1: b"\0odd", 3: bytes(4)}
whole_map = partial(map_block, Dictionary(ENTRIES), 4, 1, LATENTS, EXCEPTIONS)
# For each records body of a map, a block in which it is written in the given way.
PLACES: dict[str, Callable[[Writer], Block]] = {
    "entries": lambda write: map_block(Dictionary(ENTRIES, write), 4, 1, LATENTS),
    "latents": lambda write: whole_map(write_latents=write),
    "exceptions": lambda write: whole_map(write_exceptions=write),
}


def in_runs(data: bytes) -> Block:
    """A records body that is short however long its runs are."""
    parts = b"".join(part(run(bytes(same))) for _, same in groupby(data))
    return one_plane(data, lambda _: parts)


def field_vectors() -> Iterator[Vector]:
    multiple = map_block(Multiple(), 4, 1, LATENTS)
    decimal = map_block(Decimal(2), 4, 1, LATENTS)
    for detail, fault in {
        "0": with_field(multiple, 0, 0, 1),
        "4": with_field(multiple, 0, 4, 1),
        "top-bit": with_field(multiple, 0, 128 + 2, 1),
        "value-size-0": with_field(multiple, 1, 0, 1),
        "value-size-top-bit": with_field(multiple, 1, 128 + 4, 1),
        "latent-size-0": with_field(multiple, 2, 0, 1),
        "latent-size-3": map_block(Multiple(), 4, 3, LATENTS),
        "latent-size-top-bit": with_field(multiple, 2, 128 + 1, 1),
        "latent-size-4-of-2": map_block(Multiple(), 2, 4, LATENTS),
        "latent-size-8-of-4": map_block(Decimal(2), 4, 8, LATENTS),
        "dictionary-latent-size-4": map_block(Dictionary(ENTRIES), 4, 4, LATENTS),
        "dictionary-latent-size-8": map_block(Dictionary([b"only one"]), 8, 8, [0]),
        # Zero has the same bits in any width, byte order and scale.
        "decimal-value-size-2": map_block(Decimal(0), 2, 1, [0, 0]),
        "decimal-byte-order-2": map_block(Decimal(0, 0, 2), 4, 1, [0]),
        "multiple-byte-order-2": map_block(Multiple(1, 0, 2), 4, 1, [0]),
        "byte-order-top-bit": with_field(multiple, 4, 128, 1),
        "exponent-23": map_block(Decimal(23), 8, 1, [0]),
        "exponent-top-bit": with_field(decimal, 5, 128 + 2, 1),
        "exponent-of-no-value": map_block(Decimal(23), 4, 1, [0], {0: b"only"}),
    }.items():
        yield bad_block("map", detail, fault)
    for size in (1, 3, 6, 16):
        yield bad_block("map", f"value-size-{size}", map_block(Multiple(), size, 1, LATENTS))


def no_record_vectors() -> Iterator[Vector]:
    empty = partial(map_block, Multiple(), 8, 1, [])
    for detail, fault in {
        "value-above-n": empty(tail=bytes(7)),
        "only-a-head": empty(head=bytes(8)),
        # It has the tail of a decoder whose N − `head_length` wraps around.
        "head-above-n": replace(empty(head=bytes(9), tail=bytes(7)), data=bytes(8)),
        "sum-above-255": empty(head=bytes(250), tail=bytes(7)),
    }.items():
        yield bad_block("no-record", f"map-{detail}", fault)
    # The stride is above the N of this records body, but not above that of the block.
    too_wide = partial(records, planes=[Plane(index) for index in range(13)])
    for place, build in PLACES.items():
        yield bad_block("no-record", f"map-{place}", build(too_wide))


def dictionary_vectors() -> Iterator[Vector]:
    def of_zeros(count: int, latent_size: int, latents: list[int]) -> Block:
        entries = Dictionary([bytes(2)] * count, in_runs)
        return map_block(
            entries, 2, latent_size, latents, write_latents=in_runs, write_bitmap=in_parts(run)
        )

    for detail, fault in {
        "one-too-many": map_block(Dictionary(ENTRIES), 4, 1, [0, 1]),
        "head-is-no-value": map_block(Dictionary(ENTRIES), 4, 1, [0, 1], head=b"head"),
        "65536-of-65535": of_zeros(65536, 2, [0] * 65535),
        "top-bit": with_field(whole_map(), 4, 0x8000 + 2, 2),
    }.items():
        yield bad_block("dictionary-size", detail, fault)

    three = partial(map_block, Dictionary(ENTRIES), 4)
    in_head = partial(records, planes=[Plane(0)], head_length=1)
    for detail, fault in {
        "first-value": three(1, [3] + LATENTS * 20),
        "last-value": three(1, LATENTS * 20 + [3]),
        "under-an-exception": three(1, [0, 3, 2, 1], EXCEPTIONS),
        "all-exceptions": map_block(Dictionary([b"only"]), 4, 1, [1], {0: b"else"}),
        "in-head-of-latents": three(1, [3, *LATENTS], write_latents=in_head),
        "top-bit-of-8": three(1, [*LATENTS, 128 + 2]),
        "high-byte": three(2, [*LATENTS, 256 + 2]),
        "top-bit-of-16": three(2, [*LATENTS, 0x8000 + 2]),
        "255-of-255": of_zeros(255, 1, [0] * 254 + [255]),
        "256-of-256": of_zeros(256, 2, [0] * 255 + [256]),
        "65535-of-65535": of_zeros(65535, 2, [0] * 65534 + [65535]),
        "after-65536-values": of_zeros(1, 1, [0] * 70000 + [1] + [0] * 99),
    }.items():
        yield bad_block("missing-entry", detail, fault)
    # A decoder that keeps its table from block to block still has this entry.
    yield bad_block("missing-entry", "of-earlier-block", of_zeros(4, 1, [3] * 4), three(1, [3] * 4))


def size_vectors() -> Iterator[Vector]:
    """A decoder may have a path of its own for each pair of sizes."""
    for value_size, latent_size in product((2, 4, 8), (1, 2)):
        sizes = f"value-size-{value_size}-latent-size-{latent_size}"
        entries = Dictionary([entry.ljust(8, b"\0")[:value_size] for entry in ENTRIES])
        three = partial(map_block, entries, value_size, latent_size)
        # A fast loop takes the middle, and a careful one the end.
        yield bad_block("missing-entry", f"{sizes}-middle", three(LATENTS * 9 + [3] + LATENTS * 20))
        yield bad_block("missing-entry", f"{sizes}-last", three(LATENTS * 20 + [3]))
        yield bad_block("dictionary-size", sizes, three([0, 1]))
    for size in (2, 4, 8):
        name = f"value-size-{size}"
        block = partial(map_block, Multiple(), size, 1)
        yield bad_block("no-record", f"map-{name}", block([], head=b"h", tail=bytes(size - 1)))
        yield bad_block("padding", f"map-{name}", block(LATENTS, {5: bytes(size)}))
        yield bad_block("map", f"byte-order-2-{name}", map_block(Multiple(1, 0, 2), size, 1, [0]))
    yield bad_block("map", "latent-size-8-of-2", map_block(Multiple(), 2, 8, LATENTS))


def bitmap_vectors() -> Iterator[Vector]:
    for detail, fault in {
        "with-an-exception": map_block(Multiple(), 4, 1, LATENTS, {5: b"past"}),
        "first-bit": whole_map(write_bitmap=with_spare_mark(5)),
        "last-bit": whole_map(write_bitmap=with_spare_mark(7)),
        "inner-bitmap": whole_map(
            write_bitmap=in_parts(partial(sparse, bitmap=with_spare_mark(1)))
        ),
    }.items():
        yield bad_block("padding", f"map-{detail}", fault)
    fault = whole_map(write_bitmap=in_parts(nestings(4)["bitmap-bitmap-bitmap"]))
    yield bad_block("misplaced-kind", "map-bitmap-four-deep", fault)
    fault = whole_map(write_bitmap=lambda marks: part(stored(marks + bytes(1))))
    yield bad_block("part-length", "map-bitmap", fault)


def nested_records_vectors() -> Iterator[Vector]:
    four_deep = partial(one_plane, parts=in_parts(nestings(4)["bitmap-bitmap-bitmap"]))
    for place, build in PLACES.items():
        yield bad_block("misplaced-kind", f"map-{place}-four-deep", build(four_deep))
    for rule, place, write in [
        ("misplaced-kind", "latents", partial(one_plane, parts=in_parts(tree_block))),
        # The latents before it have restored a plane 0, but that was another body.
        ("plane-index", "exceptions", partial(records, planes=[Plane(0, base=0)])),
        ("filter", "entries", partial(records, planes=[Plane(0, unknown_flags=32)])),
        ("rotation", "latents", partial(records, planes=[Plane(0)], rotations=[(0, 1)])),
        ("part-length", "exceptions", lambda data: plain_records(data + bytes(4))),
    ]:
        yield bad_block(rule, f"map-{place}", PLACES[place](write))


def body_end_vectors() -> Iterator[Vector]:
    block = whole_map(head=b"he", tail=b"ta")
    sizes = {"sizes": 3, "head-length": 1, "head": 2, "tail": 2, "last-entry": 2}
    sizes |= {"entries": 24, "latents": 17, "bitmap": 8, "exceptions": 20}
    ends = dict(zip(sizes, accumulate(sizes.values())))
    assert ends["exceptions"] == len(block.body)
    for field, end in ends.items():
        yield bad_block("body-too-short", f"map-in-{field}", cut(block, end - 1))
    for detail, fault in {
        "in-decimal-offset": cut(map_block(Decimal(0), 4, 1, LATENTS), 13),
        "in-multiple-offset": cut(map_block(Multiple(), 4, 1, LATENTS), 20),
        "no-bitmap": map_block(Multiple(), 4, 1, LATENTS, write_bitmap=lambda _: b""),
        "no-exceptions": cut(block, ends["bitmap"]),
    }.items():
        yield bad_block("body-too-short", f"map-{detail}", fault)
    unmarked = map_block(Multiple(), 4, 1, LATENTS)
    fault = replace(unmarked, body=unmarked.body + plain_records(b"").body)
    yield bad_block("body-too-long", "map-empty-exceptions", fault)


def invalid_maps() -> Iterator[Vector]:
    yield from field_vectors()
    yield from no_record_vectors()
    yield from dictionary_vectors()
    yield from size_vectors()
    yield from bitmap_vectors()
    yield from nested_records_vectors()
    yield from body_end_vectors()
