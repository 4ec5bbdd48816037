"""The codec for numcodecs, and so for Zarr's format 2. Its id is "hufz"."""

from __future__ import annotations

from typing import Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_ndarray_like

from ._errors import LimitError
from ._memory import compress, decompress
from ._settings import Level, codec_settings

__all__ = ["Hufz"]


class Hufz(Codec):
    """Compresses each buffer into one hufz frame.

    Like every such codec, it takes an array's bytes as they lie in memory, in C or Fortran order.

    Args:
        level, stride, edition: As for `hufz.compress`. Decoding needs none of them.
    """

    codec_id = "hufz"

    level: Level
    stride: int | None
    edition: int | None = None

    def __init__(
        self, level: Level = "default", stride: int | None = None, edition: int | None = None
    ) -> None:
        # numcodecs takes the instance's own attributes for its configuration.
        vars(self).update(codec_settings(level, stride, edition))

    def encode(self, buf: Any) -> bytes:
        """Returns the frame for `buf`."""
        return compress(_in_memory_order(buf), self.level, stride=self.stride, edition=self.edition)

    def decode(self, buf: Any, out: Any = None) -> Any:
        """Returns the data: as bytes, or in `out`, which must have just its length."""
        if out is None:
            return decompress(buf)
        target = _in_memory_order(out)
        wrong_length = f"out has {target.nbytes} bytes, which is not the length of the data"
        try:
            length = decompress(buf, out=target)
        except LimitError as error:
            raise ValueError(wrong_length) from error
        if length != target.nbytes:
            raise ValueError(wrong_length)
        return out


def _in_memory_order(buf: Any) -> Any:
    array: Any = ensure_ndarray_like(buf)
    return array.T if array.flags.f_contiguous else array
