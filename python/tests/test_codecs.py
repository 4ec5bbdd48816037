"""The codecs, under the real numcodecs and Zarr."""

import json
import pickle
import subprocess
import sys

import numcodecs
import numpy as np
import pytest
import zarr

import hufz
from hufz.numcodecs import Hufz
from hufz.zarr import HufzCodec


def run(script, *arguments):
    return subprocess.check_output([sys.executable, "-c", script, *arguments], text=True).strip()


def test_the_package_needs_none_of_the_extras():
    script = """
import sys
sys.modules.update(numpy=None, numcodecs=None, zarr=None, typing_extensions=None)
import hufz
print(hufz.decompress(hufz.compress(b"alone")).decode())
"""
    assert run(script) == "alone"


@pytest.mark.parametrize("kind", [Hufz, HufzCodec])
def test_a_codec_is_checked_compared_and_pickled(kind):
    codec = kind(level="best", stride=12)
    assert pickle.loads(pickle.dumps(codec)) == codec != kind()
    with pytest.raises(ValueError, match="level"):
        kind(level="quick")
    with pytest.raises(ValueError, match="stride"):
        kind(stride=-4)


def test_configurations_are_json():
    options, expected = {"level": np.int8(9), "stride": np.int64(4)}, {"level": 9, "stride": 4}
    config = json.loads(json.dumps(Hufz(**options).get_config()))
    assert config == {"id": "hufz", **expected}
    assert numcodecs.get_codec(config) == Hufz(**expected)
    entry = json.loads(json.dumps(HufzCodec(**options).to_dict()))
    assert entry == {"name": "hufz", "configuration": expected}
    assert HufzCodec.from_dict(entry) == HufzCodec(**expected)
    assert HufzCodec.from_dict({"name": "hufz"}) == HufzCodec()


@pytest.mark.parametrize(("zarr_format", "kind"), [(2, Hufz), (3, HufzCodec)])
def test_the_edition_is_obeyed_and_stored_only_if_set(tmp_path, walk, zarr_format, kind):
    for edition in [None, 1]:
        folder, codec = tmp_path / str(edition), kind(edition=edition)
        zarr.create_array(
            folder, data=walk, chunks=walk.shape, compressors=codec, zarr_format=zarr_format
        )
        metadata, chunk = (".zarray", "0") if zarr_format == 2 else ("zarr.json", "c/0")
        assert ("edition" in (folder / metadata).read_text()) == bool(edition)
        assert (folder / chunk).read_bytes() == hufz.compress(walk, edition=edition)
        assert zarr.open_array(folder).compressors[0].edition == edition
    with pytest.raises(ValueError, match="edition"):
        kind(edition=0)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("dtype", ["<i4", "M8[s]"])
def test_numcodecs_takes_arrays_in_memory_order(walk, order, dtype):
    grid = walk[:6000].astype(dtype).reshape(20, 300).copy(order)
    packed = Hufz().encode(grid)
    assert Hufz().decode(packed) == grid.tobytes(order)
    out = np.empty_like(grid)
    assert Hufz().decode(packed, out) is out
    assert np.array_equal(out, grid)


@pytest.mark.parametrize("length", [10, 12])
def test_numcodecs_wants_an_out_of_the_right_length(length):
    with pytest.raises(ValueError, match="length"):
        Hufz().decode(Hufz().encode(b"ABRACADABRA"), bytearray(length))


@pytest.mark.parametrize(("zarr_format", "kind"), [(2, Hufz), (3, HufzCodec)])
def test_a_reader_finds_the_codec_with_no_import(tmp_path, walk, zarr_format, kind):
    codec = kind(level="fast", stride=2)
    zarr.create_array(
        tmp_path, data=walk, chunks=(400_000,), compressors=codec, zarr_format=zarr_format
    )
    chunk = tmp_path / ("0" if zarr_format == 2 else "c/0")
    assert chunk.read_bytes() == hufz.compress(walk[:400_000], "fast", stride=2)
    script = "import sys, zarr; print(zarr.open_array(sys.argv[1])[:].sum(dtype='i8'))"
    assert int(run(script, tmp_path)) == walk.sum(dtype="i8")


@pytest.mark.parametrize(
    "dtype", ["u1", ">i2", "f8", "c8", "M8[s]", "bool", np.dtypes.StringDType()]
)
@pytest.mark.parametrize(
    "layout",
    [
        {"compressors": HufzCodec()},
        {"compressors": {"name": "hufz", "configuration": {}}, "shards": (40, 100)},
        {"compressors": [zarr.codecs.Crc32cCodec(), HufzCodec()]},
        {"compressors": Hufz(), "zarr_format": 2, "order": "F"},
    ],
    ids=["plain", "sharded", "after another", "format 2"],
)
def test_zarr_round_trip(walk, dtype, layout):
    grid = walk[:5000].reshape(50, 100).astype(dtype)
    array = zarr.create_array({}, shape=grid.shape, dtype=dtype, chunks=(20, 50), **layout)
    array[:] = grid
    assert np.array_equal(pickle.loads(pickle.dumps(array))[:], grid)


def test_a_damaged_chunk_raises_our_exception(tmp_path, walk):
    array = zarr.create_array(tmp_path, data=walk, chunks=walk.shape, compressors=HufzCodec())
    chunk = tmp_path / "c" / "0"
    chunk.write_bytes(chunk.read_bytes()[:100])
    with pytest.raises(hufz.TruncatedError):
        array[:]
