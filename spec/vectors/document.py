"""Checks the examples of FORMAT.md, and its tables that no decoder reads, against the generator."""

import re

from bodies import EOS, ESCAPE, ChangingTree
from copies import Copy, sections
from damage import RULES
from examples import examples
from manifest import FOLDER
from streams import Kind
from valid_vectors import RESCALE_EXAMPLE


class WatchedTree(ChangingTree):
    """Keeps the rows of section 7.3 for its last rescale."""

    rows = ""

    def cells(self, number: int) -> str:
        content = self.contents[number]
        if content < 0:
            name = f"({-content} {1 - content})"
        else:
            name = {EOS: "EOS", ESCAPE: "ESC"}.get(content, chr(content))
        return f"{name} | {self.weights[number]}"

    def rescale(self) -> None:
        before = {at: self.cells(at) for at in range(len(self.contents) - 1, 0, -1)}
        super().rescale()
        self.rows = "".join(f"| {at} | {old} | {self.cells(at)} |\n" for at, old in before.items())


def listed_bytes(document: str) -> bytes:
    """The bytes at the start of the lines of all listings, joined."""
    lines = re.findall(r"^(?:[0-9a-f]{2}(?: |$))+", document, re.MULTILINE)
    return bytes.fromhex("".join(lines))


def check_document() -> None:
    document = (FOLDER.parent / "FORMAT.md").read_text(encoding="utf-8")
    section_5 = document.split("\n## ")[5]
    assert re.findall(r"^\| \d+ \| (\S+)", section_5, re.MULTILINE) == RULES, "section 5 differs"
    tree = WatchedTree(Kind.ADAPTIVE)
    tree.encode(RESCALE_EXAMPLE)
    assert tree.rows and tree.rows in document, f"section 7.3 should have:\n{tree.rows}"
    listed = listed_bytes(document)
    for vector in examples():
        assert vector.stream in listed, f"section 7 should have {vector.name}"
    long_copies = [Copy(300, 200_000, 300), Copy(254, 259, 200_000), Copy(255, 258, 48_640)]
    assert b"".join(sections(long_copies).values()) in listed, "the end of section 7.10 differs"
