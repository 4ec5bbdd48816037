"""What the functions that take a path or a file object accept."""

from __future__ import annotations

import io
import os
from typing import Any, Literal, Protocol, TypeAlias


class _Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class _Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


File: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes] | _Readable | _Writable


def is_path(file: Any, method: Literal["read", "write"]) -> bool:
    """Tells a path from a binary file object with `method`. Anything else is a TypeError."""
    if isinstance(file, str | bytes | os.PathLike):
        return True
    if not hasattr(file, method):
        raise TypeError(f"expected a path or a file object, not {type(file).__name__}")
    if isinstance(file, io.TextIOBase):
        raise TypeError("the file must be opened in binary mode")
    return False
