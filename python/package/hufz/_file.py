"""Compressed files, in the manner of `gzip.open`."""

from __future__ import annotations

import builtins
import io
import os
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, overload

from ._buffers import contiguous, writable
from ._settings import Level, checked_settings
from ._streams import Reader, Writer

if TYPE_CHECKING:
    from ._buffers import Data


class _Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class _Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


_File: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes] | _Readable | _Writable
_BinaryMode: TypeAlias = Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"]
_TextMode: TypeAlias = Literal["rt", "wt", "at", "xt"]

_BINARY_MODES: tuple[str, ...] = ("r", "rb", "w", "wb", "a", "ab", "x", "xb")
_TEXT_MODES: tuple[str, ...] = ("rt", "wt", "at", "xt")
_READ_BUFFER_BYTES: int = 64 << 10


class HufzFile(io.BufferedIOBase):
    """A compressed file in binary mode, for reading or for writing. `open` tells the arguments."""

    # `close` finds these even if `__init__` has failed.
    _reader: io.BufferedReader | None = None
    _writer: Writer | None = None
    _owns_file: bool = False

    def __init__(
        self,
        filename: _File,
        mode: str = "rb",
        level: Level = "default",
        *,
        stride: int | None = None,
        edition: int | None = None,
    ) -> None:
        if mode not in _BINARY_MODES:
            raise ValueError(f"invalid mode: {mode!r}")
        # Before a file is emptied.
        settings = checked_settings(level, stride, edition)
        self._mode = "rb" if mode[0] == "r" else "wb"
        self._file: Any = filename
        if isinstance(filename, str | bytes | os.PathLike):
            self._file = builtins.open(filename, mode[0] + "b")  # noqa: SIM115
            self._owns_file = True
        elif not hasattr(filename, "read" if self._mode == "rb" else "write"):
            raise TypeError(f"expected a path or a file object, not {type(filename).__name__}")
        elif isinstance(filename, io.TextIOBase):
            raise TypeError("the file must be opened in binary mode")
        if self._mode == "rb":
            self._reader = io.BufferedReader(Reader(self._file), _READ_BUFFER_BYTES)
        else:
            self._writer = Writer(self._file, settings)

    @property
    def mode(self) -> str:
        """Either "rb" or "wb"."""
        return self._mode

    @property
    def name(self) -> Any:
        """The name of the compressed file, or "" if it has none."""
        return getattr(self._file, "name", "")

    def fileno(self) -> int:
        """The descriptor of the compressed file."""
        if not hasattr(self._file, "fileno"):
            raise io.UnsupportedOperation("the file has no descriptor")
        descriptor: int = self._file.fileno()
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
        """Whether the file was opened for reading, and the compressed file can seek."""
        return self.readable() and self._reading().seekable()

    def read(self, size: int | None = -1, /) -> bytes:
        """Reads `size` bytes, fewer only at the end, or all that is left."""
        return self._reading().read(-1 if size is None or size < 0 else size)

    def read1(self, size: int = -1, /) -> bytes:
        """Reads up to `size` bytes, and waits for one block at most."""
        return self._reading().read1(size)

    def readinto(self, buffer: Data, /) -> int:
        """Fills a C-contiguous buffer or array as far as the data goes, and returns the count."""
        with writable(buffer) as target:
            return self._reading().readinto(target)

    def readline(self, size: int | None = -1, /) -> bytes:
        """Reads one line, or `size` bytes of it."""
        return self._reading().readline(size)

    def peek(self, size: int = 0, /) -> bytes:
        """Returns some of the next bytes, and stays where it is."""
        return self._reading().peek(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Moves within the data, at the cost of one block, and stops at either end."""
        return self._reading().seek(offset, whence)

    def tell(self) -> int:
        """The position in the data. When appending, it counts from where this frame began."""
        return self._reading().tell() if self.readable() else self._writing().position

    def write(self, data: Data, /) -> int:
        """Compresses a C-contiguous buffer or array, and returns its length in bytes."""
        with contiguous(data) as source:
            return self._writing().write(source)

    def flush(self) -> None:
        """Ends the block, so that all data so far can be read from the compressed file."""
        self._check_open()
        if self._writer is not None:
            self._writer.flush()

    def close(self) -> None:
        """Ends the frame. The compressed file is closed too if it was given as a path."""
        stream = self._reader or self._writer
        self._reader = self._writer = None
        try:
            if stream is not None:
                stream.close()
        finally:
            super().close()
            if self._owns_file:
                self._file.close()

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> io.BufferedReader:
        if self._reader is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _writing(self) -> Writer:
        if self._writer is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for writing")
        return self._writer


@overload
def open(
    filename: _File,
    mode: _BinaryMode = "rb",
    level: Level = "default",
    *,
    stride: int | None = None,
    edition: int | None = None,
) -> HufzFile: ...
@overload
def open(
    filename: _File,
    mode: _TextMode,
    level: Level = "default",
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    stride: int | None = None,
    edition: int | None = None,
) -> io.TextIOWrapper: ...
@overload
def open(
    filename: _File,
    mode: str,
    level: Level = "default",
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    stride: int | None = None,
    edition: int | None = None,
) -> HufzFile | io.TextIOWrapper: ...
def open(
    filename: _File,
    mode: str = "rb",
    level: Level = "default",
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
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
        level, stride, edition: How to compress, as for `compress`.
        encoding, errors, newline: For text mode, as for `io.TextIOWrapper`.

    Returns:
        A `HufzFile`, or in text mode an `io.TextIOWrapper` around one.
    """
    if mode not in _TEXT_MODES:
        if mode in _BINARY_MODES and (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline are only for text mode")
        return HufzFile(filename, mode, level, stride=stride, edition=edition)
    encoding = io.text_encoding(encoding)
    # A trial, so that a wrong argument is found before a file is emptied.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline).close()
    binary = HufzFile(filename, mode[0], level, stride=stride, edition=edition)
    return io.TextIOWrapper(binary, encoding, errors, newline)
