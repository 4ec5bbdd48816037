"""The streams in valid/ that are examples in section 7. document.py checks that they agree."""

from collections.abc import Iterator

from bodies import adaptive, static, tree_codes
from copies import LAST, SECOND_LAST, Copy, copies_block
from node_payloads import lengths_block
from streams import Algorithm, Vector, one_frame

BETTER = b"IT_IS_BETTER_LATER_THAN_NEVER"


def examples() -> Iterator[Vector]:
    space, r, v, a, i, n, b, h, ell, s, e, t = b"_RVAINBHLSET"
    tree = ((space, (r, (v, a))), (((i, n), ((b, h), (ell, s))), (e, t)))
    lengths = {byte: len(code) for byte, code in tree_codes(tree).items()}
    yield one_frame("example-adia", Algorithm.ADAPTIVE, adaptive(b"ADIA"))
    yield one_frame("example-better", Algorithm.ADAPTIVE, adaptive(BETTER))
    yield one_frame("example-better", Algorithm.STATIC, static(BETTER, 0, tree))
    block = lengths_block(BETTER, lengths, length_code=dict.fromkeys(range(2, 6), 2))
    yield one_frame("lengths-example-better", Algorithm.CONTEXT, block)

    copies = [
        Copy(9, 4, 2, SECOND_LAST),
        Copy(1, 4, 14),
        Copy(5, 4, 2, SECOND_LAST),
        Copy(0, 5, 14, SECOND_LAST),
        Copy(1, 9, 14, LAST),
    ]
    block = copies_block(copies, b"LOT 1: AB;2: XY3END")
    yield one_frame("copies-example", Algorithm.STATIC, block)
