"""The native encoder, joined to a file object."""

from __future__ import annotations

import contextlib
import errno
import io
from functools import partial
from typing import Any

from . import _native
from ._descriptor import StrayWriteWatch, is_pipe
from ._guard import Guard, ReentrantCallError, keep_result
from ._settings import Settings


class Sink:
    """A file object, and the exact count of the bytes that it has taken, whatever interrupts it."""

    def __init__(self, file: Any) -> None:
        self.taken_bytes = 0
        # An error of the file, or an interruption after which `taken_bytes` may be too low.
        self.failure: BaseException | None = None
        self._file = file
        # An interrupted buffered write does not say how far it came, and a pipe cannot be asked.
        self._is_buffered_pipe = (
            type(file) is io.BufferedWriter
            and type(file.raw) is io.FileIO
            and (is_pipe(file) or not file.seekable())
        )
        self._target = file.raw if self._is_buffered_pipe else file
        # A system call that raises has written nothing.
        self._is_atomic = type(self._target) is io.FileIO
        self._can_tell, self._origin = False, 0
        if not self._is_atomic and not is_pipe(file):
            with contextlib.suppress(Exception):
                self._origin = file.tell()
                self._can_tell = isinstance(self._origin, int)

    def send(self, packed: bytes) -> None:
        """Writes once. Only a raw file may take less than all; others return what they like."""
        length, is_raw = len(packed), isinstance(self._target, io.RawIOBase)
        if self._is_buffered_pipe:
            self._file.flush()
        start = self._file.tell() if self._can_tell else 0
        counts: list[int | None] = []
        try:
            keep_result(counts, self._target.write, packed)
        except BaseException as error:
            if not counts:
                self._account_for(error, start, length)
            raise
        finally:
            if counts:
                self.taken_bytes += (counts[0] or 0) if is_raw else length
        if is_raw and not counts[0]:
            self.failure = BlockingIOError(errno.EAGAIN, "the file takes no more data")
            raise self.failure

    def _account_for(self, error: BaseException, start: int, length: int) -> None:
        self.failure = error
        if not is_interruption(error):
            return
        # A position that earlier writes have not moved says nothing about this one.
        is_position_real = self._can_tell and (start != self._origin or not self.taken_bytes)
        if self._is_atomic:
            self.failure = None
        elif is_position_real and 0 <= (count := self._file.tell() - start) <= length:
            self.taken_bytes, self.failure = self.taken_bytes + count, None


def is_interruption(error: BaseException) -> bool:
    """Whether `error` comes from a signal handler, as KeyboardInterrupt does, not from a file."""
    return isinstance(error, ReentrantCallError) or not isinstance(error, Exception)


class Writer:
    """Writes one frame. Call its methods through `guard`.

    After an interruption it holds a prefix of that write, and goes on. After the file has failed it
    writes no more, so the frame cannot pass for complete, and every call raises that exception
    again. Another one would hide it from whoever leaves a `with`.
    """

    def __init__(self, file: Any, settings: Settings) -> None:
        self.encoder = _native.Encoder(settings)
        self.guard = Guard(self.encoder)
        self.watch = StrayWriteWatch(file)
        self._file = file
        self._sink = Sink(file)

    def write(self, data: memoryview) -> int:
        self._check_sink()
        # Such steps bound the memory in between, and the wait for a Ctrl-C.
        for start in range(0, len(data), _native.BLOCK_BYTES):
            with data[start : start + _native.BLOCK_BYTES] as step:
                self.encoder.write(step)
            self._send()
        return len(data)

    def flush(self) -> None:
        self._check_sink()
        self.encoder.flush()
        self._send()
        if hasattr(self._file, "flush"):
            self.watch.excuse(self._file.flush)

    def close(self) -> None:
        """Ends the frame. After an interruption it can be called again."""
        # If an interrupted write has left the count unknown, its block is sent again. That makes
        # the frame whole if nothing was written. Otherwise the block checks show the damage, and
        # `recover` still finds the data.
        if self._sink.failure is None or is_interruption(self._sink.failure):
            self.encoder.finish()
            self._send()
        self._check_sink()

    def _check_sink(self) -> None:
        if self._sink.failure is not None:
            raise self._sink.failure

    def _send(self) -> None:
        while packed := self.encoder.output_from(self._sink.taken_bytes):
            self.watch.excuse(partial(self._sink.send, packed))
