"""The streams in invalid/, but for faults inside the bodies of later editions.

Where it can, a stream is made so that a decoder which lacks the one check accepts it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from bodies import (
    ESCAPE,
    ChangingTree,
    ContextModel,
    Lengths,
    Node,
    ShareWriter,
    adaptive,
    chain_tree,
    context,
    fgk,
    pack,
    planes,
    preorder,
    run,
    static,
    stored,
)
from damage import (
    HOMES,
    WRITERS,
    bad_block,
    bad_plane,
    broken,
    cut,
    flipped,
    lengthened,
    patched,
    with_field,
)
from samples import ALL_BYTES
from streams import (
    MAGIC,
    MAX_DECODED_LENGTH,
    MAX_STORED_LENGTH,
    Algorithm,
    Block,
    Kind,
    Vector,
    block_records,
    data_of,
    end_record,
    frame,
    frame_header,
    little_endian,
)

TEXT = b"ABRACADABRA"
A, B, C, D = b"ABCD"
GOOD_BLOCK = stored(b"good\n")
GOOD_FRAME = frame(Algorithm.STATIC, GOOD_BLOCK)
NEVER_A_PLANE = {Kind.PLANES, Kind.RECORDS, Kind.MAP, Kind.COPIES}
BLOCK_WRITERS = {kind: write for kind, write in WRITERS.items() if kind != Kind.SPARSE}


def framing_vectors() -> Iterator[Vector]:
    good, data = GOOD_FRAME, GOOD_BLOCK.data
    early = {"empty": 0, "in-magic": 3, "in-frame-header": 5, "after-frame-header": 6}
    for detail, length in (early | {"in-block-header": 12, "in-body": -14}).items():
        yield broken("truncated", detail, good[:length])
    for detail, length in {"after-block": -13, "in-total-length": -8, "in-data-crc": -1}.items():
        yield broken("truncated", detail, good[:length], data)
    yield broken("truncated", "in-second-magic", good + bytes(2) + MAGIC[:1], data)
    yield broken("truncated", "in-second-frame", good + good[:-14], data)

    near_miss = frame(Algorithm.STATIC, GOOD_BLOCK, magic=flipped(MAGIC, 3))
    yield broken("foreign", "text", b"This is not compressed.\n")
    yield broken("foreign", "one-byte", b"H")
    yield broken("foreign", "top-bit-lost", frame(Algorithm.STATIC, GOOD_BLOCK, magic=b"HUFZ"))
    yield broken("foreign", "last-magic-byte", near_miss)
    yield broken("foreign", "leading-zero", bytes(1) + good)
    yield broken("foreign", "only-zeros", bytes(32))

    yield broken("trailing-data", "one-byte", good + b"\n", data)
    yield broken("trailing-data", "after-zeros", good + bytes(600) + b"x", data)
    yield broken("trailing-data", "last-magic-byte", good + near_miss, data)
    yield broken("trailing-data", "zeros-in-magic", good + MAGIC[:2] + bytes(8), data)

    for version in (0, 2):
        stream = frame(Algorithm.STATIC, GOOD_BLOCK, version=version)
        yield broken("unknown-version", f"{version}", stream)
    yield broken("unknown-version", "second-frame", good + frame(Algorithm.STATIC, version=2), data)
    for algorithm in (0, 3, 16, 255):
        yield broken("unknown-algorithm", f"{algorithm}", frame(algorithm))

    yield broken("total-length", "too-small", flipped(good, -12), data)
    yield broken("total-length", "top-byte", flipped(good, -5), data)
    yield broken("total-length", "empty-frame", flipped(frame(Algorithm.STATIC), -12))
    both = patched(good, -12, little_endian(2 * len(data), 8))
    yield broken("total-length", "of-both-frames", good + both, 2 * data)
    yield broken("data-crc", "one-bit", flipped(good, -1, 0x80), data)
    yield broken("data-crc", "zero", good[:-4] + bytes(4), data)
    yield broken("data-crc", "empty-frame", flipped(frame(Algorithm.STATIC), -4))
    yield broken("data-crc", "first-frame", flipped(good, -4) + good, data)
    both = good[:-4] + end_record([data, data])[-4:]
    yield broken("data-crc", "of-both-frames", good + both, 2 * data)


def kind_vectors() -> Iterator[Vector]:
    for value in (0, 8, 254):
        yield bad_block("unknown-kind", f"{value}", GOOD_BLOCK, replace(GOOD_BLOCK, kind=value))
    for value in (0, 8, 255):
        yield bad_plane("unknown-kind", f"plane-{value}", replace(GOOD_BLOCK, kind=value))
    in_both = {Kind.STORED, Kind.RUN, Kind.TREE, Kind.LENGTHS} | NEVER_A_PLANE
    allowed = {
        Algorithm.STATIC: in_both | {Kind.STATIC},
        Algorithm.ADAPTIVE: {Kind.ADAPTIVE},
        Algorithm.FGK: {Kind.FGK},
        Algorithm.CONTEXT: in_both | {Kind.CONTEXT},
    }
    for algorithm, kinds in allowed.items():
        for kind, write in WRITERS.items():
            detail = f"{kind.name}-in-{algorithm.name}".lower()
            if kind not in kinds:
                yield bad_block("misplaced-kind", detail, write(TEXT), algorithm=algorithm)
            if Kind.PLANES in kinds and kind not in kinds - NEVER_A_PLANE:
                yield bad_plane("misplaced-kind", f"plane-{detail}", write(TEXT), algorithm)


def length_vectors() -> Iterator[Vector]:
    yield bad_block("decoded-length", "0", GOOD_BLOCK, stored(b""))
    yield bad_block("decoded-length", "0-adaptive", adaptive(b""))
    yield bad_block("decoded-length", "one-too-many", run(bytes(MAX_DECODED_LENGTH + 1)))
    yield bad_block("decoded-length", "all-ones", run(bytes(0xFFFFFF)))

    # These are truncated as well, but section 5 puts the limit first. large/ has whole ones.
    for detail, length in {"no-body": MAX_STORED_LENGTH + 1, "all-ones": 0xFFFFFF}.items():
        yield broken("stored-length", detail, patched(GOOD_FRAME, 10, little_endian(length, 3)))


def block_check_vectors() -> Iterator[Vector]:
    header = frame_header(Algorithm.STATIC)
    blocks = [stored(b"one\n"), stored(b"two\n"), stored(b"six\n")]
    records = block_records(header, blocks)
    # The end record suits the blocks as they stand, so that only the chain is broken.
    for detail, order, good_count in [
        ("dropped-first-block", [1, 2], 0),
        ("dropped-block", [0, 2], 1),
        ("repeated-block", [0, 1, 1], 2),
        ("swapped-blocks", [0, 2, 1], 1),
    ]:
        stream = header + b"".join(records[index] for index in order)
        stream += end_record(blocks[index].data for index in order)
        yield broken("block-check", detail, stream, data_of(blocks[:good_count]))

    first_check = int.from_bytes(records[0][7:11], "little")
    for detail, record in {
        "block-of-another-frame": block_records(header, [blocks[2], blocks[1]])[1],
        "without-position": block_records(header, [blocks[1]], 0, first_check)[0],
        "without-previous-check": block_records(header, [blocks[1]], 4, 0)[0],
    }.items():
        stream = header + records[0] + record + end_record([data_of(blocks[:2])])
        yield broken("block-check", detail, stream, blocks[0].data)

    stream = frame(Algorithm.STATIC, blocks[0]) + header + records[1] + end_record([blocks[1].data])
    yield broken("block-check", "chained-across-frames", stream, blocks[0].data)
    yield broken("block-check", "changed-algorithm", patched(GOOD_FRAME, 5, b"\x08"))
    root_value = 6 + 11 + 7
    stream = flipped(frame(Algorithm.STATIC, static(TEXT)), root_value)
    yield broken("block-check", "changed-inner-value", stream)
    for kind, write in BLOCK_WRITERS.items():
        stream = frame(HOMES.get(kind, Algorithm.STATIC), write(TEXT))
        yield broken("block-check", kind.name.lower(), flipped(stream, 6 + 7))


def body_end_vectors() -> Iterator[Vector]:
    for kind, write in BLOCK_WRITERS.items():
        name, block = kind.name.lower(), write(TEXT)
        faults = [
            ("body-too-short", cut(block, -1)),
            ("body-too-long", lengthened(block)),
        ]
        if kind in (Kind.STATIC, Kind.ADAPTIVE, Kind.FGK, Kind.CONTEXT):
            faults.append(("padding", replace(block, body=flipped(block.body, -1))))
        for rule, fault in faults:
            yield bad_block(rule, name, fault)
            if kind not in NEVER_A_PLANE | {Kind.ADAPTIVE, Kind.FGK}:
                yield bad_plane(rule, f"plane-{name}", fault)
        if kind != Kind.RUN:
            yield bad_block("body-too-short", f"{name}-empty", cut(block, 0))

    # The lost byte is 0, so a decoder that reads zeros past the end gets the right data.
    two_codes = ContextModel({A: 0, B: 0}, [{A: 1, B: 1}])
    zeros_last = b"B" * 8 + b"A" * 8
    for detail, block in {
        "static-in-entry-points": cut(static(TEXT, 3), 7),
        "static-in-nodes": cut(static(TEXT), 20),
        "static-lost-zeros": cut(static(zeros_last, 0, (A, B)), -1),
        "static-last-share": cut(static(zeros_last * 4, 3, (A, B)), -1),
        "context-in-alphabet": cut(context(TEXT), 20),
        "context-in-tables": cut(context(ALL_BYTES), 80),
        "context-lost-zeros": cut(two_codes.block(zeros_last), -1),
        "fgk-in-new-byte": cut(fgk(b"A\0"), -1),
        "planes-in-plane-header": cut(planes(b"AB", run, run), 8),
        "planes-missing-plane": cut(planes(b"AB", run, run), 6),
    }.items():
        yield bad_block("body-too-short", detail, block)
    fault = with_field(planes(b"AB", run, run), 2, 0x800001, 3)
    yield bad_block("body-too-short", "plane-stored-length-top-bit", fault)
    # The codes fill whole bytes, so no padding can pass for a symbol.
    bits = ChangingTree(Kind.ADAPTIVE).encode(b"A" * 7)
    assert len(bits) % 8 == 0
    yield bad_block("body-too-short", "adaptive-no-eos", Block(Kind.ADAPTIVE, b"A" * 7, pack(bits)))

    for detail, block in {"lone-leaf": static(b"AAA"), "no-padding": static(zeros_last)}.items():
        yield bad_block("body-too-long", f"static-{detail}", lengthened(block))

    block = static(b"AB" * 4 + b"A")
    first_bit = replace(block, body=flipped(block.body, -1, 0x40))
    yield bad_block("padding", "static-first-bit", GOOD_BLOCK, first_bit)
    block = two_codes.block(zeros_last)
    assert len(two_codes.bits()) % 8 != 0
    yield bad_block("padding", "context-tables", replace(block, body=flipped(block.body, -3)))


def tree_vectors() -> Iterator[Vector]:
    for detail, count in {"too-small": 10, "too-large": 12, "top-byte": 11 + (1 << 24)}.items():
        yield bad_block("symbol-count", detail, with_field(static(TEXT), 1, count, 4))
    yield bad_plane("symbol-count", "of-block-in-plane", with_field(static(TEXT), 1, 22, 4))

    def bad_tree(rule: str, detail: str, nodes: Sequence[Node]) -> Vector:
        return bad_block(rule, detail, static(b"ABBA", 0, (A, (B, C)), nodes))

    yield bad_block("node-count", "0", static(b"AAAA", 0, A, []))
    # No tree of over 511 nodes keeps the other rules, but section 5 puts the limit first.
    full = chain_tree(ALL_BYTES)
    yield bad_block("node-count", "512", static(b"\0", 0, full, [*preorder(full), Node(0)]))
    yield bad_block("node-count", "all-ones", with_field(static(TEXT), 5, 0xFFFF, 2))

    # The payload never visits node 4, which would be the leaf C.
    sound = [Node(0, 1, 2), Node(A), Node(0, 3, 4), Node(B)]
    for rule, detail, rest in [
        ("child-index", "left-is-node-count", [Node(0, 6, 5), Node(C)]),
        ("child-index", "right-is-node-count", [Node(0, 5, 6), Node(C)]),
        ("child-index", "high-byte", [Node(0, 5, 0x7FFF), Node(C)]),
        ("child-index", "most-negative", [Node(0, -0x8000, 5), Node(C)]),
        ("child-index", "both-minus-2", [Node(C, -2, -2)]),
        # But for one high bit, these are sound.
        ("child-index", "left-bit-15", [Node(0, 5 - 0x8000, 6), Node(C), Node(D)]),
        ("child-index", "right-bit-15", [Node(0, 5, 6 - 0x8000), Node(C), Node(D)]),
        ("child-index", "leaf-bit-15", [Node(C, 0x7FFF, 0x7FFF)]),
        ("one-child", "left", [Node(0, 5, -1), Node(C)]),
        ("one-child", "right", [Node(0, -1, 5), Node(C)]),
        ("reused-node", "root", [Node(0, 5, 0), Node(C)]),
        ("reused-node", "own-child", [Node(0, 5, 4), Node(C)]),
        ("reused-node", "cycle", [Node(0, 2, 5), Node(C)]),
        ("reused-node", "left-and-right", [Node(0, 5, 5), Node(C)]),
        ("reused-node", "two-parents", [Node(0, 5, 1), Node(C)]),
        ("unreachable-node", "leaf", [Node(C), Node(D)]),
        ("unreachable-node", "subtree", [Node(C), Node(0, 6, 7), Node(D), Node(0)]),
        ("unreachable-node", "own-child", [Node(C), Node(0, 5, 6), Node(D)]),
        ("unreachable-node", "cycle", [Node(C), Node(0, 6, 7), Node(0, 5, 8), Node(D), Node(0)]),
        ("duplicate-leaf", "used-byte", [Node(A)]),
        ("duplicate-leaf", "unused-byte", [Node(0, 5, 6), Node(0), Node(0)]),
    ]:
        yield bad_tree(rule, detail, sound + rest)
    lone_leaf = static(b"AAAA", 0, A, [Node(A), Node(B)])
    yield bad_block("unreachable-node", "root-is-leaf", lone_leaf)


def entry_point_vectors() -> Iterator[Vector]:
    def moved(block: Block, index: int, distance: int) -> Block:
        offset = 1 + 4 * index
        entry_point = int.from_bytes(block.body[offset : offset + 4], "little")
        return with_field(block, offset, entry_point + distance, 4)

    writers: dict[str, ShareWriter] = {"static": static, "context": context}
    for name, write in writers.items():
        block = write(TEXT * 9, 3)
        for detail, fault in {
            "first-early": moved(block, 0, -1),
            "last-late": moved(block, 2, 1),
            "top-bit": moved(block, 1, 1 << 31),
            "past-the-end": with_field(block, 5, 0xFFFFFFFF, 4),
            "empty-share": moved(write(b"ABC", 7), 0, 1),
        }.items():
            yield bad_block("entry-point", f"{name}-{detail}", fault)
        yield bad_plane("entry-point", f"plane-{name}", moved(block, 1, 1))
    yield bad_block("entry-point", "static-lone-leaf", moved(static(b"AAAA", 1), 0, 1))
    # From the wrong place, the share still decodes to the right bytes.
    yield bad_block("entry-point", "static-same-data", moved(static(b"AB" * 16, 3), 1, -2))


def stride_vectors() -> Iterator[Vector]:
    for stride in (0, 1, 3, 6, 16):
        yield bad_block("stride", f"{stride}", planes(TEXT * 2, *[stored] * stride))
    for stride in (2, 8):
        block = planes(TEXT[: stride - 1], *[stored] * stride)
        yield bad_block("stride", f"{stride}-above-n", block)


def changing_tree_vectors() -> Iterator[Vector]:
    for detail, coded, claimed in [
        ("at-once", b"", b"A"),
        ("early", TEXT[:-1], TEXT),
        ("late-byte", TEXT + b"A", TEXT),
        ("late-esc", TEXT + b"Z", TEXT),
    ]:
        yield bad_block("misplaced-eos", detail, replace(adaptive(coded), data=claimed))
    tree = ChangingTree(Kind.ADAPTIVE)
    bits = tree.encode(TEXT[:4]) + tree.end() + tree.encode(TEXT[4:]) + tree.end()
    yield bad_block("misplaced-eos", "twice", Block(Kind.ADAPTIVE, TEXT, pack(bits)))
    # Only padding follows, so a decoder that takes any last symbol for EOS accepts these.
    for detail, symbol in {"byte": A, "esc": ESCAPE}.items():
        tree = ChangingTree(Kind.ADAPTIVE)
        block = Block(Kind.ADAPTIVE, TEXT, pack(tree.encode(TEXT) + tree.code(symbol)))
        yield bad_block("misplaced-eos", f"{detail}-instead", block)

    def escape_again(tree: ChangingTree, data: bytes) -> Block:
        bits = tree.encode(data) + tree.encode_new_byte(A) + tree.end()
        return Block(tree.kind, data + b"A", pack(bits))

    for kind in (Kind.ADAPTIVE, Kind.FGK):
        name, new_tree = kind.name.lower(), partial(ChangingTree, kind)
        yield bad_block("known-byte", name, escape_again(new_tree(), TEXT))
        yield bad_block("known-byte", f"{name}-full-tree", escape_again(new_tree(), ALL_BYTES))
    tree = ChangingTree(Kind.ADAPTIVE)
    first = tree.block(TEXT)
    yield bad_block("known-byte", "adaptive-earlier-block", first, escape_again(tree, b""))


def context_vectors() -> Iterator[Vector]:
    two_codes = {A: 1, B: 1}
    # C never occurs, so no byte is coded with the missing table.
    for count, index in [(3, 3), (5, 7), (31, 31)]:
        model = ContextModel({A: 0, B: 1, C: index}, [two_codes] * count)
        yield bad_block("table-index", f"{index}-of-{count}", model.block(b"ABBA"))

    for detail, length_code in {
        "no-code": {1: 0},
        "one-code": {1: 1},
        "under-full": dict(zip(range(1, 8), range(1, 8))),
        "over-full": {1: 1, 2: 1, 12: 7},
    }.items():
        model = ContextModel({A: 0, B: 0}, [two_codes], length_code)
        yield bad_block("length-code", detail, model.block(b"ABBA"))

    letters = b"ABCDEFGHIJKLM"
    tables: dict[str, Sequence[Lengths]] = {
        "one-code": [{A: 1}],
        "under-full": [dict(zip(letters, range(1, 13)))],
        "over-full": [{A: 1, B: 1, C: 12}],
        "twice-full": [dict.fromkeys(b"ABCD", 1)],
        "unused-under-full": [two_codes, {A: 1, B: 2}],
        "unused-no-code": [two_codes, {}],
    }
    for detail, lengths in tables.items():
        model = ContextModel(dict.fromkeys(letters, 0), lengths)
        yield bad_block("table-code", detail, model.block(b"AAAA"))
    yield bad_block("table-code", "empty-alphabet", ContextModel({}, [two_codes]).block(b"A"))
    yield bad_block("table-code", "one-byte-alphabet", ContextModel({A: 0}, [{A: 1}]).block(b"AA"))


def invalid_vectors() -> Iterator[Vector]:
    yield from framing_vectors()
    yield from kind_vectors()
    yield from length_vectors()
    yield from block_check_vectors()
    yield from body_end_vectors()
    yield from tree_vectors()
    yield from entry_point_vectors()
    yield from stride_vectors()
    yield from changing_tree_vectors()
    yield from context_vectors()
