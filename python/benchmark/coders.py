"""Each compressor, on one thread, made ready for one file."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import blosc2
import numpy as np
import zstandard
from pcodec import ChunkConfig, ModeSpec, standalone

import hufz
from layouts import Layout


@dataclass(frozen=True)
class Part:
    """Some of a file, and the two calls that are timed on it."""

    original: Any
    compress: Callable[[Any], bytes]
    decompress: Callable[[bytes], Any]


def _hufz(level: str, data: bytes, layout: Layout) -> list[Part]:
    return [Part(data, partial(hufz.compress, level=level), hufz.decompress)]


def _blosc2(data: bytes, layout: Layout) -> list[Part]:
    compress = partial(
        blosc2.compress2,
        codec=blosc2.Codec.ZSTD,
        clevel=1,
        typesize=layout.record_bytes,
        filters=[blosc2.Filter.SHUFFLE, blosc2.Filter.BYTEDELTA],
        filters_meta=[0, layout.record_bytes],
        nthreads=1,
    )
    return [Part(data, compress, partial(blosc2.decompress2, nthreads=1))]


def _zstandard(data: bytes, layout: Layout | None = None) -> list[Part]:
    compressor, decompressor = zstandard.ZstdCompressor(level=1), zstandard.ZstdDecompressor()
    return [Part(data, compressor.compress, decompressor.decompress)]


def _pcodec(data: bytes, layout: Layout) -> list[Part]:
    """One array for each field, and zstd 1 for all other bytes. Parsing is not timed."""
    spans, others, end = [], [], 0
    for start, length in sorted(layout.find(data)):
        if start >= end:
            others.append(data[end:start])
            end = (
                start + min(length, len(data) - start) // layout.record_bytes * layout.record_bytes
            )
            spans.append(data[start:end])
    others.append(data[end:])
    columns = _columns(spans.pop(), [layout.last_field]) if layout.last_field else []
    columns += _columns(b"".join(spans), layout.fields)
    parts = [_pcodec_column(column) for column in columns]
    return parts + (_zstandard(b"".join(others)) if any(others) else [])


def _pcodec_column(column: Any) -> Part:
    """pcodec uses its dictionary mode only when told to, so it is told wherever that is smaller."""
    configs = [
        ChunkConfig(mode_spec=mode, enable_8_bit=True)
        for mode in (ModeSpec.auto(), ModeSpec.try_dict())
    ]
    config = min(configs, key=lambda it: len(standalone.simple_compress(column, it)))
    compress = partial(standalone.simple_compress, config=config)
    return Part(column, compress, standalone.simple_decompress)


def _columns(records: bytes, fields: list[str]) -> list[Any]:
    if fields == ["i3"]:
        widened = np.pad(np.frombuffer(records, "u1").reshape(-1, 3), [(0, 0), (1, 0)])
        return [widened.view("<i4").ravel() >> 8]
    table = np.frombuffer(records, [("", "<" + field) for field in fields])
    return [table[name].copy() for name in table.dtype.names]


HUFZ: str = "hufz"
BLOSC2: str = "blosc2: shuffle, bytedelta, zstd 1"
PCODEC: str = "pcodec"
CODERS: dict[str, Callable[[bytes, Layout], list[Part]]] = {
    HUFZ: partial(_hufz, "default"),
    "hufz, fast": partial(_hufz, "fast"),
    "hufz, best": partial(_hufz, "best"),
    BLOSC2: _blosc2,
    PCODEC: _pcodec,
    "zstandard 1": _zstandard,
}
