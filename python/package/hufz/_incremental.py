"""Compression and decompression piece by piece, in the manner of `bz2`."""

from __future__ import annotations

import contextlib
import io
import operator
from typing import TYPE_CHECKING

from ._buffers import readable
from ._errors import Error
from ._guard import Uncopyable
from ._reader import Feeder
from ._settings import Level, checked_settings
from ._writer import Writer

if TYPE_CHECKING:
    from ._buffers import Data


class Compressor(Uncopyable):
    """Compresses data that comes in pieces into one frame, as `bz2.BZ2Compressor` does.

    Args:
        level, stride, edition: As for `compress`.
    """

    def __init__(
        self, level: Level = "default", *, stride: int | None = None, edition: int | None = None
    ) -> None:
        self._output = io.BytesIO()
        self._writer = Writer(self._output, checked_settings(level, stride, edition))
        self._is_flushed = False

    def compress(self, data: Data, /) -> bytes:
        """Takes any buffer or array, and returns the part of the frame that is ready, if any."""
        with readable(data)[0] as source:
            return self._writer.guard.run(self._advance, source)

    def flush(self) -> bytes:
        """Ends the frame, and returns the rest of it. The object cannot be used after that."""
        return self._writer.guard.run(self._advance, None)

    def _advance(self, source: memoryview | None) -> bytes:
        if self._is_flushed:
            raise ValueError("the compressor has been flushed")
        if source is None:
            self._writer.close()
        else:
            self._writer.write(source)
        packed = self._output.getvalue()
        # Unlike `truncate` and `seek`, this leaves no state in between, and copies nothing.
        io.BytesIO.__init__(self._output)
        self._is_flushed = source is None
        return packed


class _FrameFeeder(Feeder):
    """Decodes one frame, from the input that it has been given so far."""

    def __init__(self) -> None:
        super().__init__(is_single_frame=True)
        self.needs_input = True
        self.eof = False
        self.unused_data = b""

    def decompress(self, chunk: bytes, max_length: int) -> bytes:
        if self.eof:
            raise EOFError("the end of the frame has already been reached")
        if chunk:
            self._arrived.append(chunk)
        self.needs_input = False
        start, data = self.decoder.position, self.gather(max_length)
        try:
            # The end record may be next. A fault after `max_length` bytes is for the next call.
            with contextlib.suppress(Error):
                self.needs_input = not self.fill() and self.decoder.length_at_end is None
        except BaseException:
            self._unread(memoryview(data), start)
            raise
        if self.decoder.length_at_end is not None:
            rest = self._chunk[self.decoder.input_offset - self._chunk_offset :]
            self.unused_data, self.eof = b"".join([rest, *self._arrived]), True
        return data

    def _fetch(self, offset: int, length: int) -> bool:
        return False


class Decompressor(Uncopyable):
    """Decompresses one frame that comes in pieces, as `bz2.BZ2Decompressor` does.

    The data is complete only once `eof` is true. For a further frame, give `unused_data` to a new
    object, less any zero bytes at its start.
    """

    def __init__(self) -> None:
        self._feeder = _FrameFeeder()

    def decompress(self, data: Data, max_length: int = -1) -> bytes:
        """Takes more of the frame, and returns the data of the blocks that have been verified.

        Args:
            data: Any buffer. What is not needed yet is kept.
            max_length: The most bytes to return, unless it is negative. Pass `b""` to get more.

        Raises:
            FormatError: The frame is damaged, or is not a hufz frame.
            EOFError: `eof` was true already.
        """
        max_length = operator.index(max_length)
        with readable(data)[0] as source:
            chunk = data if type(data) is bytes else source.tobytes()
        return self._feeder.guard.run(self._feeder.decompress, chunk, max_length)

    @property
    def eof(self) -> bool:
        """Whether the frame has ended and passed its CRC, and all its data has been returned."""
        return self._feeder.eof

    @property
    def needs_input(self) -> bool:
        """Whether `decompress` can return no more data until it is given more of the frame."""
        return self._feeder.needs_input

    @property
    def unused_data(self) -> bytes:
        """The bytes that came after the frame, once `eof` is true."""
        return self._feeder.unused_data
