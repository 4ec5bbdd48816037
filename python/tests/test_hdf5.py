"""`hufz.hdf5`, with no C library installed. c/tests has the filter itself, under more tools."""

import subprocess
import sys

import h5py
import numpy as np
import pytest
import xarray as xr

import hufz
from hufz.hdf5 import Hufz


@pytest.mark.parametrize(
    ("level", "value"), [("default", 0), (0, 0), ("fast", 1), ("best", 9), (np.int8(7), 7)]
)
def test_each_chunk_is_what_compress_gives(tmp_path, walk, level, value):
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file.create_dataset("walk", data=walk, chunks=(100_000,), **Hufz(level))
    with h5py.File(tmp_path / "data.h5") as file:
        dataset = file["walk"]
        assert np.array_equal(dataset, walk)
        filter_id, _, values, name = dataset.id.get_create_plist().get_filter(0)
        assert (filter_id, values, name) == (51290, (value,), b"hufz")
        frame = hufz.compress(walk[100_000:200_000].tobytes(), level or "default")
        assert dataset.id.read_direct_chunk((100_000,)) == (0, frame)


@pytest.mark.parametrize(
    ("arguments", "values"),
    [
        ({"item_size": 8}, (0, 8)),
        ({"item_size": 0}, (0,)),
        ({"item_size": 2**31 - 1}, (0, 2**31 - 1)),
        ({"edition": 1}, (0, 0, 1)),
        ({"level": "best", "item_size": np.int8(4), "edition": 4}, (9, 4, 4)),
    ],
)
def test_no_more_values_are_stored_than_needed(tmp_path, walk, arguments, values):
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file.create_dataset("walk", data=walk, chunks=(100_000,), **Hufz(**arguments))
    with h5py.File(tmp_path / "data.h5") as file:
        dataset = file["walk"]
        assert np.array_equal(dataset, walk)
        assert dataset.id.get_create_plist().get_filter(0)[2] == values
        assert dataset.id.get_storage_size() < 0.7 * walk.nbytes


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("level", value) for value in [10, -1, "quick", None, 1.5]],
        *[("item_size", value) for value in [-1, 2**31, "8", 8.0]],
        *[("edition", value) for value in [0, 5, "3"]],
    ],
)
def test_a_bad_argument_is_refused_at_once(name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        Hufz(**{name: value})


def test_the_import_is_all_that_a_reader_needs(tmp_path, walk):
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file.create_dataset("walk", data=walk, compression=Hufz())

    def read_after(imports):
        program = f"import {imports}; print(h5py.File('data.h5')['walk'][-1])"
        command = [sys.executable, "-c", program]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)

    assert read_after("h5py, hufz.hdf5").stdout == f"{walk[-1]}\n"
    assert "OSError" in read_after("h5py, hufz").stderr


def test_xarray_through_h5netcdf(tmp_path, walk):
    path, dataset = tmp_path / "data.nc", xr.Dataset({"walk": ("step", walk)})
    dataset.to_netcdf(path, engine="h5netcdf", encoding={"walk": dict(Hufz())})
    assert path.stat().st_size < 0.5 * walk.nbytes
    assert xr.load_dataset(path, engine="h5netcdf").equals(dataset)
