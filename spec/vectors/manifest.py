"""manifest.tsv, which lists every vector. README.md describes its columns."""

from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from editions import edition_of

FOLDER = Path(__file__).resolve().parent
MANIFEST = FOLDER / "manifest.tsv"


class Entry(NamedTuple):
    path: str
    edition: int
    rule: int
    stream_sha256: str
    output_length: int
    output_sha256: str


def entry(path: str, stream: bytes, output: Iterable[bytes]) -> Entry:
    edition = edition_of(stream)
    folder, name = path.split("/")
    rule = int(name[:2]) if folder != "released" and name[:2].isdigit() else 0
    length, digest = 0, sha256()
    for piece in output:
        length += len(piece)
        digest.update(piece)
    return Entry(path, edition, rule, sha256(stream).hexdigest(), length, digest.hexdigest())


def write_manifest(entries: Iterable[Entry]) -> None:
    rows = [Entry._fields, *sorted(entries)]
    MANIFEST.write_bytes("".join("\t".join(map(str, row)) + "\n" for row in rows).encode())


def read_manifest() -> list[Entry]:
    rows = [line.split("\t") for line in MANIFEST.read_text().splitlines()[1:]]
    return [Entry(row[0], int(row[1]), int(row[2]), row[3], int(row[4]), row[5]) for row in rows]
