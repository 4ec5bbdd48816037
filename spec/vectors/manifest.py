"""manifest.tsv, which lists every vector. README.md describes its columns."""

from collections.abc import Iterable, Iterator
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from streams import MAGIC, Kind

FOLDER = Path(__file__).resolve().parent
MANIFEST = FOLDER / "manifest.tsv"


class Entry(NamedTuple):
    path: str
    edition: int
    rule: int
    stream_sha256: str
    output_length: int
    output_sha256: str


def block_and_plane_kinds(stream: bytes) -> Iterator[int]:
    """Hops through a stream, and checks nothing."""
    at = 0
    while stream.startswith(MAGIC, at):
        at += 6
        while at < len(stream) and stream[at] != 255:
            yield stream[at]
            end = at + 11 + int.from_bytes(stream[at + 4 : at + 7], "little")
            if stream[at] == Kind.PLANES:
                plane = at + 12
                while plane < min(end, len(stream)):
                    yield stream[plane]
                    plane += 4 + int.from_bytes(stream[plane + 1 : plane + 4], "little")
            at = end
        at = stream.find(MAGIC, at + 13)
        if at == -1:
            return


def entry(path: str, stream: bytes, output: Iterable[bytes]) -> Entry:
    # It goes by the bytes, not by who wrote them: a new encoder also writes first-edition streams.
    edition = 2 if {Kind.RECORDS, Kind.SPARSE} & set(block_and_plane_kinds(stream)) else 1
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
