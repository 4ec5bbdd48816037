"""Mistakes in section 4.14, in the form that flaw_list.py describes."""

from flaw_list import Flaw, unchecked

VALUE_SIZES = "«matches!(value_size, 2 | 4 | 8)»"
LATENT_SIZES = "«matches!(latent_size, 1 | 2 | 4 | 8)»"
ONE_VALUE = "«head_length + value_size <= length»"
LATENT = "write_value(«little_endian(latent)», value)"
LATENTS = "«decode_records(body, value_count * latent_size, edition)?»"
ENTRIES = "«decode_records(body, (last_entry + 1) * value_size, edition)?»"
EXCEPTIONS = "«decode_records(body, places.len() * value_size, edition)?»"
BITMAP = "«read_bitmap(body, value_count, MAX_SPARSE_DEPTH, edition)?»"
WRITE_VALUE = "«parameters.write_value(little_endian(latent), value)?»"
DICTIONARY = "«Parameters::read_dictionary(body, value_count, value_size, edition)?»"
LAST_ENTRY = "last_entry = «body.little_endian(2)? as usize»"
ENTRY = "entry = «latent as usize»"
STEP = "step = «body.little_endian(8)?»"
DECIMAL_OFFSET = "exponent, offset: «body.little_endian(8)?»"
MULTIPLE_OFFSET = "step, offset: «body.little_endian(8)?»"
N = "«(sum << 12) as i64 >> 12»"
POWER = "«10u128.pow(exponent.into()) as f64»"
QUOTIENT = "«n as f64 / power_of_ten»"
BINARY32 = "(«quotient as f32»)"


def quotient_of(bits: int, cast: str = "") -> str:
    """Rounds the true quotient to a significand of `bits` bits, by long division."""
    return f"""
        if n == 0 {{ return 0 }}
        let divisor = 10u128.pow(exponent.into());
        let (mut rest, mut scale) = (u128::from(n.unsigned_abs()), 0);
        let mut digits = rest / divisor;
        rest %= divisor;
        while digits >> 80 == 0 {{
            (digits, rest, scale) = (2 * digits + 2 * rest / divisor, 2 * rest % divisor, scale + 1);
        }}
        let (digits, cut) = (digits | u128::from(rest != 0), 81 - {bits});
        let kept = (digits + (1 << cut - 1) - 1 + (digits >> cut & 1)) >> cut << cut;
        (kept as f64 / 2f64.powi(scale)).copysign(n as f64) {cast}
    """


NARROWED_INTEGERS = [
    Flaw("map in 7 bits", "map = «body.byte()?»", "body.byte()? & 0x7F"),
    Flaw("value_size in 7 bits", "value_size = usize::from(«body.byte()?»)", "body.byte()? & 0x7F"),
    Flaw(
        "latent_size in 7 bits", "latent_size = usize::from(«body.byte()?»)", "body.byte()? & 0x7F"
    ),
    Flaw("byte_order in 7 bits", "byte_order = «body.byte()?»", "body.byte()? & 0x7F"),
    Flaw("exponent in 7 bits", "exponent = «body.byte()?»", "body.byte()? & 0x7F"),
    Flaw(
        "M in 21 bits",
        "«(length - head_length) / value_size»",
        "(length - head_length) / value_size & 0x1F_FFFF",
    ),
    Flaw("E in 16 bits", "«places.len()» * value_size", "places.len() & 0xFFFF"),
    Flaw("place in 20 bits", "[«place * value_size»..", "(place & 0xF_FFFF) * value_size"),
    Flaw("latent in 32 bits", LATENT, "little_endian(latent) & 0xFFFF_FFFF"),
    Flaw("latent in 63 bits", LATENT, "little_endian(latent) << 1 >> 1"),
    Flaw("step in 32 bits", STEP, "body.little_endian(8)? & 0xFFFF_FFFF"),
    Flaw("step in 63 bits", STEP, "body.little_endian(8)? << 1 >> 1"),
    Flaw("offset of a multiple in 63 bits", MULTIPLE_OFFSET, "body.little_endian(8)? << 1 >> 1"),
    Flaw("offset of a decimal in 32 bits", DECIMAL_OFFSET, "body.little_endian(8)? as i32 as u64"),
    Flaw(
        "offset of a decimal in 52 bits",
        DECIMAL_OFFSET,
        "body.little_endian(8)? << 12 >> 12",
        "only those reach n",
    ),
    Flaw("n in 51 bits", N, "(sum << 13) as i64 >> 13"),
    Flaw("n in 53 bits", N, "(sum << 11) as i64 >> 11"),
    Flaw("n in 64 bits", N, "sum as i64"),
    Flaw(
        "n in 32 bits for binary32",
        N,
        "if value_size == 4 { sum as i32 as i64 } else { (sum << 12) as i64 >> 12 }",
    ),
    Flaw("power of ten in 64 bits", POWER, "10u64.wrapping_pow(exponent.into()) as f64"),
    Flaw("last_entry in 15 bits", LAST_ENTRY, "body.little_endian(2)? as usize & 0x7FFF"),
    Flaw(
        "number of entries in 16 bits",
        "(«last_entry + 1») * value_size",
        "(last_entry + 1) & 0xFFFF",
    ),
    Flaw("number of an entry in 8 bits", ENTRY, "latent as usize & 0xFF"),
    Flaw("number of an entry in 15 bits", ENTRY, "latent as usize & 0x7FFF"),
    Flaw("place of an entry in 16 bits", "«entry * size»..", "entry * size & 0xFFFF"),
]

WRONG_BOUNDS = [
    Flaw("map 0", "«matches!(map, DECIMAL | MULTIPLE | DICTIONARY)»", "map <= 3"),
    Flaw("map 4", "«matches!(map, DECIMAL | MULTIPLE | DICTIONARY)»", "(1..=4).contains(&map)"),
    Flaw("value_size 1", VALUE_SIZES, "matches!(value_size, 1 | 2 | 4 | 8)"),
    Flaw("value_size 6", VALUE_SIZES, "matches!(value_size, 2 | 4 | 6 | 8)"),
    Flaw("latent_size 3", LATENT_SIZES, "(1..=8).contains(&latent_size)"),
    Flaw(
        "latent as wide as its value refused",
        "«latent_size <= value_size»",
        "latent_size < value_size",
    ),
    Flaw("dictionary with latents of 4 bytes", "latent_size <= «2»", "4"),
    Flaw("byte_order 2", "byte_order <= «1»", "2"),
    Flaw("exponent 23", "<= «MAX_EXPONENT»", "23"),
    Flaw("exponent 22 refused", "<= «MAX_EXPONENT»", "21"),
    Flaw("one value refused", ONE_VALUE, "head_length + value_size < length"),
    Flaw("no whole value", ONE_VALUE, "head_length <= length", "no records body is empty"),
    Flaw(
        "head below value_size",
        ONE_VALUE,
        "head_length + value_size <= length && head_length < value_size",
    ),
    Flaw("M + 1 entries", "«last_entry < value_count»", "last_entry <= value_count"),
    Flaw("M entries refused", "«last_entry < value_count»", "last_entry + 1 < value_count"),
    Flaw("last entry refused", "«entry <= last_entry»", "entry < last_entry"),
    *(
        Flaw(
            f"stride of the {name} below 256",
            place,
            f"require(body.unread.first() != Some(&255), Rule::Map)?; {place[1:-1]}",
        )
        for name, place in {
            "entries": ENTRIES,
            "latents": LATENTS,
            "exceptions": EXCEPTIONS,
        }.items()
    ),
    Flaw("bitmap two deep", "value_count, «MAX_SPARSE_DEPTH»", "2"),
    Flaw("bitmap four deep", "value_count, «MAX_SPARSE_DEPTH»", "4"),
    Flaw(
        "marks past the end ignored",
        "0..«8 * bitmap.len()»",
        "if depth_left == MAX_SPARSE_DEPTH { length } else { 8 * bitmap.len() }",
    ),
    Flaw(
        "spare bit 7 ignored",
        "0..«8 * bitmap.len()»",
        "length.max(8 * bitmap.len() - usize::from(depth_left == MAX_SPARSE_DEPTH))",
    ),
]

SKIPPED_CHECKS = [
    Flaw("missing entry is the last", ENTRY, "last_entry.min(latent as usize)"),
    Flaw(
        "latent under an exception unchecked",
        WRITE_VALUE,
        """if let Err(rule) = parameters.write_value(little_endian(latent), value) {
            let place = (latent.as_ptr() as usize - latents.as_ptr() as usize) / latent_size;
            let ahead = &mut Reader::new(body.unread, Rule::BodyTooShort);
            require(read_bitmap(ahead, value_count, 3, edition)?.contains(&place), rule)?
        }""",
    ),
    *(
        Flaw(
            f"{name} unchecked",
            WRITE_VALUE,
            f"""let place = (latent.as_ptr() as usize - latents.as_ptr() as usize) / latent_size;
            let outcome = parameters.write_value(little_endian(latent), value);
            if !({condition}) {{ outcome? }}""",
        )
        for name, condition in {
            "first latent": "place == 0",
            "last latent": "place + 1 == value_count",
            "latents after 65536": "place >= 65536",
            "latents of 255 entries or more": """
                matches!(parameters, Parameters::Dictionary { last_entry: 254.., .. })""",
        }.items()
    ),
    *(
        Flaw(
            f"latents of {latent_size} unchecked at value_size {value_size}",
            WRITE_VALUE,
            f"""let outcome = parameters.write_value(little_endian(latent), value);
            if (latent_size, value_size) != ({latent_size}, {value_size}) {{ outcome? }}""",
        )
        for value_size in (2, 4, 8)
        for latent_size in (1, 2)
    ),
    *(
        unchecked(f"{what} at value_size {size}", place, rule, f"value_size == {size}")
        for what, place, rule in [
            ("last_entry", DICTIONARY, "DictionarySize"),
            ("byte_order", "«Parameters::read_multiple(body)?»", "Map"),
            ("padding of the bitmap", BITMAP, "Padding"),
        ]
        for size in (2, 4, 8)
    ),
    unchecked(
        "byte_order of a decimal", "«read_is_big_endian(body)?»;\n        let exponent", "Map"
    ),
    unchecked("byte_order of a multiple", "«read_is_big_endian(body)?»;\n        let step", "Map"),
    unchecked("filter of the entries", ENTRIES, "Filter"),
    unchecked("neighbours of the exceptions", EXCEPTIONS, "PlaneIndex"),
    unchecked("part_length of the exceptions", EXCEPTIONS, "PartLength"),
    unchecked("stride of the latents", LATENTS, "NoRecord"),
    unchecked("part_length of the bitmap", BITMAP, "PartLength"),
]

MISREADINGS = [
    Flaw("as a plane", "«kind != MAP»", "true"),
    Flaw(
        "as a part",
        "«return Err(Rule::MisplacedKind)»",
        "require(part_kind == MAP, Rule::MisplacedKind)?; decode_map(part, part_length, edition)?",
    ),
    Flaw(
        "not in a context frame",
        "«&[STORED, RUN, CONTEXT, PLANES, RECORDS, TREE, LENGTHS, MAP, COPIES]»",
        "&[STORED, RUN, CONTEXT, PLANES, RECORDS, TREE, LENGTHS, COPIES]",
    ),
    Flaw("tail ignores the head", "«(length - head_length) % value_size»", "length % value_size"),
    Flaw(
        "stride of the latents is latent_size",
        LATENTS,
        """require(body.unread.first().is_none_or(|&last| usize::from(last) < latent_size), Rule::Map)?;
        decode_records(body, value_count * latent_size, edition)?""",
    ),
    Flaw(
        "exceptions have no head",
        EXCEPTIONS,
        """require(body.unread.get(1) == Some(&0), Rule::Map)?;
        decode_records(body, places.len() * value_size, edition)?""",
    ),
    Flaw(
        "latents are signed",
        LATENT,
        """let spare = if map == DICTIONARY { 0 } else { 64 - 8 * latent_size };
        ((little_endian(latent) << spare) as i64 >> spare) as u64""",
    ),
    Flaw(
        "latents follow byte_order",
        LATENT,
        """match parameters {
            Parameters::Multiple { big_endian: true, .. } =>
                little_endian(latent).swap_bytes() >> 64 - 8 * latent_size,
            _ => little_endian(latent),
        }""",
    ),
    Flaw(
        "exceptions follow byte_order",
        "copy_from_slice(«exception»)",
        """match parameters {
            Parameters::Decimal { big_endian: true, .. } =>
                &*exception.iter().rev().copied().collect::<Vec<u8>>().leak(),
            _ => exception,
        }""",
    ),
    Flaw(
        "a signalling NaN turns quiet",
        "copy_from_slice(«exception»)",
        """let bits = little_endian(exception) as u32;
        let is_nan = map == DECIMAL && value_size == 4 && f32::from_bits(bits).is_nan();
        if is_nan { &*(bits | 1 << 22).to_le_bytes().to_vec().leak() } else { exception }""",
    ),
    Flaw("exceptions even if E is 0", "«!places.is_empty()»", "true"),
    Flaw("byte_order ignored", "«byte_order == 1»", "false"),
    Flaw(
        "offset before step",
        "«latent.wrapping_mul(step).wrapping_add(offset)»",
        "latent.wrapping_add(offset).wrapping_mul(step)",
    ),
    Flaw("product saturates", "«latent.wrapping_mul(step)»", "latent.saturating_mul(step)"),
    Flaw(
        "step 0 refused",
        STEP,
        "let step = body.little_endian(8)?; require(step != 0, Rule::Map)?; step",
    ),
    Flaw(
        "sum of a decimal saturates",
        "«latent.wrapping_add(offset)»",
        "latent.saturating_add(offset)",
    ),
    Flaw("n is unsigned", N, "(sum << 12 >> 12) as i64"),
    Flaw("zero is negative", QUOTIENT, "-(-n as f64) / power_of_ten"),
    Flaw("multiplied", QUOTIENT, "n as f64 * (1.0 / power_of_ten)"),
    Flaw("multiplied for binary32", BINARY32, "(n as f64 * (1.0 / power_of_ten)) as f32"),
    Flaw(
        "divided by ten again and again", QUOTIENT, "(0..exponent).fold(n as f64, |x, _| x / 10.0)"
    ),
    Flaw("divided in binary32", BINARY32, "n as f32 / power_of_ten as f32"),
    Flaw("divided in 80 bits", QUOTIENT, quotient_of(64)),
    Flaw("divided by long division", QUOTIENT, quotient_of(53), "that is the same quotient"),
    Flaw("rounded once", BINARY32, quotient_of(24, "as f32")),
    Flaw("cut off, not rounded", BINARY32, "f64::from_bits(quotient.to_bits() >> 29 << 29) as f32"),
    Flaw("ties away from zero", BINARY32, "f64::from_bits(quotient.to_bits() | 1) as f32"),
    Flaw(
        "ties towards zero",
        BINARY32,
        "if n == 0 { 0.0 } else { f64::from_bits(quotient.to_bits() - 1) as f32 }",
    ),
    Flaw(
        "entries must differ",
        ENTRIES,
        """let entries = decode_records(body, (last_entry + 1) * value_size, edition)?;
        let distinct: std::collections::HashSet<_> = entries.chunks(value_size).collect();
        require(distinct.len() > last_entry, Rule::Map)?; entries""",
    ),
    Flaw(
        "no more entries than latents reach",
        LATENTS,
        """let too_many = matches!(parameters, Parameters::Dictionary { last_entry: 256.., .. });
        require(latent_size > 1 || !too_many, Rule::Map)?;
        decode_records(body, value_count * latent_size, edition)?""",
    ),
]

MAP_FLAWS = [
    flaw._replace(name=f"map: {flaw.name}")
    for flaw in NARROWED_INTEGERS + WRONG_BOUNDS + SKIPPED_CHECKS + MISREADINGS
]
