"""Writes UTF-8 with no buffer in between.

`io.TextIOWrapper` gathers short writes, and drops them all if Ctrl-C comes just as it passes them
on. With `write_through` it gathers none, but is slower. So short text goes straight to the encoder.
"""

from __future__ import annotations

import codecs
import io
import os
from typing import Any

from . import _native


def is_plain_utf8(encoding: str, newline: str | None) -> bool:
    """Whether text is written as its UTF-8, with its line ends as they are."""
    line_end = os.linesep if newline is None else newline or "\n"
    return codecs.lookup(encoding).name == "utf-8" and line_end == "\n"


class Utf8Writer(io.TextIOWrapper):
    """A text file over a `HufzFile` that is written with `encoder`."""

    __slots__ = ("_encoder",)

    def __init__(
        self,
        binary: Any,
        encoder: _native.Encoder,
        encoding: str | None,
        errors: str | None,
        newline: str | None,
    ) -> None:
        super().__init__(binary, encoding, errors, newline, write_through=True)
        self._encoder: _native.Encoder | None = encoder

    def write(self, text: str, /) -> int:
        if self._encoder is not None and (length := self._encoder.try_write_utf8(text)):
            return length
        return super().write(text)

    def reconfigure(self, **settings: Any) -> None:
        self._encoder = None
        super().reconfigure(**settings)

    def detach(self) -> Any:
        self._encoder = None
        return super().detach()

    def close(self) -> None:
        try:
            super().close()
        finally:
            # This frees a few MiB.
            self._encoder = None
