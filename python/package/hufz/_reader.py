"""The native decoder, joined to a file object."""

from __future__ import annotations

import errno
import io
import operator
import sys
from abc import ABC, abstractmethod
from typing import Any

from . import _native
from ._descriptor import is_pipe
from ._guard import Guard, keep_result

# Headers and short blocks are fetched this many bytes at a time.
_READ_AHEAD_BYTES: int = 8 << 10
# What `peek` gives at least, and `read1` with no size at most, if that much is ready.
BUFFER_BYTES: int = 64 << 10
_PAST_ANY_END: int = 2**64 - 1


class Feeder(ABC):
    """Hands a native decoder its input. A call that ends in an exception has given out nothing."""

    def __init__(self, *, is_single_frame: bool) -> None:
        self.decoder = _native.Decoder(is_single_frame)
        self.guard = Guard(self.decoder)
        # The input in use, and where it starts in the stream.
        self._chunk = b""
        self._chunk_offset = 0
        # The chunks that follow it. An empty one is the end of the input.
        self._arrived: list[Any] = []

    @abstractmethod
    def _fetch(self, offset: int, length: int) -> bool:
        """Makes the input at `offset` arrive, or returns False if it has not come yet."""

    def _checked(self, chunk: Any) -> bytes:
        """Turns what has arrived into bytes."""
        return bytes(chunk)

    def fill(self) -> bool:
        """Decodes on until data is ready, and returns whether it is."""
        while (need := self.decoder.need()) is not None:
            offset, length = need
            chunk_end = self._chunk_offset + len(self._chunk)
            if self._chunk_offset <= offset < chunk_end:
                self.decoder.push(self._chunk, self._chunk_offset)
            elif self._arrived:
                self._chunk, self._chunk_offset = self._checked(self._arrived[0]), chunk_end
                del self._arrived[0]
                if not self._chunk and offset == chunk_end:
                    self.decoder.end_input()
            elif not self._fetch(offset, length):
                return False
        return self.decoder.has_data

    def gather(self, size: int, is_line: bool = False) -> bytes:
        """Reads `size` bytes, or all if that is negative, and with `is_line` a line at most."""
        size = sys.maxsize if size < 0 else min(size, sys.maxsize)
        start, gathered = self.decoder.position, io.BytesIO()
        try:
            while (missing := size - gathered.tell()) and self.fill():
                piece = self.decoder.peek(missing, is_line)
                self.decoder.skip(gathered.write(piece))
                if is_line and piece.endswith(b"\n"):
                    break
            return gathered.getvalue()
        except BaseException:
            self._unread(gathered.getbuffer(), start)
            raise

    def _unread(self, gathered: memoryview, start: int) -> None:
        """Puts back all that has been given out since the position `start`."""
        with gathered[: self.decoder.position - start] as given_out:
            self.decoder.unread(given_out)


class Reader(Feeder):
    """The data of the stream that starts where `file` stands. Call its methods through `guard`."""

    def __init__(self, file: Any) -> None:
        super().__init__(is_single_frame=False)
        self._file = file
        self._asked_bytes = 0
        # Where the stream starts in the file. It is learnt at the first seek.
        self._origin: int | None = None
        # Whether the file's `seek` really moves it. That is learnt then too.
        self._does_move: bool | None = None
        # Whether an exception may have left the file elsewhere than after the last chunk.
        self._is_astray = False

    def seekable(self) -> bool:
        if self._does_move is False or (self._does_move is None and is_pipe(self._file)):
            return False
        if hasattr(self._file, "seekable"):
            return bool(self._file.seekable())
        return hasattr(self._file, "seek")

    def fill(self) -> bool:
        if self.decoder.length_at_end is not None:
            self.decoder.expect_more()
        return super().fill()

    def peek(self, size: int) -> bytes:
        return self.decoder.peek(max(size, BUFFER_BYTES), False) if self.fill() else b""

    def read1(self, size: int) -> bytes:
        data = self.decoder.peek(size, False) if size and self.fill() else b""
        self.decoder.skip(len(data))
        return data

    def readlines(self, hint: int) -> list[bytes]:
        start, data = self.decoder.position, self.gather(hint)
        try:
            return io.BytesIO(
                data + self.gather(-1, True) if len(data) == hint else data
            ).readlines()
        except BaseException:
            self._unread(memoryview(data), start)
            raise

    def readinto(self, target: memoryview) -> int:
        start = self.decoder.position
        try:
            while (count := self.decoder.position - start) < len(target) and self.fill():
                self.decoder.read_into(target, count)
            return count
        except BaseException:
            self._unread(target, start)
            raise

    def seek(self, offset: int, whence: int) -> int:
        """Stops at either end of the data, as gzip does."""
        offset, start = operator.index(offset), self.decoder.position
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence: {whence}")
        if whence == io.SEEK_CUR:
            offset += start
        if whence != io.SEEK_END:
            position = min(max(offset, 0), _PAST_ANY_END)
            if position == start or self.decoder.seek_nearby(position):
                return position
        if not (self.seekable() and (self._does_move or self._try_moving())):
            return self._read_up_to(offset, whence)
        try:
            if whence == io.SEEK_END:
                offset += self._hop_to(_PAST_ANY_END)
            return self._hop_to(min(max(offset, 0), _PAST_ANY_END))
        except BaseException:
            self.decoder.seek(start)
            raise

    def _try_moving(self) -> bool:
        """Learns whether a seek moves the file. In the middle of a hop it would be too late."""
        fetched_bytes = self._chunk_offset + len(self._chunk)
        if self._arrived:
            fetched_bytes += len(self._checked(self._arrived[0]))
        origin = self._find_origin(fetched_bytes)
        # Any other place in the stream will do.
        target = origin if fetched_bytes else origin + 1
        does_move = False
        if origin >= 0:
            self._is_astray = True
            try:
                self._seek_file(target, io.SEEK_SET)
            except ValueError:
                # An `mmap` refuses to go past its end.
                if target <= self._seek_file(0, io.SEEK_END):
                    raise
            does_move = self._seek_file(0, io.SEEK_CUR) == target
        self._does_move = self._is_astray = does_move
        return does_move

    def _find_origin(self, offset: int) -> int:
        """At the first call, the file must stand at `offset` in the stream."""
        if self._origin is None:
            self._origin = self._seek_file(0, io.SEEK_CUR) - offset
        return self._origin

    def _hop_to(self, position: int) -> int:
        self.decoder.seek(position)
        self.fill()
        if (length := self.decoder.length_at_end) is not None and length < position:
            self.decoder.seek(length)
        return self.decoder.position

    def _read_up_to(self, offset: int, whence: int) -> int:
        """Seeks forward in a file that cannot seek."""
        is_from_end = whence == io.SEEK_END
        if offset < (0 if is_from_end else self.decoder.position):
            raise io.UnsupportedOperation("cannot go back so far: the compressed file cannot seek")
        position = _PAST_ANY_END if is_from_end else offset
        while (missing := position - self.decoder.position) and self.fill():
            self.decoder.skip(min(missing, sys.maxsize))
        return self.decoder.position

    def _fetch(self, offset: int, length: int) -> bool:
        chunk_end = self._chunk_offset + len(self._chunk)
        if (offset != chunk_end or self._is_astray) and not self._move(chunk_end, offset):
            self.decoder.end_input()
        else:
            self._asked_bytes = max(length, _READ_AHEAD_BYTES)
            keep_result(self._arrived, read_function(self._file), self._asked_bytes)
        return True

    def _move(self, old_offset: int, offset: int) -> bool:
        """Moves the file to `offset` in the stream, or returns False if it ends before that."""
        target = self._find_origin(old_offset) + offset
        self._is_astray = True
        try:
            self._seek_file(target, io.SEEK_SET)
        except ValueError:
            # An `mmap` refuses to go past its end.
            if target > self._seek_file(0, io.SEEK_END):
                return False
            raise
        self._chunk, self._chunk_offset, self._is_astray = b"", offset, False
        return True

    def _seek_file(self, offset: int, whence: int) -> int:
        position: int | None = self._file.seek(offset, whence)
        return self._file.tell() if position is None else position

    def _checked(self, chunk: Any) -> bytes:
        try:
            return checked_chunk(chunk, self._asked_bytes)
        except (OSError, TypeError):
            del self._arrived[0]
            raise


def read_function(file: Any) -> Any:
    """The method of `file` to fetch input with."""
    # On a pipe or a socket, `read` would wait for bytes beyond the block that is wanted.
    return file.read1 if type(file) is io.BufferedReader else file.read


def checked_chunk(chunk: Any, asked_bytes: int) -> bytes:
    """Turns what a file's `read` has returned into bytes, or raises OSError or TypeError."""
    if chunk is None:
        raise BlockingIOError(errno.EAGAIN, "the file has no data ready")
    if isinstance(chunk, str):
        raise TypeError("the file must be opened in binary mode")
    data = chunk if isinstance(chunk, bytes) else memoryview(chunk).tobytes()
    if len(data) > asked_bytes:
        raise OSError("read() returned more bytes than were asked for")
    return data
