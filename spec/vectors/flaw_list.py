"""Mistakes that an implementer might make, for flaws.py to plant in reference.rs.

These are for sections 1 to 4.10. Besides those that are listed, flaws.py skips each `require`.
"""

from typing import NamedTuple


class Flaw(NamedTuple):
    name: str
    # Text that occurs once in reference.rs, with the expression to replace between « and ».
    place: str
    replacement: str
    # Why no stream can show the change, if none can.
    harmless: str = ""


def unchecked(what: str, place: str, rule: str, condition: str = "true") -> Flaw:
    """Skips the checks of `rule` during one call, for code that other bodies share."""
    call = place[place.index("«") + 1 : place.index("?»")]
    return Flaw(f"{what} unchecked", place, f"excusing(Rule::{rule}, {condition}, || {call})?")


NARROWED_INTEGERS = [
    Flaw(
        "position in 32 bits",
        "&«position.to_le_bytes()»[..]",
        "(position as u32 as u64).to_le_bytes()",
    ),
    Flaw(
        "length of a frame in 32 bits", "little_endian(8)? == «position»", "position as u32 as u64"
    ),
    Flaw(
        "total_length in 32 bits",
        "«stream.little_endian(8)?» == position",
        "stream.little_endian(8)? as u32 as u64",
    ),
    Flaw("length of a run part in 16 bits", "part.byte()?; «part_length»]", "part_length & 0xFFFF"),
    Flaw("stored_length in 16 bits", "stream.bytes(«stored_length»)", "stored_length & 0xFFFF"),
    Flaw("stored_length in 23 bits", "stream.bytes(«stored_length»)", "stored_length & 0x7F_FFFF"),
    Flaw("decoded_length in 22 bits", "body, «decoded_length»)", "decoded_length & 0x3F_FFFF"),
    Flaw(
        "plane_stored_length in 22 bits", "body.bytes(«stored_length»)", "stored_length & 0x3F_FFFF"
    ),
    Flaw(
        "plane_stored_length in 23 bits", "body.bytes(«stored_length»)", "stored_length & 0x7F_FFFF"
    ),
    Flaw("length of a plane in 16 bits", "?, «plane_length»)", "plane_length & 0xFFFF"),
    Flaw(
        "symbol_count in 24 bits",
        "«body.little_endian(4)?» == length",
        "body.little_endian(4)? & 0xFF_FFFF",
    ),
    Flaw(
        "node_count in 8 bits",
        "node_count = «body.little_endian(2)?»",
        "body.little_endian(2)? & 0xFF",
    ),
    Flaw(
        "left in 15 bits",
        "left = «body.little_endian(2)? as i16»",
        "(body.little_endian(2)? as i16) << 1 >> 1",
    ),
    Flaw(
        "right in 10 bits",
        "right = «body.little_endian(2)? as i16»",
        "(body.little_endian(2)? as i16) << 6 >> 6",
    ),
    Flaw(
        "entry_point in 24 bits",
        "push(«body.little_endian(4)?»)",
        "body.little_endian(4)? & 0xFF_FFFF",
    ),
    Flaw(
        "entry_point in 27 bits",
        "push(«body.little_endian(4)?»)",
        "body.little_endian(4)? & 0x7FF_FFFF",
    ),
    Flaw(
        "number of shares in 8 bits", "length / «entry_points.len()»", "entry_points.len() & 0xFF"
    ),
    Flaw("i × N in 24 bits", "«(share + 1) * length» /", "(share + 1) * length & 0xFF_FFFF"),
    Flaw(
        "i × N in 31 bits",
        "«(share + 1) * length» /",
        "(share + 1) * length & 0x7FFF_FFFF",
        "it is at most 2^30",
    ),
    Flaw(
        "weights in 16 bits",
        "«self.weights[lowest] += 1»",
        "self.weights[lowest] = (self.weights[lowest] + 1) & 0xFFFF",
    ),
    Flaw(
        "weights stop at 65535",
        "«self.weights[lowest] += 1»",
        "self.weights[lowest] = (self.weights[lowest] + 1).min(0xFFFF)",
    ),
    Flaw(
        "weights in 20 bits",
        "«self.weights[lowest] += 1»",
        "self.weights[lowest] = (self.weights[lowest] + 1) & 0xF_FFFF",
    ),
    Flaw(
        "stride of records in 8 bits",
        "«usize::from(body.byte()?) + 1»",
        "usize::from(body.byte()?.wrapping_add(1))",
    ),
    Flaw(
        "head plus stride in 8 bits", "«head_length + stride» <=", "(head_length + stride) & 0xFF"
    ),
    Flaw("row in 23 bits", "lags.push(«row»)", "row & 0x7F_FFFF"),
    Flaw("row in 16 bits", "lags.push(«row»)", "row & 0xFFFF"),
    Flaw("row in 8 bits", "lags.push(«row»)", "row & 0xFF"),
    Flaw("differences of low in 8 bits", "(«lows[j]» + 128)", "i32::from(lows[j] as i8)"),
    Flaw("differences of low in 12 bits", "(«lows[j]» + 128)", "lows[j] << 20 >> 20"),
    Flaw(
        "differences of low in 13 bits",
        "(«lows[j]» + 128)",
        "lows[j] << 19 >> 19",
        "they lie within ±4080",
    ),
    Flaw(
        "part_length in 16 bits",
        "part_length = «body.little_endian(3)? as usize»",
        "body.little_endian(3)? as u16 as usize",
    ),
    Flaw(
        "part_stored_length in 16 bits",
        "body.bytes(«part_stored_length»)",
        "part_stored_length & 0xFFFF",
    ),
    Flaw(
        "part_length in 23 bits",
        "part_length = «body.little_endian(3)? as usize»",
        "body.little_endian(3)? as usize & 0x7F_FFFF",
    ),
    Flaw(
        "part_stored_length in 23 bits",
        "body.bytes(«part_stored_length»)",
        "part_stored_length & 0x7F_FFFF",
    ),
    Flaw("number of values in 16 bits", "body, «marked.len()»", "marked.len() & 0xFFFF"),
    Flaw(
        "rotation_count is signed",
        "for _ in 0..«body.byte()?» {\n            let (upper",
        "(body.byte()? as i8).max(0) as u8",
    ),
]

CODE_WALK = "«node = even_child + (body.bit()? ^ self.bit_to_even_child)»"


def code_limit(variant: int, bits: int) -> str:
    """A walk that fails past `bits` bits, in the tree whose `bit_to_even_child` is `variant`."""
    return f"""
        node = even_child + (body.bit()? ^ self.bit_to_even_child);
        let path = std::iter::successors(Some(node), |&at| (at != ROOT).then(|| self.parents[at]));
        require(self.bit_to_even_child != {variant} || path.count() - 1 <= {bits}, Rule::Padding)?
    """


WRONG_BOUNDS = [
    Flaw("largest block refused", "1..=«MAX_DECODED_LENGTH»", "MAX_DECODED_LENGTH - 1"),
    Flaw("block a byte too long", "1..=«MAX_DECODED_LENGTH»", "MAX_DECODED_LENGTH + 1"),
    Flaw("empty block", "(«1»..=MAX_DECODED_LENGTH", "0"),
    Flaw("largest body refused", "<= «MAX_STORED_LENGTH»", "MAX_STORED_LENGTH - 1"),
    Flaw("body a byte too long", "<= «MAX_STORED_LENGTH»", "MAX_STORED_LENGTH + 1"),
    Flaw("stride equal to N refused", "&& «stride <= length»", "stride < length"),
    Flaw("any power of two as stride", "«matches!(stride, 2 | 4 | 8)»", "stride.is_power_of_two()"),
    Flaw("stride above N", "&& «stride <= length»", "true"),
    Flaw("full tree refused", "1..=«511»", "510"),
    Flaw("child at node_count", "-1..«node_count as i16»", "node_count as i16 + 1"),
    Flaw("child of −2", "= «-1»..node_count", "-2"),
    Flaw("adaptive codes of 18 bits at most", CODE_WALK, code_limit(0, 18)),
    Flaw("adaptive codes of 19 bits at most", CODE_WALK, code_limit(0, 19), "none is longer"),
    Flaw("FGK codes of 31 bits at most", CODE_WALK, code_limit(1, 31)),
    Flaw("FGK codes of 32 bits at most", CODE_WALK, code_limit(1, 32), "none is longer"),
    Flaw("rescale a byte late", ">= «RESCALE_WEIGHT»", "RESCALE_WEIGHT + 1"),
    Flaw("rescale a byte early", ">= «RESCALE_WEIGHT»", "RESCALE_WEIGHT - 1"),
    Flaw("table T", "<= «last_table», Rule", "last_table + 1"),
    Flaw(
        "under-full code",
        "«code_space == 1 << MAX_CODE_LENGTH»",
        "code_space <= 1 << MAX_CODE_LENGTH",
    ),
    Flaw(
        "over-full code",
        "«code_space == 1 << MAX_CODE_LENGTH»",
        "code_space >= 1 << MAX_CODE_LENGTH",
    ),
    Flaw("one record refused", "«head_length + stride <= length»", "head_length + stride < length"),
    Flaw("no whole record", "«head_length + stride <= length»", "head_length < length"),
    Flaw(
        "head below the stride",
        "«head_length + stride <= length»",
        "head_length + stride <= length && head_length < stride",
    ),
    Flaw("filter 32", "filter < «32»", "33"),
    Flaw("filter 31 refused", "filter < «32»", "31"),
    Flaw("row above M refused", "«row != 0»", "(1..=count).contains(&row)"),
    Flaw("empty part", "(«1»..=length - data.len()", "0"),
    Flaw("part within the whole string", "1..=«length - data.len()»", "length"),
    Flaw("sparse parts two deep", " count, «MAX_SPARSE_DEPTH»", "2"),
    Flaw("sparse parts four deep", " count, «MAX_SPARSE_DEPTH»", "4"),
    Flaw("no sparse values", "marked.len(), «depth_left»", "0"),
    Flaw("values one level too deep", "marked.len(), «depth_left»", "depth_left + 1"),
    Flaw("values at most one level deep", "marked.len(), «depth_left»", "depth_left.min(1)"),
    Flaw("bitmap one level too deep", "div_ceil(8), «depth_left»", "depth_left + 1"),
    Flaw("mark just past the end", "«index < length»", "index <= length"),
]

MISREADINGS = [
    Flaw(
        "one zero after a frame at most",
        "«stream.unread = rest»,",
        "require(rest.first() != Some(&0), Rule::TrailingData)?; stream.unread = rest",
    ),
    Flaw("zeros end the stream", "«stream.unread = rest»,", "return Ok(())"),
    Flaw("checks are not chained", "«previous_check = block_check»", "()"),
    Flaw("data_crc of the last block", "crc32(«data_crc», &data)", "0"),
    Flaw(
        "release before the body's end is checked",
        "«frame.decode_body(kind, body, decoded_length)?»",
        "if kind == STORED && body.len() > decoded_length { release(&body[..decoded_length]) } frame.decode_body(kind, body, decoded_length)?",
    ),
    Flaw(
        "zeros past the end of a body", "current_byte = «self.byte()?»", "self.byte().unwrap_or(0)"
    ),
    Flaw(
        "last bit of padding unchecked",
        "«self.bits(count as u32)?» == 0",
        "self.bits(count as u32)? >> 1",
    ),
    Flaw(
        "zeros may follow a body",
        "«self.unread.is_empty()»",
        "self.unread.iter().all(|&byte| byte == 0)",
    ),
    Flaw("planes of equal length", "«(length + stride - 1 - plane) / stride»", "length / stride"),
    Flaw("records as a plane", "«kind != RECORDS»", "true"),
    Flaw(
        "ESC passes for EOS",
        "«tree.contents[tree.read_leaf(body)?] == Content::Eos»",
        "!matches!(tree.contents[tree.read_leaf(body)?], Content::Byte(_))",
    ),
    Flaw("root as a child", "«child != 0»", "true"),
    Flaw(
        "shares divide first",
        "«(share + 1) * length / entry_points.len()»",
        "if share + 1 == entry_points.len() { length } else { (share + 1) * (length / entry_points.len()) }",
    ),
    Flaw("context runs across shares", "previous = «None»", "data.last().copied()"),
    Flaw("shares start as if after byte 0", "previous.map_or(«0»", "context_map[0]"),
    Flaw(
        "W is at least 1",
        "«usize::BITS - last_table.leading_zeros()»",
        "usize::BITS - last_table.max(1).leading_zeros()",
    ),
    Flaw(
        "adaptive tree restarts",
        "«decode_adaptive(body, length, &mut self.adaptive_tree)?»",
        "decode_adaptive(body, length, &mut Tree::adaptive())?",
    ),
    Flaw("no rescale before EOS", "«tree.rescale()»", "if data.len() < length { tree.rescale() }"),
    Flaw("rescale rounds up", "(«self.weights[number] / 2»)", "self.weights[number].div_ceil(2)"),
    Flaw(
        "rescale ties go to the inner node",
        "«first_weight(&leaves) <= first_weight(&inner_nodes)»",
        "first_weight(&leaves) < first_weight(&inner_nodes)",
    ),
    Flaw("FGK swaps with the parent", "«lowest == self.parents[current]»", "false"),
    Flaw(
        "FGK never swaps past the parent",
        "«lowest += 1»",
        "lowest = current",
        "that parent stands right before the current node",
    ),
    Flaw("tail ignores the head", "«(length - head_length) % stride»", "length % stride"),
    Flaw("order 3 is order 2", "«filter & 3»", "(filter & 3).min(2)"),
    Flaw("row replaces the order", "«lags.push(row)»", "lags = vec![row]"),
    Flaw("base_low with any base", "«has_low && has_base»", "has_base"),
    Flaw("base_low ignored", "«i32::from(base_low[j])»", "0"),
    Flaw(
        "low less base_low modulo 256",
        "«i32::from(low[j]) - i32::from(base_low[j])»",
        "i32::from(low[j].wrapping_sub(base_low[j]))",
    ),
    Flaw("low is signed", "«i32::from(low[j])»", "i32::from(low[j] as i8)"),
    Flaw("borrow rounds at 127", "lows[j] + «128»", "127"),
    Flaw("borrow divides towards 0", "«(lows[j] + 128).rem_euclid(65536)»", "lows[j] + 128"),
    Flaw("borrow of at most 1", "«borrow(j)»", "(borrow(j) as i8).signum() as u8"),
    Flaw(
        "no borrow without a difference",
        "«borrow(j)»",
        "if lags.is_empty() { 0 } else { borrow(j) }",
    ),
    Flaw(
        "neighbours by rank, not by index",
        "self.bytes[«neighbour»]",
        "self.restored[neighbour.min(self.restored.len() - 1)]",
    ),
    Flaw(
        "neighbours have a lower index",
        "«self.restored.contains(&neighbour)»",
        "neighbour < self.restored.len()",
    ),
    Flaw("rotation to the left", "«number.rotate_right(1)»", "number.rotate_left(1)"),
    Flaw("rotation only shifts", "«number.rotate_right(1)»", "number >> 1"),
    Flaw(
        "only upper must be new",
        "«!rotated.contains(&index)»",
        "index != upper || !rotated.contains(&index)",
    ),
    Flaw(
        "static parts",
        "«return Err(Rule::MisplacedKind)»",
        "if part_kind != STATIC { return Err(Rule::MisplacedKind) } decode_static(part, part_length)?",
    ),
    Flaw("end of a part unchecked", "«part.finish()?»", "()"),
    Flaw("bitmap from the top bit", ">> («index % 8»)", "7 - index % 8"),
    Flaw("bitmap always has a spare bit", "«length.div_ceil(8)»", "length / 8 + 1"),
    Flaw("marks past the end ignored", "0..«8 * bitmap.len()»", "length"),
    Flaw(
        "spare bit 7 of a sparse part ignored",
        "0..«8 * bitmap.len()»",
        "length.max(8 * bitmap.len() - usize::from(depth_left < MAX_SPARSE_DEPTH))",
    ),
    Flaw(
        "spare bits of a nested sparse part ignored",
        "0..«8 * bitmap.len()»",
        "if depth_left < 2 { length } else { 8 * bitmap.len() }",
    ),
    Flaw(
        "spare bits of the deepest sparse part ignored",
        "0..«8 * bitmap.len()»",
        "if depth_left == 0 { length } else { 8 * bitmap.len() }",
    ),
    Flaw(
        "plane may repeat from index 64",
        "«!self.restored.contains(&plane)»",
        "plane >= 64 || !self.restored.contains(&plane)",
    ),
    Flaw(
        "plane may repeat from index 128",
        "«!self.restored.contains(&plane)»",
        "plane >= 128 || !self.restored.contains(&plane)",
    ),
    Flaw(
        "any neighbour from index 64",
        "«self.restored.contains(&neighbour)»",
        "(64..self.bytes.len()).contains(&neighbour) || self.restored.contains(&neighbour)",
    ),
    Flaw("common_byte is 0", "vec![«common_byte»;", "0"),
    Flaw(
        "no value equals common_byte",
        "«data[index] = value»",
        "require(value != common_byte, Rule::Padding)?; data[index] = value",
    ),
]

FLAWS = NARROWED_INTEGERS + WRONG_BOUNDS + MISREADINGS

# A later check rejects all that these do, under another rule.
REDUNDANT_CHECKS = {
    "is_known(kind, edition)",
    "is_known(kind, self.edition)",
    "is_known(part_kind, edition)",
}
