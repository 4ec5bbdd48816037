"""Mistakes in sections 4.11 to 4.13, in the form that flaw_list.py describes."""

from flaw_list import Flaw, unchecked

SEGMENT = "«read_from(body, root, segment_length)?»"
LEFT = "«read_from(body, &children[0], count - ones)?»"
RIGHT = "«read_from(body, &children[1], ones)?»"
SIDES = "«read_numbers(body, count, 1)?»"
INDICES = "«read_numbers(body, count, leaves.len().ilog2() as usize)?»"
WIDTH = "«leaves.len().ilog2() as usize»"
ONES = "«sides.iter().filter(|&&side| side == 1).count()»"
PADDING = "padding = «used_bits..8 * field.len()»"
MERGEABLE = "if «left.len() == right.len()»"
TREE = "&«read_tree(body, length)?», 0"
TABLE = "table = «read_table(body, &alphabet, &length_code)?»"
SORT_KEY = "«(group.depth, group.leaves.len())»"
GROUPS = "&mut «sorted_groups(&table)».as_slice()"
LENGTHS_PART = "«decode_lengths(part, part_length)?»"
BOTH_LISTS = "«[left.into_iter(), right.into_iter()]»"
TREE_RULES = "SymbolCount ChildIndex OneChild ReusedNode UnreachableNode DuplicateLeaf".split()

NARROWED_INTEGERS = [
    Flaw("ones in 15 bits", ONES, "sides.iter().filter(|&&side| side == 1).count() & 0x7FFF"),
    Flaw("zeros in 15 bits", "[0], «count - ones»)", "(count - ones) & 0x7FFF"),
    Flaw("n × d in 16 bits", "«count * width»", "count * width & 0xFFFF"),
    Flaw("n × d in 18 bits", "«count * width»", "count * width & 0x3_FFFF"),
    Flaw("width in 3 bits", WIDTH, "leaves.len().ilog2() as usize & 7"),
    Flaw("index in 7 bits", "leaves[«usize::from(index)»]", "usize::from(index & 0x7F)"),
    Flaw("bytes of one length in 8 bits", "«bytes.as_slice()»", "&bytes[..bytes.len() & 0xFF]"),
    Flaw("bytes left in 16 bits", "min(«length - data.len()»)", "(length - data.len()) & 0xFFFF"),
    Flaw(
        "length of a part in 18 bits",
        "decode_lengths(part, «part_length»)",
        "part_length & 0x3_FFFF",
    ),
    Flaw(
        "stored length of a plane in 16 bits",
        "kind, body.bytes(«stored_length»)",
        "if kind >= TREE { stored_length & 0xFFFF } else { stored_length }",
    ),
    Flaw("sum of the lengths in 16 bits", "«code_space» == 1", "code_space & 0xFFFF"),
]

WRONG_BOUNDS = [
    Flaw("segments a byte shorter", "«SEGMENT_LENGTH».min", "SEGMENT_LENGTH - 1"),
    Flaw("segments a byte longer", "«SEGMENT_LENGTH».min", "SEGMENT_LENGTH + 1"),
    Flaw(
        "only the first segment is limited",
        "«SEGMENT_LENGTH».min",
        "if data.is_empty() { SEGMENT_LENGTH } else { length }",
    ),
    Flaw(
        "a short rest joins the last segment",
        "«SEGMENT_LENGTH».min",
        "if length - data.len() < SEGMENT_LENGTH + 8 { length } else { SEGMENT_LENGTH }",
    ),
    Flaw("groups of width 7 at most", MERGEABLE, "left.len() == right.len() && left.len() < 128"),
    Flaw("derived groups of width 7 at most", "«rest.len().ilog2()»", "rest.len().ilog2().min(7)"),
    Flaw("length_code of 13 symbols", "(body, «MAX_CODE_LENGTH»)", "MAX_CONTEXT_CODE_LENGTH"),
    Flaw(
        "length 15 refused",
        TABLE,
        """let table = read_table(body, &alphabet, &length_code)?;
        require(table.symbols_by_length[15].is_empty(), Rule::TableCode)?; table""",
    ),
    Flaw(
        "254 levels at most",
        TREE,
        """fn height(nodes: &[StaticNode], at: usize) -> usize {
            nodes[at].children.map_or(0, |[a, b]| 1 + height(nodes, a).max(height(nodes, b)))
        }
        let nodes = read_tree(body, length)?;
        require(height(&nodes, 0) < 255, Rule::NodeCount)?; nodes""",
    ),
    *(
        Flaw(
            f"room for {room} groups",
            GROUPS,
            f"""let groups = sorted_groups(&table);
            require(groups.len() <= {room}, Rule::TableCode)?; groups""",
        )
        for room in (20, 32, 48)
    ),
    Flaw(
        "room for 49 groups",
        GROUPS,
        "let groups = sorted_groups(&table); require(groups.len() <= 49, Rule::TableCode)?; groups",
        "no complete code has more",
    ),
    *(
        Flaw(
            f"{end} bit of padding unchecked at width {width}",
            PADDING,
            f"let skip = usize::from(width == {width}); {bits}",
        )
        for end, bits in {
            "first": "used_bits + skip..8 * field.len()",
            "last": "used_bits..8 * field.len() - skip",
        }.items()
        for width in range(1, 8)
    ),
    Flaw("first bit of padding unchecked", PADDING, "used_bits + 1..8 * field.len()"),
    Flaw("last bit of padding unchecked", PADDING, "used_bits..(8 * field.len()).max(1) - 1"),
    Flaw("a field always has padding", "«used_bits.div_ceil(8)»", "used_bits / 8 + width.min(1)"),
]

SKIPPED_CHECKS = [
    unchecked("padding of sides", SIDES, "Padding"),
    unchecked("padding of indices", INDICES, "Padding"),
    unchecked("padding of wide indices", INDICES, "Padding", "leaves.len() > 2"),
    *(
        Flaw(
            f"end of the body unchecked at width {width}",
            "field = «body.bytes(used_bits.div_ceil(8))?»",
            f"""let length = used_bits.div_ceil(8);
            let present = if width == {width} {{ length.min(body.unread.len()) }} else {{ length }};
            &*[body.bytes(present)?, &vec![0; length - present]].concat().leak()""",
        )
        for width in range(2, 9)
    ),
    unchecked("padding on the left", LEFT, "Padding"),
    unchecked("padding on the right", RIGHT, "Padding"),
    Flaw(
        "padding from depth 200 on unchecked",
        LEFT,
        """thread_local!(static DEPTH: Cell<usize> = Cell::new(0));
        let depth = DEPTH.replace(DEPTH.get() + 1);
        let read = || read_from(body, &children[0], count - ones);
        let left = excusing(Rule::Padding, depth >= 199, read);
        DEPTH.set(depth); left?""",
    ),
    unchecked("padding in a later segment", SEGMENT, "Padding", "!data.is_empty()"),
    unchecked("padding in a whole segment", SEGMENT, "Padding", "segment_length == 32768"),
    unchecked("padding in a part", LENGTHS_PART, "Padding"),
    unchecked("table in a part", LENGTHS_PART, "TableCode"),
    unchecked("table_padding", "«body.padding()?»;\n    let tree", "Padding"),
    unchecked("length_code", "«read_length_code(body, MAX_CODE_LENGTH)?»", "LengthCode"),
    unchecked("table", TABLE, "TableCode"),
    *(unchecked(f"{rule} of a tree body", TREE, rule) for rule in TREE_RULES),
]

MISREADINGS = [
    Flaw("sides swapped", SIDES, "read_numbers(body, count, 1)?.iter().map(|s| s ^ 1).collect()"),
    Flaw(
        "right child first",
        LEFT,
        """let right = read_from(body, &children[1], ones)?;
        let left = read_from(body, &children[0], count - ones)?;
        let mut lists = [left.into_iter(), right.into_iter()];
        return Ok(sides.iter().map(|&side| lists[side as usize].next().unwrap()).collect())""",
    ),
    Flaw("index from its top bit", "+ bit) << «bit»", "width - 1 - bit"),
    Flaw("no groups but leaves", MERGEABLE, "false"),
    Flaw("two groups always make one", MERGEABLE, "true"),
    Flaw("the root is never a group", MERGEABLE, "left.len() == right.len() && index != 0"),
    Flaw(
        "leaves of a group in rising order",
        "«[left, right].concat()»",
        "let mut leaves = [left, right].concat(); leaves.sort(); leaves",
    ),
    Flaw(
        "children in the order of the nodes",
        "match «children».map",
        "[children[0].min(children[1]), children[0].max(children[1])]",
    ),
    Flaw(
        "an empty child is an error",
        BOTH_LISTS,
        "require(ones != 0 && ones != count, Rule::Padding)?; [left.into_iter(), right.into_iter()]",
    ),
    Flaw("no shortcut for an empty child", "if «count == 0»", "false", "its fields are empty"),
    Flaw("tree has entry points", TREE, "read_entry_points(body)?; read_tree(body, length)?"),
    Flaw(
        "groups by code length", SORT_KEY, "(group.depth + group.leaves.len().ilog2() as usize, 0)"
    ),
    Flaw("widest group of a depth first", SORT_KEY, "(group.depth, 256 - group.leaves.len())"),
    Flaw("groups of a depth by first byte", SORT_KEY, "(group.depth, group.leaves[0] as usize)"),
    Flaw(
        "groups of a depth stay as found",
        SORT_KEY,
        "(group.depth, 0)",
        "at one depth, the width rises with the code length",
    ),
    Flaw(
        "lowest bytes to the narrowest group", "«rest.len().ilog2()»", "rest.len().trailing_zeros()"
    ),
    Flaw(
        "length 0 refused",
        TABLE,
        """let table = read_table(body, &alphabet, &length_code)?;
        require(table.symbols_by_length.concat().len() == alphabet.len(), Rule::TableCode)?; table""",
    ),
    Flaw("no tree as a plane", "«kind != PLANES»", "kind != PLANES && kind != TREE"),
    Flaw("no lengths as a plane", "«kind != PLANES»", "kind != PLANES && kind != LENGTHS"),
    Flaw(
        "tree as a part",
        "«return Err(Rule::MisplacedKind)»",
        "require(part_kind == TREE, Rule::MisplacedKind)?; decode_tree(part, part_length)?",
    ),
    Flaw(
        "no lengths three deep",
        LENGTHS_PART,
        "require(depth_left > 0, Rule::MisplacedKind)?; decode_lengths(part, part_length)?",
    ),
    Flaw(
        "no tree in a context frame",
        "«&[STORED, RUN, CONTEXT, PLANES, RECORDS, TREE, LENGTHS, MAP, COPIES]»",
        "&[STORED, RUN, CONTEXT, PLANES, RECORDS, LENGTHS, MAP, COPIES]",
    ),
    Flaw("lengths in an adaptive frame", "«&[ADAPTIVE]»", "&[ADAPTIVE, LENGTHS]"),
]

NODE_PAYLOAD_FLAWS = [
    flaw._replace(name=f"node payload: {flaw.name}")
    for flaw in NARROWED_INTEGERS + WRONG_BOUNDS + SKIPPED_CHECKS + MISREADINGS
]
