"""What the descriptor beneath a file object shows, whatever the object says."""

from __future__ import annotations

import io
import os
import stat
from collections.abc import Callable
from typing import Any

STRAY_WRITE: str = (
    "the file is damaged: something wrote uncompressed bytes through its fileno(), as "
    "ndarray.tofile and torch's legacy format do. Pass the data to write() instead"
)


def is_pipe(file: Any) -> bool:
    """On Windows a pipe says that it can seek, and a seek then succeeds and does nothing."""
    return stat.S_ISFIFO(_mode_of(file))


def _mode_of(file: Any) -> int:
    """The `st_mode` of a file of the system, buffered or not. For any other object, 0."""
    is_buffered = isinstance(file, io.BufferedReader | io.BufferedWriter | io.BufferedRandom)
    raw = file.raw if is_buffered else file
    return os.fstat(raw.fileno()).st_mode if isinstance(raw, io.FileIO) else 0


class StrayWriteWatch:
    """Notices that a regular file was written through its descriptor, behind the writer's back."""

    def __init__(self, file: Any) -> None:
        self.is_descriptor_lent = False
        self.has_seen_write = False
        # `tempfile` hands out a wrapper.
        self._file = getattr(file, "file", file)
        self._is_regular = stat.S_ISREG(_mode_of(self._file))
        # Where the writer left the file, if that is known. It cannot be counted: in append mode,
        # the offset jumps over what other processes have added.
        self._offset: int | None = self._file.tell() if self._is_regular else None

    def excuse(self, own_write: Callable[[], object]) -> None:
        """Checks that the offset has not moved, and then lets `own_write` move it."""
        if self.is_descriptor_lent and self._offset is not None:
            self.has_seen_write |= self._file.tell() != self._offset
        self._offset = None
        own_write()
        self._offset = self._file.tell() if self._is_regular else None

    def is_seek_after_write(self, target: int, position: int) -> bool:
        """Whether a seek from `position` looks like the one that ends `ndarray.tofile`.

        That puts the descriptor's offset back, and then asks to go to where its bytes end. They
        have made the file longer, or else lie within it.
        """
        if not self.is_descriptor_lent or self._offset is None or target <= position:
            return False
        length = os.fstat(self._file.fileno()).st_size
        return length > self._offset or length >= target
