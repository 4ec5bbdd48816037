"""Compressed files, in the manner of `gzip.open`."""

from __future__ import annotations

import io
import os
import sys
import traceback
import warnings
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, overload

from . import _native
from ._append import warn_if_unfinished
from ._buffers import contiguous, writable
from ._descriptor import STRAY_WRITE
from ._guard import Uncopyable
from ._paths import File, is_path
from ._reader import BUFFER_BYTES, Reader
from ._settings import Level, checked_settings, chosen_level
from ._text import Utf8Writer, is_plain_utf8
from ._writer import Writer

if TYPE_CHECKING:
    from ._buffers import Data

_BinaryMode: TypeAlias = Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"]
_TextMode: TypeAlias = Literal["rt", "wt", "at", "xt"]

_BINARY_MODES: tuple[str, ...] = ("r", "rb", "w", "wb", "a", "ab", "x", "xb")
_TEXT_MODES: tuple[str, ...] = ("rt", "wt", "at", "xt")


class HufzFile(io.BufferedIOBase, Uncopyable):
    """A compressed file in binary mode, for reading or for writing. `open` tells the arguments."""

    # `close` finds these even if `__init__` has failed.
    _reader: Reader | None = None
    _writer: Writer | None = None
    _owns_file: bool = False
    # Short reads and writes go straight to these. The class's decoder never has data to give.
    _decoder: _native.Decoder = _native.Decoder(False)
    _encoder: _native.Encoder | None = None

    def __init__(
        self,
        filename: File,
        mode: str = "rb",
        level: Level = "default",
        *,
        compresslevel: Level | None = None,
        stride: int | None = None,
        edition: int | None = None,
    ) -> None:
        if mode not in _BINARY_MODES:
            raise ValueError(f"invalid mode: {mode!r}")
        # Before a file is emptied.
        settings = checked_settings(chosen_level(level, compresslevel), stride, edition)
        self._mode = "rb" if mode[0] == "r" else "wb"
        owns_file = is_path(filename, "read" if self._mode == "rb" else "write")
        if mode[0] == "a":
            warn_if_unfinished(filename, owns_file)
        file: Any = filename
        # With no buffer in between, it is known how far an interrupted write came.
        self._file: Any = io.FileIO(os.fspath(file), mode[0]) if owns_file else file
        self._owns_file = owns_file
        if self._mode == "rb":
            self._reader = Reader(self._file)
            self._decoder = self._reader.decoder
        else:
            self._writer = Writer(self._file, settings)
            self._encoder = self._writer.encoder

    def __del__(self) -> None:
        try:
            self._dealloc_warn(self)
        finally:
            self.close()

    @property
    def mode(self) -> str:
        """Either "rb" or "wb"."""
        return self._mode

    @property
    def name(self) -> Any:
        """The name of the compressed file, or "" if it has none."""
        return getattr(self._file, "name", "")

    def fileno(self) -> int:
        """The descriptor of the compressed file. What uses it sees the stream, not the data.

        A write through it damages the stream. `close` raises OSError if it can tell.
        """
        if not hasattr(self._file, "fileno"):
            raise io.UnsupportedOperation("the file has no descriptor")
        descriptor: int = self._file.fileno()
        if (writer := self._writer) is not None:
            writer.watch.is_descriptor_lent = True
        return descriptor

    def readable(self) -> bool:
        """Whether the file was opened for reading."""
        self._check_open()
        return self._reader is not None

    def writable(self) -> bool:
        """Whether the file was opened for writing."""
        self._check_open()
        return self._writer is not None

    def seekable(self) -> bool:
        """For reading, whether the compressed file can seek. For writing, True, as for gzip."""
        # `io.TextIOWrapper` writes a byte-order mark, and tells its position, only if this is true.
        return self.writable() or self._reading().seekable()

    def read(self, size: int | None = -1, /) -> bytes:
        """Reads `size` bytes, fewer only at the end, or all that is left."""
        return self._decoder.try_read(size) or self._gather(size, is_line=False)

    def read1(self, size: int = -1, /) -> bytes:
        """Reads up to `size` bytes, and waits for one block at most."""
        size = BUFFER_BYTES if size < 0 else size
        if data := self._decoder.try_read1(size):
            return data
        reader = self._reading()
        return reader.guard.run(reader.read1, size)

    def readinto(self, buffer: Data, /) -> int:
        """Fills a C-contiguous buffer or array as far as the data goes, and returns the count."""
        with writable(buffer) as target:
            if self._decoder.try_readinto(target):
                return len(target)
            reader = self._reading()
            return reader.guard.run(reader.readinto, target)

    def readline(self, size: int | None = -1, /) -> bytes:
        """Reads one line, or `size` bytes of it."""
        return self._decoder.try_readline(size) or self._gather(size, is_line=True)

    def readlines(self, hint: int | None = -1, /) -> list[bytes]:
        """Reads all lines, or stops after the one that brings them to over `hint` bytes."""
        reader = self._reading()
        return reader.guard.run(reader.readlines, -1 if hint is None or hint <= 0 else hint)

    def peek(self, size: int = 0, /) -> bytes:
        """Returns some of the next bytes, and stays where it is."""
        reader = self._reading()
        return reader.guard.run(reader.peek, size)

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Moves within the data, at the cost of one block, and stops at either end.

        On a pipe it moves forward by reading. A writer can only seek to where it stands.
        """
        if self.readable():
            reader = self._reading()
            return reader.guard.run(reader.seek, offset, whence)
        position = self.tell()
        stays = {io.SEEK_SET: position, io.SEEK_CUR: 0, io.SEEK_END: 0}.get(whence) == offset
        watch = self._writing().watch
        if not stays and whence == io.SEEK_SET and watch.is_seek_after_write(offset, position):
            watch.has_seen_write = True
            raise io.UnsupportedOperation(STRAY_WRITE)
        if not stays or _is_called_by_zipfile():
            raise io.UnsupportedOperation("a file that is being written cannot seek")
        return position

    def tell(self) -> int:
        """The position in the data. When appending, it counts from where this frame began."""
        return (self._reader or self._writing()).guard.tell()

    def write(self, data: Data, /) -> int:
        """Compresses a C-contiguous buffer or array, and returns its length in bytes."""
        if self._encoder is not None and (length := self._encoder.try_write(data)):
            return length
        with contiguous(data) as source:
            writer = self._writing()
            return writer.encoder.try_write(source) or writer.guard.run(writer.write, source)

    def flush(self) -> None:
        """Ends the block, so that all data so far can be read from the compressed file."""
        self._check_open()
        if (writer := self._writer) is not None:
            writer.guard.run(writer.flush)

    def close(self) -> None:
        """Ends the frame. The compressed file is closed too if it was given as a path."""
        if (stream := self._reader or self._writer) is None:
            self._release()
        else:
            stream.guard.run(self._finish_and_release)

    def _finish_and_release(self) -> None:
        writer = self._writer
        try:
            if writer is not None:
                writer.close()
        except BaseException:
            # One Ctrl-C must not cost the last block. Another ends this try too.
            if writer is not None:
                writer.close()
            raise
        finally:
            self._release()
        # The frame has been ended all the same, so that `recover` finds its data.
        if writer is not None and writer.watch.has_seen_write:
            raise OSError(STRAY_WRITE)

    def _release(self) -> None:
        self._reader = self._writer = self._encoder = None
        self._decoder = type(self)._decoder
        try:
            super().close()
        finally:
            if self._owns_file:
                self._file.close()

    def _dealloc_warn(self, source: object) -> None:
        """`io.TextIOWrapper` calls this too, before it closes a file that was left open."""
        if self._writer is not None:
            message = f"unclosed hufz file {self.name!r}: its stream is complete only after close()"
            warnings.warn(message, ResourceWarning, stacklevel=2, source=source)

    def _gather(self, size: int | None, *, is_line: bool) -> bytes:
        reader = self._reading()
        return reader.guard.run(reader.gather, -1 if size is None else size, is_line)

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> Reader:
        if self._reader is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _writing(self) -> Writer:
        if self._writer is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for writing")
        return self._writer


def _is_called_by_zipfile() -> bool:
    """`zipfile`, as under `np.savez`, tries a seek to where the file stands.

    It takes success to mean that it can later go back, and only a refusal makes it write in order.
    """
    frames = traceback.walk_stack(sys._getframe())
    return any(frame.f_globals.get("__name__") == "zipfile" for frame, _ in frames)


@overload
def open(
    filename: File,
    mode: _BinaryMode = "rb",
    level: Level = "default",
    *,
    compresslevel: Level | None = None,
    stride: int | None = None,
    edition: int | None = None,
) -> HufzFile: ...
@overload
def open(
    filename: File,
    mode: _TextMode,
    level: Level = "default",
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    compresslevel: Level | None = None,
    stride: int | None = None,
    edition: int | None = None,
) -> io.TextIOWrapper: ...
@overload
def open(
    filename: File,
    mode: str,
    level: Level = "default",
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    compresslevel: Level | None = None,
    stride: int | None = None,
    edition: int | None = None,
) -> HufzFile | io.TextIOWrapper: ...
def open(
    filename: File,
    mode: str = "rb",
    level: Level = "default",
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    compresslevel: Level | None = None,
    stride: int | None = None,
    edition: int | None = None,
) -> HufzFile | io.TextIOWrapper:
    """Opens a compressed file, as `gzip.open` does.

    Reading raises `FormatError` or `TruncatedError` when it meets a fault, and gives out no byte
    before its block has been verified. An exception from a file object passes through unchanged.

    Args:
        filename: A path, or a binary file object, which is used from where it stands and left open.
        mode: "r" to read, "w" to write, "x" to create or "a" to append a frame, followed by "b"
            (the default) for binary or "t" for text.
        level, compresslevel, stride, edition: How to compress, as for `compress`.
        encoding, errors, newline: For text mode, as for `io.TextIOWrapper`.

    Returns:
        A `HufzFile`, or in text mode an `io.TextIOWrapper` around one.
    """
    level = chosen_level(level, compresslevel)
    if mode not in _TEXT_MODES:
        if mode in _BINARY_MODES and (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline are only for text mode")
        return HufzFile(filename, mode, level, stride=stride, edition=edition)
    encoding = io.text_encoding(encoding)
    # A trial, so that a wrong argument is found before a file is emptied.
    trial = io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    binary = HufzFile(filename, mode[0], level, stride=stride, edition=edition)
    if binary._encoder is not None and is_plain_utf8(trial.encoding, newline):
        return Utf8Writer(binary, binary._encoder, encoding, errors, newline)
    return io.TextIOWrapper(binary, encoding, errors, newline)
