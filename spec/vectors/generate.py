#!/usr/bin/env python3
"""Writes valid/, invalid/, large/ and manifest.tsv anew, with the same bytes every time.

It only reads released/, and warns if a file there that was listed has changed or gone.
"""

import gzip
import sys
from collections.abc import Iterator, Sequence

# Set before the imports below, which would leave a __pycache__ among the vectors.
# ruff: noqa: E402
sys.dont_write_bytecode = True

from damage import RULES
from document import check_document
from examples import examples
from invalid_copies import invalid_copies
from invalid_maps import invalid_maps
from invalid_node_payloads import invalid_node_payloads
from invalid_records import invalid_records
from invalid_vectors import invalid_vectors
from large_vectors import large_vectors
from manifest import FOLDER, MANIFEST, Entry, entry, read_manifest, write_manifest
from streams import Vector
from valid_copies import valid_copies
from valid_maps import valid_maps
from valid_node_payloads import valid_node_payloads
from valid_records import valid_records
from valid_vectors import valid_vectors


def write_small(name: str, vectors: Sequence[Vector]) -> Iterator[Entry]:
    folder = FOLDER / name
    folder.mkdir(exist_ok=True)
    for stale in [*folder.glob("*.hz"), *folder.glob("*.out")]:
        stale.unlink()
    for vector in vectors:
        (folder / f"{vector.name}.hz").write_bytes(vector.stream)
        if vector.output or name == "valid":
            (folder / f"{vector.name}.out").write_bytes(vector.output)
        yield entry(f"{name}/{vector.name}.hz", vector.stream, [vector.output])


def write_large() -> Iterator[Entry]:
    folder = FOLDER / "large"
    folder.mkdir(exist_ok=True)
    stale = set(folder.glob("*.hz.gz"))
    for vector in large_vectors():
        path = folder / f"{vector.name}.hz.gz"
        # Versions of zlib write different bytes, so a file that holds the right stream stays.
        if path not in stale or gzip.decompress(path.read_bytes()) != vector.stream:
            path.write_bytes(gzip.compress(vector.stream, mtime=0))
        stale.discard(path)
        yield entry(f"large/{path.name}", vector.stream, vector.pieces)
    for path in stale:
        path.unlink()


def released() -> list[Entry]:
    entries = [
        entry(f"released/{path.name}", path.read_bytes(), [path.with_suffix(".out").read_bytes()])
        for path in (FOLDER / "released").glob("*.hz")
    ]
    for listed in read_manifest() if MANIFEST.exists() else []:
        if listed.path.startswith("released/") and listed not in entries:
            print(f"warning: {listed.path} or its output has changed or gone", file=sys.stderr)
    return entries


def main() -> None:
    check_document()
    entries = released()
    valid = [*valid_vectors(), *valid_records(), *valid_node_payloads(), *valid_maps()]
    entries += write_small("valid", [*valid, *valid_copies(), *examples()])
    invalid = [*invalid_vectors(), *invalid_records(), *invalid_node_payloads(), *invalid_maps()]
    entries += write_small("invalid", [*invalid, *invalid_copies()])
    entries += write_large()
    assert len({each.path for each in entries}) == len(entries), "two vectors share a name"
    assert {each.rule for each in entries} == set(range(len(RULES) + 1)), "a rule has no vector"
    write_manifest(entries)
    print(f"{len(entries)} vectors")


if __name__ == "__main__":
    main()
