"""Checks the tables of FORMAT.md that no decoder reads against the generator."""

import re

from bodies import EOS, ESCAPE, ChangingTree
from damage import RULES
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


def check_document() -> None:
    document = (FOLDER.parent / "FORMAT.md").read_text(encoding="utf-8")
    section_5 = document.split("\n## ")[5]
    assert re.findall(r"^\| \d+ \| (\S+)", section_5, re.MULTILINE) == RULES, "section 5 differs"
    tree = WatchedTree(Kind.ADAPTIVE)
    tree.encode(RESCALE_EXAMPLE)
    assert tree.rows and tree.rows in document, f"section 7.3 should have:\n{tree.rows}"
