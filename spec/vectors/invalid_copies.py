"""The streams in invalid/ whose fault lies inside a copies body.

Where it can, a stream is made so that a decoder which lacks the one check accepts it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from bodies import static, stored
from copies import (
    LAST,
    SECOND_LAST,
    Copy,
    built,
    copies_block,
    only_literals,
    sections,
    string_block,
    with_noise,
)
from damage import bad_block, cut, with_field
from node_payloads import tree_block
from records import in_parts, nestings, part
from samples import TEXT, noise
from streams import MAX_DECODED_LENGTH, Block, Vector

LONGEST_EXTRA = 2**24 - 1
FEW = [Copy(5, 12, 3), Copy(2, 9, 11)]
GOOD = with_noise(FEW, 2)
# A fast loop takes the middle of these, and a careful one their end.
MANY = [Copy(40, 9, 40), *[Copy(2, 9, 33)] * 99]


def claiming(block: Block, length: int) -> Block:
    """Its data is cut, or filled with zeros."""
    return replace(block, data=block.data[:length].ljust(length, b"\0"))


def changed(copies: Sequence[Copy], index: int, **fields: int) -> list[Copy]:
    return [copy._replace(**fields) if at == index else copy for at, copy in enumerate(copies)]


def posing_as(sound: Sequence[Copy], faulty: Sequence[Copy], left_over: int = 0) -> Block:
    """The `faulty` copies, with the literals and the data of the `sound` ones."""
    literals = noise(sum(copy.literal_length for copy in sound) + left_over, "posing")
    return copies_block(faulty, literals, data=built(sound, literals))


def string_length_vectors() -> Iterator[Vector]:
    for detail, fault in {
        "one-too-many": with_noise([Copy(255, 6, 9)]),
        "top-bit": with_field(GOOD, 5, 0x80, 1),
        # It is too short as well, but section 5 puts the limit first.
        "no-parts": cut(with_field(GOOD, 3, 0xFFFFFF, 3), 6),
    }.items():
        yield bad_block("string-length", detail, fault)


def short_section_vectors() -> Iterator[Vector]:
    # The block before has the whole string, so a decoder that keeps its buffer finds the rest there.
    copies = [Copy(3, 300, 3), Copy(1, 260, 9)]
    whole, by_name = with_noise(copies), sections(copies)
    string = b"".join(by_name.values())
    for (name, section), end in zip(by_name.items(), accumulate(map(len, by_name.values()))):
        if section:
            fault = string_block(whole.data, len(copies), string[: end - 1])
            yield bad_block("string-too-short", f"in-{name}", whole, fault)
    far = b"".join(sections([Copy(1, 9, 50_000)]).values())
    for detail, fault in {
        "in-middle-bytes": string_block(bytes(9), 1, far[:-1]),
        "empty": string_block(bytes(4), 1, b""),
        "copy-count-top-bit": with_field(GOOD, 2, 0x80, 1),
        "copy-count-all-ones": with_field(GOOD, 0, 0xFFFFFF, 3),
    }.items():
        yield bad_block("string-too-short", detail, fault)


def missing_literal_vectors() -> Iterator[Vector]:
    """The literals that are there and the copy lengths add up to N, so that rule 40 holds."""
    long = [Copy(300, 9, 7)]
    # Each takes 2^24 literals more than it has.
    sound = [Copy(1, 9, 1, LAST)] * 256
    wrapping = [copy._replace(literal_length=2**24 + 1) for copy in sound]
    for detail, fault in {
        "last-literal": posing_as(FEW, changed(FEW, 1, literal_length=3)),
        "last-literal-of-many": posing_as(MANY, changed(MANY, 99, literal_length=3)),
        "literals-of-middle-copy": posing_as(MANY, changed(MANY, 50, literal_length=254)),
        "no-literals": posing_as([Copy(0, 9, 1, LAST)], [Copy(1, 9, 1, LAST)]),
        "extra-top-bit": posing_as(long, changed(long, 0, literal_length=300 + 2**23)),
        "sum-past-32-bits": posing_as(sound, wrapping),
    }.items():
        yield bad_block("string-too-short", detail, fault)


def copies_length_vectors() -> Iterator[Vector]:
    few, many, long = with_noise(FEW), with_noise(MANY), [Copy(9, 300, 7)]
    sound = [Copy(1, 9, 1, LAST)] * 256
    wrapping = [copy._replace(copy_length=2**24 + 9) for copy in sound]
    # A decoder that ignores the bytes to spare takes these for the left-over literals.
    spare = with_noise(FEW, 3)
    for detail, fault in {
        "one-byte-short": claiming(few, len(few.data) + 1),
        "one-byte-short-after-literals": claiming(GOOD, len(GOOD.data) + 1),
        "one-byte-short-of-many": claiming(many, len(many.data) + 1),
        "no-copies": claiming(only_literals(TEXT), len(TEXT) + 1),
        "empty-string": string_block(bytes(1), 0, b""),
        "copy-one-past-the-end": claiming(few, len(few.data) - 1),
        "copy-one-past-the-end-of-many": claiming(many, len(many.data) - 1),
        "middle-copy-past-the-end": posing_as(MANY, changed(MANY, 50, copy_length=5000)),
        "copy-after-the-end": claiming(with_noise([*FEW, Copy(0, 4, 1)]), len(few.data)),
        "literals-past-the-end": claiming(with_noise([*MANY, Copy(200, 4, 1)]), len(many.data) + 9),
        "literal-to-spare": claiming(spare, len(spare.data) - 1),
        "literals-to-spare-after-a-copy": claiming(spare, len(few.data)),
        "extra-top-bit": posing_as(long, changed(long, 0, copy_length=300 + 2**23)),
        "longest-extra": posing_as(long, changed(long, 0, copy_length=259 + LONGEST_EXTRA)),
        "sum-past-32-bits": posing_as(sound, wrapping),
    }.items():
        yield bad_block("copies-length", detail, fault)


def distance_vectors() -> Iterator[Vector]:
    """Each claims the data of a decoder that finds zeros before the block."""

    def one_too_far(copies: Sequence[Copy], index: int) -> list[Copy]:
        earlier = sum(copy.literal_length + copy.copy_length for copy in copies[:index])
        return changed(copies, index, distance=earlier + copies[index].literal_length + 1)

    def after_filling(length: int) -> list[Copy]:
        return one_too_far([Copy(7, length - 7, 7), Copy(0, 4, 1)], 1)

    for detail, copies in {
        "no-literals": [Copy(0, 9, 1)],
        "initial-1": [Copy(0, 9, 1, LAST)],
        "initial-2": [Copy(1, 9, 2, SECOND_LAST)],
        "initial-1-of-many": [Copy(0, 9, 1, LAST), *MANY],
        "initial-2-of-many": [Copy(1, 9, 2, SECOND_LAST), *MANY],
        "first-copy": one_too_far(FEW, 0),
        "second-copy": one_too_far(FEW, 1),
        "first-of-many": one_too_far(MANY, 0),
        "middle-of-many": one_too_far(MANY, 50),
        "last-of-many": one_too_far(MANY, 99),
        "long-copy": [Copy(300, 1000, 301)],
        "last-near": after_filling(48_639),
        "first-far": after_filling(48_640),
        "end-of-largest-block": after_filling(MAX_DECODED_LENGTH - 4),
        "longest": changed(MANY, 50, distance=4_242_944),
    }.items():
        yield bad_block("distance", detail, with_noise(copies))
    # The left-over literals come after the copy, so they do not count.
    yield bad_block("distance", "within-left-over-literals", with_noise([Copy(3, 9, 4)], 40))
    copies = [Copy(1, 9, 8)]
    fault = copies_block(copies, b"x", data=built(copies, b"x", before=GOOD.data))
    yield bad_block("distance", "into-earlier-block", GOOD, fault)


def part_vectors() -> Iterator[Vector]:
    for rule, detail, parts in [
        ("unknown-kind", "part-8", in_parts(lambda string: replace(stored(string), kind=8))),
        ("misplaced-kind", "part-copies", in_parts(only_literals)),
        ("misplaced-kind", "part-static", in_parts(static)),
        ("misplaced-kind", "part-tree", in_parts(tree_block)),
        ("misplaced-kind", "four-deep", in_parts(nestings(4)["bitmap-bitmap-bitmap"])),
        # It is longer than the string, but not than the block.
        ("part-length", "above-string", lambda string: part(stored(string + bytes(1)))),
        ("body-too-short", "missing-part", lambda string: part(stored(string[:-1]))),
        ("body-too-long", "spare-part", lambda string: part(stored(string)) + part(stored(b"x"))),
    ]:
        yield bad_block(rule, f"copies-{detail}", with_noise(FEW, 2, parts))
    # Here it is the part that has the right length, for a decoder that goes by the parts.
    fault = with_field(GOOD, 3, GOOD.body[3] - 1, 3)
    yield bad_block("part-length", "copies-string-length-too-small", fault)
    for detail, length in {"in-copy-count": 2, "in-string-length": 5, "no-parts": 6}.items():
        yield bad_block("body-too-short", f"copies-{detail}", cut(GOOD, length))


def invalid_copies() -> Iterator[Vector]:
    yield from string_length_vectors()
    yield from short_section_vectors()
    yield from missing_literal_vectors()
    yield from copies_length_vectors()
    yield from distance_vectors()
    yield from part_vectors()
