"""Bodies: sections 4.1 to 4.7 of FORMAT.md. Bits are strings of "0" and "1".

Nothing here checks a rule, so that it can write invalid bodies too.
"""

import heapq
from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

from streams import Block, Kind, little_endian

Tree: TypeAlias = "int | tuple[Tree, Tree]"
Lengths: TypeAlias = Mapping[int, int]
Writer: TypeAlias = Callable[[bytes], Block]
# `static` or `context`, which both take the data and an `entry_count`.
ShareWriter: TypeAlias = Callable[..., Block]


def bits_of(value: int, width: int) -> str:
    return "".join(str(value >> shift & 1) for shift in reversed(range(width)))


def pack(bits: str) -> bytes:
    size = (len(bits) + 7) // 8
    return int(bits.ljust(8 * size, "0") or "0", 2).to_bytes(size, "big")


def stored(data: bytes) -> Block:
    return Block(Kind.STORED, data, data)


def run(data: bytes) -> Block:
    return Block(Kind.RUN, data, data[:1])


def planes(data: bytes, *writers: Writer) -> Block:
    """The stride is the number of `writers`, one for each plane."""
    body = bytes([len(writers)])
    for index, write in enumerate(writers):
        plane = write(data[index :: len(writers)])
        body += bytes([plane.kind]) + little_endian(len(plane.body), 3) + plane.body
    return Block(Kind.PLANES, data, body)


def share_starts(length: int, entry_count: int) -> list[int]:
    return [share * length // (entry_count + 1) for share in range(entry_count + 1)]


def entry_fields(codes: Sequence[str], entry_count: int) -> bytes:
    shares = pairwise(share_starts(len(codes), entry_count))
    entry_points = accumulate(len("".join(codes[start:end])) for start, end in shares)
    return bytes([entry_count]) + b"".join(little_endian(point, 4) for point in entry_points)


class Node(NamedTuple):
    value: int
    left: int = -1
    right: int = -1


def huffman_tree(counts: Mapping[int, int]) -> Tree:
    # The middle item is unique, so ties break the same way everywhere.
    heap: list[tuple[int, int, Tree]] = [(count, byte, byte) for byte, count in counts.items()]
    heapq.heapify(heap)
    while len(heap) > 1:
        left, right = heapq.heappop(heap), heapq.heappop(heap)
        heapq.heappush(heap, (left[0] + right[0], left[1], (left[2], right[2])))
    return heap[0][2]


def chain_tree(values: Sequence[int]) -> Tree:
    """The deepest tree for `values`. The code of the last is all zeros."""
    return values[0] if len(values) == 1 else (chain_tree(values[1:]), values[0])


def tree_codes(tree: Tree, prefix: str = "") -> dict[int, str]:
    if isinstance(tree, int):
        return {tree: prefix}
    return tree_codes(tree[0], prefix + "0") | tree_codes(tree[1], prefix + "1")


def preorder(tree: Tree, index: int = 0) -> list[Node]:
    if isinstance(tree, int):
        return [Node(tree)]
    left = preorder(tree[0], index + 1)
    right_index = index + 1 + len(left)
    return [Node(0, index + 1, right_index), *left, *preorder(tree[1], right_index)]


def tree_fields(symbol_count: int, nodes: Sequence[Node]) -> bytes:
    fields = little_endian(symbol_count, 4) + little_endian(len(nodes), 2)
    for node in nodes:
        fields += bytes([node.value]) + little_endian(node.left, 2) + little_endian(node.right, 2)
    return fields


def static(
    data: bytes,
    entry_count: int = 0,
    tree: "Tree | None" = None,
    nodes: Sequence[Node] | None = None,
) -> Block:
    """The payload follows `tree`, whatever `nodes` are written in front of it."""
    tree = huffman_tree(Counter(data)) if tree is None else tree
    nodes = preorder(tree) if nodes is None else nodes
    table = tree_codes(tree)
    codes = [table[byte] for byte in data]
    body = entry_fields(codes, entry_count) + tree_fields(len(data), nodes)
    return Block(Kind.STATIC, data, body + pack("".join(codes)))


EOS = 256
ESCAPE = 257
RESCALE_WEIGHT = 16384


class ChangingTree:
    """Sections 4.5 and 4.6, word for word, so that the shortcuts of a decoder are put to the test.

    Both lists are indexed by node number. A content is a symbol, or −2k for an inner node.
    """

    def __init__(self, kind: Kind) -> None:
        self.kind = kind
        self.contents = [-1, ESCAPE] if kind == Kind.FGK else [-1, -2, EOS, ESCAPE]
        self.weights = [-1, 0] if kind == Kind.FGK else [-1, 2, 1, 1]
        self.rescales = 0

    def parent(self, number: int) -> int:
        return 0 if number == 1 else self.contents.index(-(number & ~1))

    def code(self, symbol: int) -> str:
        number, code = self.contents.index(symbol), ""
        while number != 1:
            code = str(number & 1 ^ (self.kind == Kind.FGK)) + code
            number = self.parent(number)
        return code

    def end(self) -> str:
        return "" if self.kind == Kind.FGK else self.code(EOS)

    def encode(self, data: bytes) -> str:
        return "".join(self.encode_byte(byte) for byte in data)

    def block(self, data: bytes) -> Block:
        return Block(self.kind, data, pack(self.encode(data) + self.end()))

    def encode_run(self, byte: int, count: int) -> str:
        """The same as `encode` of `count` such bytes, but fast enough for millions."""
        codes = []
        while count > 0:
            codes.append(self.encode_byte(byte))
            path = [self.contents.index(byte)]
            while path[-1] != 1:
                path.append(self.parent(path[-1]))
            # Until a node on the path catches up with the one before it, only weights change.
            weights = self.weights
            limits = [weights[at - 1] - weights[at] for at in path[:-1] if at - 1 not in path]
            if self.kind == Kind.ADAPTIVE:
                limits.append(RESCALE_WEIGHT - 1 - weights[1])
            repeats = min([count - 1, *limits])
            codes.append(self.code(byte) * repeats)
            for at in path:
                weights[at] += repeats
            count -= 1 + repeats
        return "".join(codes)

    def encode_byte(self, byte: int) -> str:
        if byte not in self.contents:
            return self.encode_new_byte(byte)
        code = self.code(byte)
        self.update(self.contents.index(byte))
        return code

    def encode_new_byte(self, byte: int) -> str:
        code, current = self.code(ESCAPE) + bits_of(byte, 8), self.contents.index(ESCAPE)
        self.contents[current] = -(current + 1)
        self.contents += [byte, ESCAPE]
        self.weights += [1, self.weights[current]]
        self.update(current)
        return code

    def update(self, current: int) -> None:
        contents, weights = self.contents, self.weights
        while current != 0:
            lowest = weights.index(weights[current])
            if self.kind == Kind.FGK and lowest == self.parent(current):
                lowest = weights.index(weights[current], lowest + 1)
            contents[lowest], contents[current] = contents[current], contents[lowest]
            weights[lowest] += 1
            current = self.parent(lowest)
        if self.kind == Kind.ADAPTIVE and weights[1] >= RESCALE_WEIGHT:
            self.rescale()

    def rescale(self) -> None:
        numbers = range(len(self.contents) - 1, 0, -1)
        leaves = deque(
            (max(1, self.weights[number] // 2), self.contents[number])
            for number in numbers
            if self.contents[number] >= 0
        )
        inner: deque[tuple[int, int]] = deque()
        for number in numbers:
            take_leaf = not inner or (leaves and leaves[0][0] <= inner[0][0])
            self.weights[number], self.contents[number] = (leaves if take_leaf else inner).popleft()
            if number % 2 == 0:
                inner.append((self.weights[number] + self.weights[number + 1], -number))
        self.rescales += 1


def adaptive(data: bytes) -> Block:
    """The first block of an adaptive frame."""
    return ChangingTree(Kind.ADAPTIVE).block(data)


def fgk(data: bytes) -> Block:
    return ChangingTree(Kind.FGK).block(data)


def deepest_block(kind: Kind, depth: int, length: int = 0) -> Block:
    """Brings the code of ESC or NYT to `depth` bits with the fewest bytes, and then uses it.

    Copies of the commonest byte fill the block up to `length`.
    """
    # The leaves from the deepest up, but for ESC or NYT. Under `adaptive`, the first is EOS.
    counts = [1, 1, 1] if kind == Kind.FGK else [1, 1]
    while len(counts) < depth:
        counts.append(counts[-2] + counts[-1])
    if kind == Kind.ADAPTIVE:
        del counts[0]
    # The commonest come first, so that each tie in weight falls in favour of the deeper tree.
    runs = list(enumerate(reversed(counts), start=65))
    tree = ChangingTree(kind)
    bits = "".join(tree.encode_run(byte, count) for byte, count in runs)
    assert len(tree.code(ESCAPE)) == depth
    data = b"".join(bytes([byte]) * count for byte, count in runs)
    last = b"\xff" + bytes(byte for byte, _ in reversed(runs))
    filling = max(0, length - len(data) - len(last))
    bits += tree.encode(last) + tree.encode_run(65, filling) + tree.end()
    return Block(kind, data + last + b"A" * filling, pack(bits))


def complete_lengths(symbols: Iterable[int], spares: Iterable[int], limit: int) -> Lengths:
    """Code lengths for `symbols`, and for as many `spares` as it takes to have two codes."""
    counts = dict(Counter(symbols))
    for spare in spares:
        if len(counts) < 2:
            counts.setdefault(spare, 1)
    while True:
        lengths = {symbol: len(code) for symbol, code in tree_codes(huffman_tree(counts)).items()}
        if max(lengths.values()) <= limit:
            return lengths
        counts = {symbol: (count + 1) // 2 for symbol, count in counts.items()}


def canonical_codes(lengths: Lengths) -> dict[int, str]:
    codes, code, previous_length = {}, 0, 0
    for length, symbol in sorted((length, symbol) for symbol, length in lengths.items()):
        code <<= length - previous_length
        codes[symbol] = bits_of(code, length)
        code, previous_length = code + (length > 0), length
    return codes


@dataclass(frozen=True)
class ContextModel:
    """The keys of `context_map` are the alphabet. The `length_code` is fitted if it is None."""

    context_map: Mapping[int, int]
    tables: Sequence[Lengths]
    length_code: Lengths | None = None

    def bits(self) -> str:
        alphabet, last_table = sorted(self.context_map), len(self.tables) - 1
        lengths = [table.get(byte, 0) for table in self.tables for byte in alphabet]
        length_code = self.length_code or complete_lengths(lengths, range(13), 7)
        codes = canonical_codes(length_code)
        fields = [bits_of(last_table, 5)]
        fields += ["1" if byte in alphabet else "0" for byte in range(256)]
        fields += [bits_of(self.context_map[byte], last_table.bit_length()) for byte in alphabet]
        fields += [bits_of(length_code.get(symbol, 0), 3) for symbol in range(13)]
        return "".join(fields + [codes[length] for length in lengths])

    def block(self, data: bytes, entry_count: int = 0) -> Block:
        tables = [canonical_codes(table) for table in self.tables]
        choices = table_choices(data, self.context_map, entry_count)
        codes = [tables[choice][byte] for choice, byte in zip(choices, data)]
        body = entry_fields(codes, entry_count) + pack(self.bits()) + pack("".join(codes))
        return Block(Kind.CONTEXT, data, body)


def table_choices(data: bytes, context_map: Mapping[int, int], entry_count: int) -> list[int]:
    choices = [0, *(context_map[byte] for byte in data[:-1])]
    for start in share_starts(len(data), entry_count):
        choices[start] = 0
    return choices


def context(data: bytes, entry_count: int = 0, table_count: int = 2) -> Block:
    """Deals the alphabet out to the tables in turn, and fits each table to its bytes."""
    # A table needs two codes, even if the data has one byte.
    alphabet = sorted(set(data) if len(set(data)) > 1 else {data[0], data[0] ^ 1})
    context_map = {byte: (rank + 1) % table_count for rank, byte in enumerate(alphabet)}
    coded = list(zip(table_choices(data, context_map, entry_count), data))
    tables = [
        complete_lengths((byte for choice, byte in coded if choice == table), alphabet, 12)
        for table in range(table_count)
    ]
    return ContextModel(context_map, tables).block(data, entry_count)
