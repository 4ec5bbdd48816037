"""Compression and decompression in memory."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, overload

from . import _native
from ._buffers import readable, writable
from ._settings import Level, checked_int, checked_settings

if TYPE_CHECKING:
    from ._buffers import Data


@overload
def compress(
    data: Data,
    level: Level = "default",
    *,
    stride: int | None = None,
    edition: int | None = None,
    threads: int = 1,
    out: None = None,
) -> bytes: ...
@overload
def compress(
    data: Data,
    level: Level = "default",
    *,
    stride: int | None = None,
    edition: int | None = None,
    threads: int = 1,
    out: Data,
) -> int: ...
def compress(
    data: Data,
    level: Level = "default",
    *,
    stride: int | None = None,
    edition: int | None = None,
    threads: int = 1,
    out: Data | None = None,
) -> bytes | int:
    """Compresses `data` into one frame, with the GIL released.

    Args:
        data: Any buffer or NumPy array. Its bytes are taken in C order, as `tobytes()` gives them,
            and are copied only if they lie in another. Neither shape nor type is stored.
        level: "fast", "default" or "best", or 1 to 9 as for the command.
        stride: The size of one value or record, in bytes. By default it is found from the data,
            with the item size of `data` as a hint.
        edition: The edition of the format: 1 writes only what hufz 1.0.0 reads. By default it is
            the newest, which is 2.
        threads: The most threads to use, or 0 for one for each core. It does not change the output.
        out: A writable, C-contiguous buffer for the frame. `compress_bound` bytes always suffice.

    Returns:
        The frame, or with `out`, how many bytes at the start of `out` it takes.

    Raises:
        LimitError: The frame does not fit in `out`.
    """
    threads = checked_int("threads", threads, 0)
    source, item_size = readable(data)
    with source:
        settings = checked_settings(level, stride, edition, item_size if item_size > 1 else 0)
        if out is None:
            return _native.compress(source, settings, threads)
        with writable(out) as target:
            return _native.compress_into(source, target, settings, threads)


@overload
def decompress(
    data: Data, *, limit: int | None = None, threads: int = 1, out: None = None
) -> bytes: ...
@overload
def decompress(data: Data, *, limit: int | None = None, threads: int = 1, out: Data) -> int: ...
def decompress(
    data: Data, *, limit: int | None = None, threads: int = 1, out: Data | None = None
) -> bytes | int:
    """Decompresses a stream of one or more frames, with the GIL released.

    Args:
        data: Any buffer that holds the stream.
        limit: The most bytes of output to allow. Twelve bytes of stream can stand for 4 MiB, so
            give it, or `out`, for input that you do not trust.
        threads: The most threads to use, or 0 for one for each core.
        out: A writable, C-contiguous buffer or NumPy array to decode into. After an error, what it
            holds is unspecified.

    Returns:
        The data, or with `out`, how many bytes at the start of `out` were filled.

    Raises:
        FormatError: The stream is damaged, or is not a hufz stream.
        TruncatedError: The stream is empty, or ends inside a frame.
        LimitError: The data is longer than `limit` or `out`.
    """
    limit = sys.maxsize if limit is None else checked_int("limit", limit, 0)
    threads = checked_int("threads", threads, 0)
    with readable(data)[0] as source:
        if out is None:
            return _native.decompress(source, limit, threads)
        with writable(out) as target:
            return _native.decompress_into(source, target, limit, threads)


def compress_bound(length: int) -> int:
    """The most bytes that `compress` can make of `length` bytes."""
    return _native.compress_bound(checked_int("length", length, 0))


def decompressed_len(data: Data) -> int:
    """The length of a stream's data, from its headers alone.

    No block is verified, so for a stream that you do not trust this is only a claim.

    Raises:
        FormatError, TruncatedError: The headers show a fault.
    """
    with readable(data)[0] as source:
        return _native.decompressed_len(source)
