"""The codec for Zarr's format 3. Its name is "hufz"."""

from __future__ import annotations

import asyncio
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from zarr.abc.codec import BytesBytesCodec

from ._memory import compress, decompress
from ._settings import Level, codec_settings

if TYPE_CHECKING:
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer
    from zarr.core.common import JSON

__all__ = ["HufzCodec"]


@dataclass(frozen=True, kw_only=True)
class HufzCodec(BytesBytesCodec):
    """Compresses each chunk into one hufz frame, with the array's item size as a hint.

    Args:
        level, stride, edition: As for `hufz.compress`. Decoding needs none of them.
    """

    is_fixed_size = False

    level: Level = "default"
    stride: int | None = None
    edition: int | None = None

    def __post_init__(self) -> None:
        vars(self).update(codec_settings(self.level, self.stride, self.edition))

    @classmethod
    def from_dict(cls, data: dict[str, JSON]) -> Self:
        """Makes the codec from its entry in an array's metadata."""
        if data.get("name") != "hufz":
            raise ValueError(f"expected the codec 'hufz', not {data.get('name')!r}")
        configuration: Any = data.get("configuration", {})
        return cls(**configuration)

    def to_dict(self) -> dict[str, JSON]:
        """Returns the codec's entry in an array's metadata."""
        configuration = codec_settings(self.level, self.stride, self.edition)
        return {"name": "hufz", "configuration": configuration}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        """Raises NotImplementedError, as for every compressor: the size depends on the data."""
        raise NotImplementedError

    def _encode_sync(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> Buffer:
        data = chunk_bytes.as_numpy_array()
        dtype = chunk_spec.dtype.to_native_dtype()
        # After another codec, or for strings of any length, the bytes are no longer the items.
        if not dtype.hasobject and dtype.itemsize > 1 and data.nbytes % dtype.itemsize == 0:
            data = data.view(f"V{dtype.itemsize}")
        packed = compress(data, self.level, stride=self.stride, edition=self.edition)
        return chunk_spec.prototype.buffer.from_bytes(packed)

    def _decode_sync(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return chunk_spec.prototype.buffer.from_bytes(decompress(chunk_bytes.as_numpy_array()))

    async def _encode_single(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk_bytes, chunk_spec)

    async def _decode_single(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._decode_sync, chunk_bytes, chunk_spec)
