"""Checks that a frame can be appended to a file: no reader gets past a frame that has no end."""

from __future__ import annotations

import contextlib
import io
import os
import re
import sys
import warnings
from typing import Any

from ._descriptor import is_pipe
from ._errors import Error
from ._reader import Reader

# So many reads cover 256 KiB of short blocks, or 32 long ones. Hopping through more at each append
# would make a growing log ever slower.
_MAX_READS: int = 32
_END_RECORD_BYTES: int = 13
# The kind 255, a length below 2**48, and a CRC.
_END_RECORD: re.Pattern[bytes] = re.compile(rb"\xff.{6}\0\0.{4}", re.DOTALL)


class _TooLongError(Exception):
    """The file has had its share of reads."""


class _Rationed:
    """A file that allows only `_MAX_READS` reads."""

    def __init__(self, file: Any) -> None:
        self._file, self.seek, self.tell = file, file.seek, file.tell
        self._reads = 0

    def read(self, size: int) -> Any:
        self._reads += 1
        if self._reads > _MAX_READS:
            raise _TooLongError
        return self._file.read(size)


def warn_if_unfinished(file: Any, is_path: bool) -> None:
    """Warns if a path or a file object holds a faulty stream. One that cannot be read passes."""
    fault = None
    with contextlib.suppress(OSError, AttributeError, ValueError):
        if not is_path and file.readable() and file.seekable() and not is_pipe(file):
            with contextlib.ExitStack() as cleanup:
                cleanup.callback(file.seek, file.tell())
                fault = _fault_in(file)
        elif os.path.isfile(path := file if is_path else _flushed_name(file)):
            with open(path, "rb", buffering=0) as readable:
                fault = _fault_in(readable)
    # A file object may hold other data before the stream.
    if fault is not None and (is_path or fault.offset != 0):
        message = (
            f"appending to a stream that is unfinished or damaged ({fault}): "
            "only hufz.recover or hufz --recover can read what comes after that"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=_callers_level())


def _flushed_name(file: Any) -> str | bytes:
    """The path of a file object that is open only for writing, or "" if that is not known."""
    name = file.name
    if isinstance(name, int) or not os.path.samestat(os.stat(name), os.fstat(file.fileno())):
        return ""
    file.flush()
    return os.fsencode(name)


def _fault_in(file: Any) -> Error | None:
    """The fault that the headers show. A long file passes if it seems to end in an end record."""
    file.seek(0, io.SEEK_END)
    length = file.tell()
    file.seek(max(length - _END_RECORD_BYTES, 0))
    # The file is empty, or its `seek` does nothing and a read would take input from its owner.
    if file.tell() == length:
        return None
    seems_finished = _END_RECORD.fullmatch(file.read(_END_RECORD_BYTES))
    file.seek(0)
    try:
        Reader(_Rationed(file) if seems_finished else file).seek(0, io.SEEK_END)
    except Error as fault:
        return fault
    except _TooLongError:
        pass
    return None


def _callers_level() -> int:
    """The `stacklevel` of the first caller outside the package, for the function that asks."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level
