"""A program that was written against hufz 1.1.0. Every later release must run it unchanged."""

import io
import os
import pickle
import tarfile
import zipfile

import numcodecs
import numpy as np
import pytest
import zarr

import hufz
from hufz.numcodecs import Hufz
from hufz.zarr import HufzCodec

SAMPLES = (np.arange(400_000) * 7 % 1000).astype("<i4")
DATA = SAMPLES.tobytes()


def test_memory():
    packed = hufz.compress(data=SAMPLES, level="fast", stride=4, edition=2, threads=2, out=None)
    assert hufz.decompressed_len(data=packed) == len(DATA)
    assert hufz.decompress(data=packed, limit=len(DATA), threads=0, out=None) == DATA
    room, restored = bytearray(hufz.compress_bound(length=len(DATA))), np.empty_like(SAMPLES)
    length = hufz.compress(DATA, 9, edition=1, out=room)
    assert hufz.decompress(room[:length], out=restored) == len(DATA)
    assert np.array_equal(restored, SAMPLES)
    assert hufz.__version__.startswith("1.")


def test_exceptions():
    packed = hufz.compress(DATA)
    for stream, kind, base, offset in [
        (b"not a stream", hufz.FormatError, OSError, 0),
        (packed[:20], hufz.TruncatedError, EOFError, 20),
        (packed, hufz.LimitError, Exception, None),
    ]:
        with pytest.raises(kind) as caught:
            hufz.decompress(stream, limit=10)
        error = pickle.loads(pickle.dumps(caught.value))
        assert isinstance(error, hufz.Error)
        assert isinstance(error, base)
        assert error.offset == offset


def test_binary_files(tmp_path):
    path = tmp_path / "data.hz"
    with hufz.HufzFile(filename=path, mode="xb", level=1, stride=4, edition=1) as file:
        assert isinstance(file, io.BufferedIOBase)
        assert (file.mode, file.name, file.writable()) == ("wb", str(path), True)
        file.writelines([b"one\n", bytearray(b"two\n")])
        file.flush()
        assert os.fstat(file.fileno()).st_size > 0
        assert (file.write(SAMPLES), file.tell()) == (len(DATA), 8 + len(DATA))
    with hufz.open(filename=path) as file:
        assert (file.mode, file.readable(), file.seekable()) == ("rb", True, True)
        assert (file.peek()[:1], next(file), file.readline(None)) == (b"o", b"one\n", b"two\n")
        assert (file.read1(4), file.read(4), file.tell()) == (DATA[:4], DATA[4:8], 16)
        assert file.seek(-8, os.SEEK_END) == len(DATA)
        room = bytearray(4)
        assert (file.readinto1(room), file.readinto(room), room) == (4, 4, DATA[-4:])
        assert (file.seek(2**40), file.read(None)) == (8 + len(DATA), b"")
        with hufz.open(path, "a") as appended:
            appended.write(b"more")
        assert file.read() == b"more"
    assert file.closed


def test_text_files(tmp_path):
    path = tmp_path / "text.hz"
    with hufz.open(path, "wt", "best", "ascii", "replace", "\r\n", stride=1, edition=2) as file:
        assert isinstance(file, io.TextIOWrapper)
        assert isinstance(file.buffer, hufz.HufzFile)
        print("café", file=file)
    with hufz.open(path, mode="rt", encoding="ascii", errors="strict", newline="") as file:
        assert list(file) == ["caf?\r\n"]


def test_archives_in_a_file_object():
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with hufz.open(zipped, "wb") as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("member", DATA)
    with hufz.open(tarred, "wb") as file, tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("member"))
    zipped.seek(0)
    tarred.seek(0)
    with hufz.open(zipped) as file, zipfile.ZipFile(file) as archive:
        assert archive.read("member") == DATA
    with hufz.open(tarred) as file, tarfile.open(fileobj=file) as archive:
        assert archive.getnames() == ["member"]


def test_codecs():
    configuration = {"level": "fast", "stride": 4}
    codec = numcodecs.get_codec({"id": "hufz", **configuration})
    assert codec == Hufz("fast", 4)
    assert codec.get_config() == {"id": "hufz", **configuration}
    assert codec.decode(buf=codec.encode(buf=SAMPLES), out=None) == DATA
    codec = HufzCodec(**configuration)
    assert (codec.level, codec.stride) == ("fast", 4)
    assert codec.to_dict() == {"name": "hufz", "configuration": configuration}
    assert np.array_equal(zarr.create_array({}, data=SAMPLES, compressors=codec)[:], SAMPLES)
