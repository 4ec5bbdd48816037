"""The native coders, joined to a file object."""

from __future__ import annotations

import errno
import io
import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _native
from ._settings import Settings

if TYPE_CHECKING:
    from typing_extensions import Buffer

# One block. Working in such steps bounds the memory in between, and the wait for a Ctrl-C.
_STEP_BYTES: int = 1 << 20


class Reader(io.RawIOBase):
    """The data of a stream. It needs an `io.BufferedReader` around it, also for the lock."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._decoder = _native.Decoder(partial(_read, file), partial(_seek, file))
        self._position = 0
        # Whether an exception has left the decoder somewhere else than at `_position`.
        self._is_astray = False

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        if hasattr(self._file, "seekable"):
            return bool(self._file.seekable())
        return hasattr(self._file, "seek")

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Buffer, /) -> int:
        if self._is_astray:
            self.seek(self._position)
        count = self._decoder.readinto(buffer)
        self._position += count
        return count

    def readall(self) -> bytes:
        data, step = io.BytesIO(), memoryview(bytearray(_STEP_BYTES))
        while count := self.readinto(step):
            data.write(step[:count])
        return data.getvalue()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence: {whence}")
        self._is_astray = True
        if whence == io.SEEK_CUR:
            offset += self._position
        elif whence == io.SEEK_END:
            offset += self._decoder.seek_to_end()
        self._position = self._decoder.seek(max(offset, 0))
        self._is_astray = False
        return self._position

    def close(self) -> None:
        # This frees a few MiB. It also ends any cycle through the decoder, which the garbage
        # collector cannot see into.
        vars(self).pop("_decoder", None)
        super().close()


def _read(file: Any, size: int) -> bytes:
    # On a pipe or a socket, `read` would wait for bytes beyond the block that is wanted.
    arrived: bytes | None = (file.read1 if type(file) is io.BufferedReader else file.read)(size)
    if arrived is None:
        raise BlockingIOError(errno.EAGAIN, "the file has no data ready")
    if isinstance(arrived, str):
        raise TypeError("the file must be opened in binary mode")
    return arrived


def _seek(file: Any, offset: int, whence: int) -> int:
    position: int | None = file.seek(offset, whence)
    return file.tell() if position is None else position


class Writer:
    """Writes one frame.

    After an exception it writes no more, so the frame cannot pass for complete, and every call
    raises that exception again. Another one would hide it from whoever leaves a `with`.
    """

    def __init__(self, file: Any, settings: Settings) -> None:
        self._file = file
        self._encoder = _native.Encoder(settings)
        self._lock = threading.RLock()
        self._failure: BaseException | None = None
        self.position = 0

    def write(self, data: memoryview) -> int:
        self._run(self._write, data)
        return len(data)

    def flush(self) -> None:
        self._run(lambda: self._send(self._encoder.flush()))
        if hasattr(self._file, "flush"):
            self._file.flush()

    def close(self) -> None:
        self._run(lambda: self._send(self._encoder.finish()))

    def _run(self, work: Callable[..., None], *arguments: object) -> None:
        with self._lock:
            if self._failure is not None:
                raise self._failure
            try:
                work(*arguments)
            except BaseException as failure:
                self._failure = failure
                raise

    def _write(self, data: memoryview) -> None:
        for start in range(0, len(data), _STEP_BYTES):
            self._send(self._encoder.write(data[start : start + _STEP_BYTES]))
        self.position += len(data)

    def _send(self, packed: bytes) -> None:
        while packed:
            count: int | None = self._file.write(packed)
            # Only a raw file may take less than all. Other objects return what they like.
            if not isinstance(self._file, io.RawIOBase):
                return
            if not count:
                raise BlockingIOError(errno.EAGAIN, "the file takes no more data")
            packed = packed[count:]
