"""Compression and decompression in memory."""

from __future__ import annotations

import sys
import threading
from typing import TYPE_CHECKING, overload

from . import _native
from ._buffers import readable, writable
from ._settings import Level, checked_int, checked_settings, chosen_level

if TYPE_CHECKING:
    from ._buffers import Data


@overload
def compress(
    data: Data,
    level: Level = "default",
    *,
    compresslevel: Level | None = None,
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
    compresslevel: Level | None = None,
    stride: int | None = None,
    edition: int | None = None,
    threads: int = 1,
    out: Data,
) -> int: ...
def compress(
    data: Data,
    level: Level = "default",
    *,
    compresslevel: Level | None = None,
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
        compresslevel: Another name for `level`, as in gzip and bz2.
        stride: Sets the record size: the bytes in one value or record. By default that is found
            from the data, and the item size of `data` is only a hint.
        edition: The edition of the format: 1 to 4. hufz 1.2 and 1.3 read up to 3, hufz 1.1 up
            to 2, and 1.0 only 1. By default it is the newest.
        threads: The most threads to use, or 0 for one for each core. It does not change the output.
        out: A writable, C-contiguous buffer for the frame. `compress_bound` bytes always suffice.

    Returns:
        The frame, or with `out`, how many bytes at the start of `out` it takes.

    Raises:
        LimitError: The frame does not fit in `out`.
    """
    thread_use = _thread_use(threads)
    level = chosen_level(level, compresslevel)
    source, item_size = readable(data)
    with source:
        settings = checked_settings(level, stride, edition, item_size if item_size > 1 else 0)
        if out is None:
            return _native.compress(source, settings, thread_use)
        with writable(out) as target:
            return _native.compress_into(source, target, settings, thread_use)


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
    thread_use = _thread_use(threads)
    with readable(data)[0] as source:
        if out is None:
            return _native.decompress(source, limit, thread_use)
        with writable(out) as target:
            return _native.decompress_into(source, target, limit, thread_use)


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


def _thread_use(threads: int) -> tuple[int, bool]:
    """The checked count, and whether this is the main thread, on which Ctrl-C must be seen."""
    return checked_int(
        "threads", threads, 0
    ), threading.get_ident() == threading.main_thread().ident
