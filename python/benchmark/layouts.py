"""Where the numbers lie in each file of the corpus, and their types. Only the peers are told."""

import io
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass

# The start and the length of each stretch of numbers, in bytes. One may run past a cut file.
Spans = Iterator[tuple[int, int]]


@dataclass(frozen=True)
class Layout:
    """`fields` are the NumPy types of one record, and "i3" for 24 bits."""

    fields: list[str]
    find: Callable[[bytes], Spans]
    # The type of the last span, where that differs.
    last_field: str | None = None

    @property
    def record_bytes(self) -> int:
        return sum(int(field[1:]) for field in self.fields)


def _number(data: bytes, offset: int, length: int = 4) -> int:
    return int.from_bytes(data[offset : offset + length], "little")


def _whole(data: bytes) -> Spans:
    yield 0, len(data)


def _wav(data: bytes) -> Spans:
    chunk = data.index(b"data")
    yield chunk + 8, _number(data, chunk + 4)


def _bmp(data: bytes) -> Spans:
    yield _number(data, 10), len(data)


def _las(data: bytes) -> Spans:
    yield _number(data, 96), len(data)


def _safetensors(data: bytes) -> Spans:
    yield 8 + _number(data, 0, 8), len(data)


def _zip(data: bytes) -> Spans:
    """The arrays of an .npz file, or the tensors of a PyTorch file."""
    for member in zipfile.ZipFile(io.BytesIO(data)).infolist():
        header = member.header_offset
        start = header + 30 + _number(data, header + 26, 2) + _number(data, header + 28, 2)
        if member.filename.endswith(".npy"):
            skipped = 10 + _number(data, start + 8, 2)
            yield start + skipped, member.file_size - skipped
        elif "/data/" in member.filename:
            yield start, member.file_size


def _onnx(data: bytes) -> Spans:
    """The `raw_data` of each float tensor, which follows its type and its name."""
    for match in re.finditer(rb"\x10\x01B[\x01-\x7f][ -~]*?J([\x80-\xff]*[\0-\x7f])", data):
        yield match.end(), sum((byte & 127) << 7 * place for place, byte in enumerate(match[1]))


def _hdf5(data: bytes) -> Spans:
    """The chunks of a dataset of three dimensions, from the leaves of its B-tree."""
    for leaf in re.finditer(rb"TREE\x01\x00", data):
        for entry in range(_number(data, leaf.end(), 2)):
            length, start = struct.unpack_from("<I36xQ", data, leaf.start() + 24 + 48 * entry)
            # Otherwise the tree is that of a small dataset of another shape.
            if length < 1024 or start + length > len(data):
                break
            yield start, length


_LAS_POINT: list[str] = "i4 i4 i4 u2 u1 u1 i1 u1 u2 f8 u2 u2 u2".split()  # noqa: SIM905

BYTES: Layout = Layout(["u1"], _whole)
_LAYOUTS: dict[str, Layout] = {
    "audio16-loop.wav": Layout(2 * ["i2"], _wav),
    "audio16-piano.wav": Layout(2 * ["i2"], _wav),
    "audio24-bass-mono.wav": Layout(["i3"], _wav),
    "ecg16-12lead.dat": Layout(12 * ["i2"], _whole),
    "grid-f32-airtemp.nc": Layout(["f4"], _hdf5),
    "rec34-lidar.las": Layout(_LAS_POINT, _las),
    "rgb-cat.bmp": Layout(3 * ["u1"], _bmp),
    "sdr-u8iq-adsb.bin": Layout(2 * ["u1"], _whole),
    "ts-f64-gnss.bin": Layout(10 * ["f8"], _whole),
    "ts-i64-f64-nab.npz": Layout(["i8"], _zip, last_field="f8"),
    # pcodec has no bfloat16. Its sign and order are those of a float16.
    "bf16-ppocr.safetensors": Layout(["f2"], _safetensors),
    "f32-crepe.pth": Layout(["f4"], _zip),
    "f32-ppocr.onnx": Layout(["f4"], _onnx),
    "f64-ais-lonlat.bin": Layout(2 * ["f8"], _whole),
}


def layout_of(name: str) -> Layout | None:
    """A file that is not listed may be a bare array with its type first, such as f64-prices.bin."""
    if name not in _LAYOUTS and (bare := re.fullmatch(r"([fiu])(16|32|64)-.*\.bin", name)):
        return Layout([f"{bare[1]}{int(bare[2]) // 8}"], _whole)
    return _LAYOUTS.get(name)
