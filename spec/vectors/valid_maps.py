"""The streams in valid/ with map bodies."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import product

from bodies import Writer, context, run, stored
from hard_decimals import hard_decimals
from maps import Decimal, Dictionary, Map, Multiple, map_block
from node_payloads import lengths_block
from records import Plane, in_parts, nestings, number_planes, one_plane, records, sparse
from samples import ALL_BYTES, TEXT, mostly, noise, numbers, shuffled, walk
from streams import Algorithm, Block, Vector, one_frame
from valid_records import Cases, plain

SIZES = [(value, latent) for value in (2, 4, 8) for latent in (1, 2, 4, 8) if latent <= value]


def pieces(count: int, size: int, seed: str) -> list[bytes]:
    return [noise(size, f"{seed} {index}") for index in range(count)]


def varied_latents(size: int, count: int = 67) -> list[int]:
    edges = [0, 1, 256**size // 2 - 1, 256**size // 2, 256**size - 1]
    return edges + [int.from_bytes(each, "little") for each in pieces(count - 5, size, "latents")]


def strays(size: int, *places: int) -> Mapping[int, bytes]:
    return dict(zip(places, pieces(len(places), size, "strays")))


def one_of_each(size: int) -> list[Map]:
    """Each takes the latents 0 to 2. `size` is 4 or 8."""
    return [Decimal(1, -1, 1), Multiple(1000, 7, 1), Dictionary(pieces(3, size, "each"))]


def decimal_cases() -> Cases:
    def at_offsets(*offsets: int) -> list[Block]:
        return [
            map_block(Decimal(exponent, offset), size, 1, [0, 1, 2, 255])
            for offset, size, exponent in product(offsets, (4, 8), (0, 22))
        ]

    cases = {
        "every-size": [
            map_block(
                Decimal(3, -200, order), value, latent, varied_latents(latent), strays(value, 9)
            )
            for (value, latent), order in product(SIZES[2:], (0, 1))
        ],
        "every-exponent": [
            map_block(Decimal(exponent, -30000), size, 2, varied_latents(2, 19))
            for exponent, size in product(range(23), (4, 8))
        ],
        # From the second offset, n goes on from 2^51 − 1 to −2^51.
        "ends-of-n": at_offsets(-(2**51), 2**51 - 2),
        "high-bits-of-offset": at_offsets(2**31, 2**32 - 1, 2**52 + 5, 2**63 + 5, 2**64 - 2**52),
        "zero-is-positive": at_offsets(-1, 2**52 - 1),
    }
    return cases | hard_decimals()


def multiple_cases() -> Cases:
    steps = [0, 1, 2**31, 2**32 + 1, 2**63 + 1, 2**64 - 1]
    return {
        "every-size": [
            map_block(
                Multiple(0x9E3779B97F4A7C15, 0xFEDCBA9876543210, order),
                value,
                latent,
                varied_latents(latent),
                strays(value, 9),
            )
            for (value, latent), order in product(SIZES, (0, 1))
        ],
        "wrapping": [
            map_block(Multiple(step, offset), size, size, varied_latents(size, 9))
            for step, offset, size in product(steps, (0, 2**64 - 1), (2, 4, 8))
        ],
    }


def dictionary_cases() -> Cases:
    def using_every_entry(count: int, value_size: int, latent_size: int) -> Block:
        entries = Dictionary(pieces(count, value_size, "entries"))
        return map_block(entries, value_size, latent_size, shuffled(range(count), "uses"))

    unruly = Dictionary([b"zz", b"aa", b"zz", b"no", b"\0\0"])
    return {
        "every-size": [using_every_entry(67, *sizes) for sizes in SIZES if sizes[1] <= 2],
        "one-entry": [map_block(Dictionary([b"only"]), 4, 1, [0] * count) for count in (1, 99)],
        # The sizes around those at which a table outgrows a vector register, or a byte.
        "2-to-257-entries": [
            *(using_every_entry(count, 4, 1) for count in (2, 8, 9, 16, 17, 32, 33, 255, 256)),
            using_every_entry(257, 8, 2),
        ],
        "more-entries-than-latents-reach": [
            map_block(Dictionary(pieces(count, 2, "far")), 2, 1, [*ALL_BYTES, *range(44)])
            for count in (257, 300)
        ],
        "unsorted-repeated-and-unused": [map_block(unruly, 2, 1, [2, 0, 1, 4, 4, 0])],
    }


def exception_cases() -> Cases:
    # Signalling and quiet NaNs with payloads, −0, an infinity and the smallest subnormal.
    specials = {
        4: [0x7F800001, 0xFFC12345, 1 << 31, 0x7F800000, 1],
        8: [0x7FF0000000000001, 0xFFF8123456789ABC, 1 << 63, 0x7FF << 52, 1],
    }
    every_mask = [8 * mask + bit for mask in range(256) for bit in range(8) if mask >> bit & 1]
    return {
        "special-floats": [
            map_block(
                Decimal(2, 0, order),
                size,
                1,
                range(11),
                {2 * at: numbers([bits], size, name) for at, bits in enumerate(specials[size])},
            )
            for size, (order, name) in product(specials, enumerate(("little", "big")))
        ],
        "everywhere": [
            map_block(each, size, 1, [2] * count, strays(size, *range(count)))
            for size, count in ((4, 8), (8, 17))
            for each in one_of_each(size)
        ],
        "last-of-1-to-17": [
            map_block(Multiple(3), 2, 1, range(count), strays(2, count - 1))
            for count in range(1, 18)
        ],
        "every-bitmap-byte": [map_block(Multiple(), 2, 1, [7] * 2048, strays(2, *every_mask))],
        "equal-to-the-value": [map_block(Multiple(), 2, 1, b"abc", {1: b"b\0"})],
    }


def layout_cases() -> Cases:
    def nesting(write: Writer, write_bitmap: Writer = stored) -> Block:
        """All three of its records bodies are written by `write`."""
        entries = [mostly(0, 8, f"entry {index}") for index in range(40)]
        return map_block(
            Dictionary(entries, write),
            8,
            2,
            [byte % 40 for byte in mostly(0, 150, "nesting")],
            {place: entries[place // 9] for place in range(3, 150, 9)},
            write_latents=write,
            write_bitmap=in_parts(write_bitmap),
            write_exceptions=write,
        )

    def in_one_plane(*writers: Writer) -> Writer:
        return partial(one_plane, parts=in_parts(*writers))

    filtered = [Plane(2, 1, 5), Plane(0, 2, low=2), Plane(1, 0, None, 0, 2, 0)]
    prices = [price + 9000 for price in walk(500, "prices")]
    coded = partial(records, planes=number_planes([0, 1], 1, parts=in_parts(lengths_block)))
    return {
        "one-value": [map_block(Multiple(5, 9), value, latent, [200]) for value, latent in SIZES],
        "heads-and-tails": [
            map_block(each, size, 1, [0, 1, 2], strays(size, 1), head=TEXT[:head], tail=TEXT[:tail])
            for size, head, tail in [(4, 0, 3), (4, 1, 0), (4, 3, 2), (8, 8, 1), (8, 13, 7)]
            for each in one_of_each(size)
        ],
        "longest-head": [
            map_block(Multiple(), 8, 1, [1], head=noise(255, "head"), tail=TEXT[:tail])
            for tail in (0, 7)
        ],
        "records-with-own-stride-and-head": [
            nesting(partial(records, planes=plain(stride), head_length=head))
            for stride, head in [(1, 3), (3, 0), (7, 5), (16, 1), (35, 101)]
        ],
        "records-with-filters-and-rotations": [
            nesting(partial(records, planes=filtered, head_length=1, rotations=[(2, 0)]))
        ],
        "parts-of-every-kind": [
            nesting(in_one_plane(stored, context, sparse, lengths_block), write_bitmap)
            for write_bitmap in (context, lengths_block)
        ],
        "sparse-three-deep": [nesting(in_one_plane(each), each) for each in nestings(3).values()],
        "prices": [
            map_block(Decimal(2, 5), 8, 2, prices, write_latents=coded, write_bitmap=in_parts(run))
        ],
    }


def valid_maps() -> Iterator[Vector]:
    for prefix, cases in {
        "map-decimal": decimal_cases(),
        "map-multiple": multiple_cases(),
        "map-dictionary": dictionary_cases(),
        "map-exceptions": exception_cases(),
        "map": layout_cases(),
    }.items():
        for name, blocks in cases.items():
            yield one_frame(f"{prefix}-{name}", Algorithm.STATIC, *blocks)
