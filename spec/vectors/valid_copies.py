"""The streams in valid/ with copies bodies."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product

from bodies import context, run, stored
from copies import LAST, SECOND_LAST, Copy, copies_block, only_literals, with_noise
from maps import identity_map
from node_payloads import lengths_block
from records import Plane, in_parts, nestings, part, records, sparse
from samples import ALL_BYTES, TEXT, mostly, noise
from streams import Algorithm, Vector, one_frame
from valid_records import Cases

# Around the sizes in which a fast decoder moves bytes.
NEAR_WIDTHS = [width + step for width in (8, 16, 32, 64) for step in (-1, 0, 1)]
# It leaves the string room for copies that take more bytes there than they give.
OPENING = Copy(23, 60, 23)
# It has every section but the middle bytes.
SMALL = [Copy(3, 300, 3), Copy(1, 4, 300), Copy(0, 9, 3, SECOND_LAST)]


def with_codes(codes: Iterable[int | None], seed: str) -> list[Copy]:
    """Copies with these recent codes, and for each None a new distance, which may be recent too."""
    copies = [OPENING, Copy(9, 5, 7)]
    for code in codes:
        literal_length, copy_length, distance = noise(3, f"{seed} {len(copies)}")
        distance = 3 + distance % 20 if code is None else copies[-1 - code].distance
        copies.append(Copy(literal_length % 4, 4 + copy_length % 3, distance, code))
    return copies


def length_cases() -> Cases:
    # Around the first byte of 255, and around a first extra's byte of 255.
    long = [253, 254, 255, 256, 257, 509, 510, 511]
    extras = [Copy(256, 261, 7), Copy(9, 262, 9), Copy(259, 9, 11), Copy(255, 259, 13)]
    return {
        "none": [only_literals(data) for data in (b"x", TEXT, ALL_BYTES)],
        "shortest-block": [copies_block([Copy(1, 4, 1, LAST)], b"x")],
        "literal-lengths": [with_noise([OPENING, *(Copy(n, 5, 19) for n in [*range(67), *long])])],
        "copy-lengths": [
            with_noise([Copy(521, 50, 521), *(Copy(1, 4 + n, 521) for n in [*range(67), *long])])
        ],
        "order-of-extras": [with_noise(extras)],
        # The first has as many bytes in the string as it gives, and so has the second.
        "string-as-long-as-block": [with_noise([Copy(3, 4, 2)], 2), with_noise([Copy(255, 7, 9)])],
        "ends-with-a-copy": [
            with_noise([Copy(distance, length, distance)])
            for distance, length in product((3, 33), [4, *NEAR_WIDTHS])
        ],
        "left-over-literals": [
            with_noise([OPENING, Copy(2, 4, 40)], count) for count in [1, 2, *NEAR_WIDTHS, 300]
        ],
    }


def distance_cases() -> Cases:
    # The period is a prime, so a distance that is wrong by a power of two finds other bytes.
    filling = Copy(251, 48_700, 251)
    near = [first + step for first in range(1, 48_641, 256) for step in (0, 255)]
    # Far and near ones take turns, as they share the low bytes.
    far = [48_641, 300, 48_642, 48_896, 48_640, 48_897, 49_999]
    codes = [code for four in product((LAST, SECOND_LAST, None), repeat=4) for code in four]
    return {
        "distance-borders": [with_noise([filling, *(Copy(1, 4, each) for each in near + far)])],
        "distance-to-first-byte": [
            *(with_noise([Copy(count, 9, count)]) for count in (1, 2, 3, 9, 16, 256, 257)),
            with_noise([Copy(5, 4, 2), Copy(0, 4, 9), Copy(3, 20, 16)]),
        ],
        # Each block starts anew, and all but the first follow one that left other distances.
        "initial-distances": [
            with_noise([*first, Copy(5, 6, 4), Copy(5, 6, 3)])
            for first in [
                [Copy(1, 5, 1, LAST)],
                [Copy(2, 5, 2, SECOND_LAST)],
                [Copy(5, 5, 1, LAST), Copy(3, 5, 1, SECOND_LAST)],
                [Copy(5, 5, 2, SECOND_LAST), Copy(3, 5, 1, SECOND_LAST)],
                [Copy(5, 5, 5), Copy(3, 5, 1, SECOND_LAST)],
            ]
        ],
        "recent-distances-go-by-position": [
            with_noise([Copy(9, 5, 7), Copy(3, 5, 9), third, Copy(3, 5, 9, SECOND_LAST)])
            for third in (Copy(3, 5, 9, LAST), Copy(3, 5, 9))
        ],
        "every-order-of-codes": [with_noise(with_codes(codes, "orders"))],
        # A decoder that resolves distances in batches must carry both across.
        "long-chains-of-recent-distances": [
            with_noise(with_codes([SECOND_LAST] * 601 + [LAST] * 300, "chains"))
        ],
        "overlaps": [
            with_noise([Copy(distance, length(distance), distance) for distance in range(1, 67)])
            for length in (lambda distance: max(4, distance + 1), lambda _: 131)
        ],
        "copies-of-copies": [
            with_noise([OPENING, *(Copy(0, 4 + at % 5, 1 + at * 7 % 40) for at in range(200))])
        ],
    }


def part_cases() -> Cases:
    def cut_at(place: int, string: bytes) -> bytes:
        return part(stored(string[:place])) + part(stored(string[place:]))

    def of_every_kind(string: bytes) -> bytes:
        coded = in_parts(stored, context, sparse, lengths_block)
        return coded(string[:-20]) + part(run(string[-20:]))

    copies = with_codes([None, LAST, SECOND_LAST] * 20, "parts")
    literals = mostly(0, 400, "parts") + b"-" * 20
    return {
        "parts-cut-at-every-place": [
            with_noise(SMALL, 1, partial(cut_at, place)) for place in range(1, 19)
        ],
        "parts-of-one-byte": [with_noise(SMALL, 1, in_parts(*[run] * 19))],
        "parts-of-every-kind": [copies_block(copies, literals, of_every_kind)],
        "sparse-three-deep": [
            copies_block(copies, literals, in_parts(each)) for each in nestings(3).values()
        ],
    }


def valid_copies() -> Iterator[Vector]:
    for name, blocks in (length_cases() | distance_cases() | part_cases()).items():
        yield one_frame(f"copies-{name}", Algorithm.STATIC, *blocks)
    # A decoder may keep the string where these kinds keep their planes.
    others = [records(TEXT, [Plane(0), Plane(1, 1)]), identity_map(TEXT), stored(TEXT)]
    blocks = [block for other in others for block in (with_noise(SMALL, 2), other)]
    for algorithm in (Algorithm.STATIC, Algorithm.CONTEXT):
        yield one_frame("copies-among-other-kinds", algorithm, *blocks)
