"""What keeps a stream whole among threads and signal handlers.

A handler can run, and raise, after any call in Python code. So the readers and writers keep each
result in their native coder, or store it with `keep_result`, and can go on after any exception.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

from . import _native

_Result = TypeVar("_Result")


class ReentrantCallError(RuntimeError):
    """A stream was used from within one of its own calls, as by a signal handler."""


class Uncopyable:
    """For an object that holds a stream. A shallow copy would share it with the original."""

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"cannot copy or pickle {type(self).__name__!r} object")


class Guard:
    """Lets one call at a time use a native coder. Its `try_` methods do nothing meanwhile."""

    def __init__(self, coder: _native.Decoder | _native.Encoder) -> None:
        self._coder = coder
        self._lock = threading.RLock()
        self._is_busy = False
        self._position_before_call = 0

    def run(self, work: Callable[..., _Result], *arguments: object) -> _Result:
        if self._is_busy and sys.is_finalizing():
            # That thread will never let go of the lock.
            raise RuntimeError("a daemon thread was using the stream when the program ended")
        with self._lock:
            if self._is_busy:
                raise ReentrantCallError("reentrant call inside a hufz stream")
            try:
                self._position_before_call = self._coder.position
                self._is_busy = self._coder.is_claimed = True
                return work(*arguments)
            finally:
                self._is_busy = self._coder.is_claimed = False

    def tell(self) -> int:
        """The position in the data. It never waits, so that a progress report can ask for it."""
        position = self._coder.try_tell()
        return self._position_before_call if position is None else position


def keep_result(results: list[Any], function: Callable[[Any], object], argument: object) -> None:
    """Puts `function(argument)` in the empty list `results`, before any handler can run."""
    results.extend(map(function, (argument,)))
    if not results:
        raise RuntimeError("the file raised StopIteration")
