"""A program that was written against hufz 1.2.0. Every later release must run it unchanged."""

import io

import numcodecs
import numpy as np
import pytest
import zarr

import hufz
from hufz.numcodecs import Hufz
from hufz.zarr import HufzCodec

PRICES = (5000 + np.arange(300_000) * 7 % 900) / 100
DATA = PRICES.tobytes()


def test_third_edition():
    packed = hufz.compress(PRICES, edition=3, compresslevel=9)
    assert len(packed) < len(hufz.compress(PRICES, edition=2))
    assert hufz.decompress(packed) == DATA


def test_piece_by_piece():
    compressor = hufz.Compressor(level="best", stride=8, edition=3)
    packed = compressor.compress(PRICES) + compressor.compress(b"end") + compressor.flush()
    with pytest.raises(ValueError):
        compressor.compress(b"late")

    decompressor = hufz.Decompressor()
    assert (decompressor.eof, decompressor.needs_input) == (False, True)
    assert decompressor.decompress(data=packed + b"more", max_length=8) == DATA[:8]
    assert not decompressor.needs_input
    assert decompressor.decompress(b"") == DATA[8:] + b"end"
    assert (decompressor.eof, decompressor.unused_data) == (True, b"more")
    with pytest.raises(EOFError):
        decompressor.decompress(b"late")


def test_files(tmp_path):
    path = tmp_path / "lines.hz"
    with hufz.open(path, "wb", compresslevel=1, edition=3) as file:
        file.write(b"one\ntwo\nthree\n")
    with hufz.open(path) as file:
        assert file.readlines(5) == [b"one\n", b"two\n"]
        assert file.readlines() == [b"three\n"]


def test_recovery():
    damaged, saved = bytearray(hufz.compress(b"x" * (3 << 20))), io.BytesIO()
    damaged[17] ^= 1
    [loss] = hufz.recover(source=io.BytesIO(damaged), target=saved)
    assert isinstance(loss, hufz.Loss)
    assert isinstance(loss.cause, hufz.FormatError)
    assert (loss.skipped, loss.zeros, loss.is_exact) == (range(6, 18), range(1 << 20), True)
    assert saved.getvalue() == bytes(1 << 20) + b"x" * (2 << 20)


def test_codecs_take_an_edition():
    configuration = {"level": "best", "stride": 8, "edition": 2}
    codec = numcodecs.get_codec({"id": "hufz", **configuration})
    assert codec == Hufz("best", 8, 2)
    assert codec.get_config() == {"id": "hufz", **configuration}
    assert codec.decode(codec.encode(PRICES)) == DATA
    codec = HufzCodec(**configuration)
    assert codec.to_dict() == {"name": "hufz", "configuration": configuration}
    assert np.array_equal(zarr.create_array({}, data=PRICES, compressors=codec)[:], PRICES)
