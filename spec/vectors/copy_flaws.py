"""Mistakes in section 4.15, in the form that flaw_list.py describes."""

from flaw_list import Flaw, unchecked

COPY_COUNT = "copy_count = «body.little_endian(3)? as usize»"
STRING_LENGTH = "string_length = «body.little_endian(3)? as usize»"
STRING_FITS = "«string_length <= length»"
STRING = "«decode_parts(body, string_length, MAX_SPARSE_DEPTH, edition)?»"
ADDS_UP = "«literals.unread.len() as u64 + copied == length as u64»"
LITERALS = "«literals.bytes(copies.literal_lengths[copy])?»"
DISTANCE = "distance = «copies.distances[copy]»"
IN_REACH = "«distance <= data.len()»"
COPY_LENGTH = "0..«copies.copy_lengths[copy]»"
EXTRA = "«extras.little_endian(3)? as usize»"
WITH_EXTRA = "«usize::from(length_byte) + extra»"
INITIAL = "«vec![2, 1]»"
LAST = "«distances[distances.len() - 1]»"
SECOND_LAST = "«distances[distances.len() - 2]»"
NEAR = "«1 + 256 * (code - FIRST_NEAR_CODE) + low()»"
FAR = "«FIRST_FAR_DISTANCE + 65_536 * (code - FIRST_FAR_CODE) + 256 * middle() + low()»"
REMEMBER = "«distances.push(distance)»"
COPY_LOOP = """«for _ in 0..copies.copy_lengths[copy] {
            data.push(data[data.len() - distance]);
        }»"""
LENGTHS = """«literal_lengths.push(with_extra(literal_length_bytes[copy], string)?);
        copy_lengths.push(MIN_COPY_LENGTH + with_extra(copy_length_bytes[copy], string)?);»"""


def in_steps(step: str) -> str:
    """Reads `step` bytes at a time, and only then writes them."""
    return f"""
        let end = data.len() + copies.copy_lengths[copy];
        while data.len() < end {{
            let (start, step) = (data.len() - distance, {step});
            let moved: Vec<u8> = (start..start + step).map(|at| *data.get(at).unwrap_or(&0)).collect();
            data.extend(moved);
        }}
        data.truncate(end)
    """


NARROWED_INTEGERS = [
    Flaw("copy_count in 16 bits", COPY_COUNT, "body.little_endian(3)? as usize & 0xFFFF"),
    Flaw("copy_count in 23 bits", COPY_COUNT, "body.little_endian(3)? as usize & 0x7F_FFFF"),
    Flaw("string_length in 22 bits", STRING_LENGTH, "body.little_endian(3)? as usize & 0x3F_FFFF"),
    Flaw("string_length in 23 bits", STRING_LENGTH, "body.little_endian(3)? as usize & 0x7F_FFFF"),
    Flaw("extra in 16 bits", EXTRA, "extras.little_endian(3)? as usize & 0xFFFF"),
    Flaw("extra in 23 bits", EXTRA, "extras.little_endian(3)? as usize & 0x7F_FFFF"),
    Flaw("length in 24 bits", WITH_EXTRA, "usize::from(length_byte) + extra & 0xFF_FFFF"),
    Flaw(
        "literal length in 21 bits",
        LITERALS,
        "literals.bytes(copies.literal_lengths[copy] & 0x1F_FFFF)?",
    ),
    Flaw("copy length in 21 bits", COPY_LENGTH, "copies.copy_lengths[copy] & 0x1F_FFFF"),
    Flaw("distance in 16 bits", DISTANCE, "copies.distances[copy] & 0xFFFF"),
    Flaw("distance in 21 bits", DISTANCE, "copies.distances[copy] & 0x1F_FFFF"),
    Flaw("recent distance in 16 bits", SECOND_LAST, "distances[distances.len() - 2] & 0xFFFF"),
    Flaw(
        "count of low bytes in 16 bits", "«codes_from(FIRST_NEAR_CODE)»", "codes_from(2) & 0xFFFF"
    ),
    Flaw(
        "count of middle bytes in 16 bits",
        "«codes_from(FIRST_FAR_CODE)»",
        "codes_from(192) & 0xFFFF",
    ),
    Flaw(
        "sum of copy lengths in 32 bits",
        ADDS_UP,
        "(literals.unread.len() as u64 + copied) as u32 == length as u32",
    ),
]

WRONG_BOUNDS = [
    Flaw("string shorter than N", STRING_FITS, "string_length < length"),
    Flaw("string one longer than N", STRING_FITS, "string_length <= length + 1"),
    Flaw("at least one copy", STRING_FITS, "string_length <= length && copy_count > 0"),
    Flaw("data may be short", ADDS_UP, "literals.unread.len() as u64 + copied <= length as u64"),
    Flaw("data may be long", ADDS_UP, "literals.unread.len() as u64 + copied >= length as u64"),
    Flaw(
        "missing literals are left out",
        LITERALS,
        "literals.bytes(copies.literal_lengths[copy].min(literals.unread.len()))?",
    ),
    Flaw("distance short of the first byte", IN_REACH, "distance < data.len()"),
    Flaw("distance one before the block", IN_REACH, "distance <= data.len() + 1"),
    Flaw("distance checked against N", IN_REACH, "distance <= length"),
    Flaw("initial distances unchecked", IN_REACH, "distance <= data.len().max(2)"),
    Flaw("far distances unchecked", IN_REACH, "distance <= data.len() || distance > 48_640"),
    Flaw(
        "own literals out of reach",
        IN_REACH,
        "copy == 0 && distance <= data.len() || distance + copies.literal_lengths[copy] <= data.len()",
    ),
    Flaw("distances of up to 1 MiB", IN_REACH, "distance <= data.len().min(1 << 20)"),
    Flaw("sparse parts two deep", STRING, "decode_parts(body, string_length, 2, edition)?"),
    Flaw("sparse parts four deep", STRING, "decode_parts(body, string_length, 4, edition)?"),
    unchecked("part_length in the string", STRING, "PartLength"),
]

MISREADINGS = [
    Flaw("254 has an extra", "«length_byte == HAS_EXTRA»", "length_byte >= 254"),
    Flaw(
        "extra is the whole length",
        WITH_EXTRA,
        "if length_byte == 255 { extra } else { length_byte.into() }",
    ),
    Flaw(
        "extra is never 0",
        WITH_EXTRA,
        "usize::from(length_byte) + extra.max(usize::from(length_byte == 255))",
    ),
    Flaw(
        "copy length takes the earlier extra",
        LENGTHS,
        """copy_lengths.push(4 + with_extra(copy_length_bytes[copy], string)?);
        literal_lengths.push(with_extra(literal_length_bytes[copy], string)?);""",
    ),
    Flaw(
        "extras of all literal lengths first",
        LENGTHS,
        """if copy == 0 {
            for &byte in literal_length_bytes { literal_lengths.push(with_extra(byte, string)?) }
        }
        copy_lengths.push(4 + with_extra(copy_length_bytes[copy], string)?);""",
    ),
    Flaw("initial distances swapped", INITIAL, "vec![1, 2]"),
    Flaw("initial distances both 1", INITIAL, "vec![1, 1]"),
    Flaw("initial distances both 2", INITIAL, "vec![2, 2]"),
    Flaw(
        "code 1 skips equal distances",
        SECOND_LAST,
        "*distances.iter().rfind(|&other| Some(other) != distances.last()).unwrap()",
    ),
    Flaw(
        "code 0 leaves the recent distances as they are",
        SECOND_LAST,
        """let codes = &codes[..distances.len() - 2];
        distances[distances.len() - 2 - codes.iter().rev().take_while(|&&code| code == 0).count()]""",
    ),
    Flaw(
        "code 0 gives the last new distance",
        LAST,
        "distances[codes[..distances.len() - 2].iter().rposition(|&code| code > 1).map_or(1, |at| at + 2)]",
    ),
    Flaw(
        "recent distances lost after 256 copies",
        SECOND_LAST,
        "if distances.len() % 256 == 2 { 2 } else { distances[distances.len() - 2] }",
    ),
    Flaw(
        "no new distance equals the last",
        REMEMBER,
        """require(code < 2 || distances.len() == 2 || distances.last() != Some(&distance), Rule::Distance)?;
        distances.push(distance)""",
    ),
    Flaw("near distances from 0", NEAR, "256 * (code - 2) + low()"),
    Flaw("near codes in 7 bits", NEAR, "1 + 256 * (code - 2 & 0x7F) + low()"),
    Flaw(
        "far distances from 48,640", FAR, "48_640 + 65_536 * (code - 192) + 256 * middle() + low()"
    ),
    Flaw(
        "far distances from 49,153", FAR, "49_153 + 65_536 * (code - 192) + 256 * middle() + low()"
    ),
    Flaw(
        "middle and low byte swapped",
        FAR,
        "48_641 + 65_536 * (code - 192) + middle() + 256 * low()",
    ),
    Flaw(
        "code 255 as code 254",
        FAR,
        "48_641 + 65_536 * (code.min(254) - 192) + 256 * middle() + low()",
    ),
    Flaw("overlap as memmove", COPY_LOOP, in_steps("end - data.len()")),
    *(
        Flaw(
            f"{width} bytes at a time from {width - 1} back",
            COPY_LOOP,
            in_steps(f"if distance < {width - 1} {{ 1 }} else {{ {width} }}"),
        )
        for width in (8, 16, 32, 64)
    ),
    Flaw("left-over literals dropped", "«data.extend(literals.unread)»", "data.resize(length, 0)"),
    Flaw(
        "not in a context frame",
        "«require(kinds.contains(&kind), Rule::MisplacedKind)?»",
        "require(kinds.contains(&kind) && (kind != COPIES || kinds.contains(&STATIC)), Rule::MisplacedKind)?",
    ),
    Flaw(
        "as a part",
        "«return Err(Rule::MisplacedKind)»",
        "require(part_kind == COPIES, Rule::MisplacedKind)?; decode_copies(part, part_length, edition)?",
    ),
]

COPY_FLAWS = [
    flaw._replace(name=f"copies: {flaw.name}")
    for flaw in NARROWED_INTEGERS + WRONG_BOUNDS + MISREADINGS
]
