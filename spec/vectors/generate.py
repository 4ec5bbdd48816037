#!/usr/bin/env python3
"""Writes valid/ and invalid/ anew, with the same bytes every time. It leaves released/ alone."""

import sys
from collections.abc import Sequence
from pathlib import Path

# Set before the imports below, which would leave a __pycache__ among the vectors.
sys.dont_write_bytecode = True

from invalid_vectors import RULES, invalid_vectors
from streams import Vector
from valid_vectors import valid_vectors


def write_folder(folder: Path, vectors: Sequence[Vector], keep_empty_output: bool) -> None:
    assert len({vector.name for vector in vectors}) == len(vectors), "two vectors share a name"
    folder.mkdir(exist_ok=True)
    for stale in [*folder.glob("*.hz"), *folder.glob("*.out")]:
        stale.unlink()
    for vector in vectors:
        (folder / f"{vector.name}.hz").write_bytes(vector.stream)
        if vector.output or keep_empty_output:
            (folder / f"{vector.name}.out").write_bytes(vector.output)
    print(f"{folder.name}: {len(vectors)} vectors")


def main() -> None:
    valid, invalid = list(valid_vectors()), list(invalid_vectors())
    assert len({vector.name[:2] for vector in invalid}) == len(RULES), "a rule has no vector"
    here = Path(__file__).resolve().parent
    write_folder(here / "valid", valid, keep_empty_output=True)
    write_folder(here / "invalid", invalid, keep_empty_output=False)


if __name__ == "__main__":
    main()
