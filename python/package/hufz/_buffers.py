"""Turns whatever holds data into a flat view of its bytes.

Use each view in a `with`. One that lived on in a traceback would keep an `mmap` from being closed
and a `bytearray` from being resized.
"""

from __future__ import annotations

import re
import sys
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

if TYPE_CHECKING:
    from typing_extensions import Buffer

    class _Array(Protocol):
        """A NumPy array, which type checkers take for a `Buffer` only from Python 3.12 on."""

        @property
        def __array_interface__(self) -> dict[str, Any]: ...

    Data: TypeAlias = Buffer | _Array

_FIELD_NAME: re.Pattern[str] = re.compile(":[^:]*:")
_HOLDS_OBJECTS: str = "the array holds references to Python objects, not data"


def readable(data: Data) -> tuple[memoryview, int]:
    """The bytes of `data` in C order, and its item size. They are copied only to get that order."""
    if _is_ndarray(data):
        # NumPy gathers many times faster than `memoryview` does.
        data = sys.modules["numpy"].ascontiguousarray(data)
    with _view(data) as view:
        return _flat(view) if view.c_contiguous else memoryview(view.tobytes()), view.itemsize


def contiguous(data: Data) -> memoryview:
    """The very bytes of `data`, which must be in C order."""
    with _view(data) as view:
        if not view.c_contiguous:
            raise BufferError("the buffer is not C-contiguous")
        return _flat(view)


def writable(out: Data) -> memoryview:
    """Like `contiguous`, for a buffer to be filled."""
    view = contiguous(out)
    if view.readonly:
        view.release()
        raise TypeError("the buffer to be filled is read-only")
    return view


def _is_ndarray(data: object) -> bool:
    # There can be no array before NumPy has been imported.
    return isinstance(data, getattr(sys.modules.get("numpy"), "ndarray", ()))


def _view(data: Any) -> memoryview:
    if _is_ndarray(data) and data.dtype.hasobject:
        raise TypeError(_HOLDS_OBJECTS)
    try:
        view = memoryview(data)
    except ValueError:
        if not _is_ndarray(data):
            raise
        # The buffer protocol has no name for such types as datetime64 and bfloat16.
        return memoryview(data.view(f"V{data.itemsize}"))
    if "O" in view.format and "O" in _FIELD_NAME.sub("", view.format):
        view.release()
        raise TypeError(_HOLDS_OBJECTS)
    return view


def _flat(view: memoryview) -> memoryview:
    if view.nbytes == 0:
        # `cast` refuses a shape with a zero in it.
        return memoryview(b"" if view.readonly else bytearray())
    return view.cast("B")
