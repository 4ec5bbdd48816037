"""Saves what a damaged stream still holds."""

from __future__ import annotations

import contextlib
import os
import stat
from dataclasses import dataclass
from typing import Any

from . import _native
from ._errors import Error
from ._paths import File, is_path
from ._reader import checked_chunk, read_function
from ._writer import Sink


@dataclass(frozen=True)
class Loss:
    """One damaged stretch of a stream, as `recover` reports it.

    Attributes:
        cause: The first fault in the stretch.
        skipped: The offsets of the bytes of the stream that gave no data.
        zeros: The offsets of the bytes of the output that are zeros in place of data, if any.
        is_exact: Whether `zeros` is all that is wrong here, so that later data keeps its offsets.
    """

    cause: Error
    skipped: range
    zeros: range
    is_exact: bool


def recover(source: File, target: File) -> list[Loss]:
    """Decompresses every block that can still be verified, with zeros in place of the others.

    Args:
        source: The damaged stream: a path, or a binary file object, which is left open.
        target: For the data: a path, which is overwritten, or a binary file object.

    Returns:
        The losses, in order. A sound stream has none.

    Raises:
        FormatError, TruncatedError: Not even a frame header was found. `target` is left alone.
        ValueError: Both are the same file.
    """
    is_source_path, is_target_path = is_path(source, "read"), is_path(target, "write")
    if _is_same_file(source, target):
        raise ValueError("source and target are the same file")
    losses: list[Loss] = []
    with contextlib.ExitStack() as files:

        def opened(file: Any, mode: str) -> Any:
            return files.enter_context(open(file, mode, buffering=0))

        read = read_function(opened(source, "rb") if is_source_path else source)
        sink = None if is_target_path else Sink(target)
        recovery = _native.Recovery()
        for request in recovery:
            if isinstance(request, int):
                recovery.answer(checked_chunk(read(request), request))
            elif isinstance(request, bytes):
                sink = sink or Sink(opened(target, "wb"))
                start = sink.taken_bytes
                while rest := request[sink.taken_bytes - start :]:
                    sink.send(rest)
            else:
                cause, skipped, zeros, is_exact = request
                losses.append(Loss(cause, range(*skipped), range(*zeros), is_exact))
        if sink is None:
            opened(target, "wb")
    return losses


def _is_same_file(source: Any, target: Any) -> bool:
    try:
        first, second = (
            os.stat(file.fileno() if hasattr(file, "fileno") else file) for file in (source, target)
        )
    except (OSError, TypeError):
        return source is target
    # A socket or a terminal can serve as both.
    return os.path.samestat(first, second) and stat.S_ISREG(first.st_mode)
