"""The manual's recipes for HDF5's and netCDF's tools. `PREFIX` must name the installed library."""

import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from programs import recipe, run, shell

FILTER_ID = 51290
ZSTD_ID = 32015
SET_PATH = recipe("sh", "export HDF5_PLUGIN_PATH")
PACK = recipe("sh", "h5repack -f UD")
UNPACK = recipe("sh", "h5repack -f GZIP")
NCCOPY = recipe("sh", "nccopy")

STEPS = np.arange(100_000, dtype="i4")
NUMBERS = xr.Dataset({"wind": ("step", STEPS), "rain": ("step", STEPS / 4)})
WEATHER = NUMBERS.assign(name=("station", np.array(["north", "south"], object)))
DEFLATE = {name: {"zlib": True, "shuffle": True} for name in NUMBERS}


@pytest.fixture(autouse=True)
def without_plugin(monkeypatch):
    monkeypatch.delenv("HDF5_PLUGIN_PATH", raising=False)


def filters(path):
    """The ids of the filters that the numbers have, in their order."""
    with h5py.File(path) as file:
        lists = [file[name].id.get_create_plist() for name in NUMBERS]
        return {tuple(each.get_filter(n)[0] for n in range(each.get_nfilters())) for each in lists}


def assert_is_packed(path, original):
    assert filters(path) == {(FILTER_ID,)}
    assert os.path.getsize(path) < NUMBERS.nbytes / 10
    dump = shell(f"{SET_PATH} ncdump -n same {path}")
    assert dump == run("ncdump", "-n", "same", original)


@pytest.mark.parametrize("encoding", [{}, DEFLATE], ids=["plain", "deflated"])
def test_h5repack_there_and_back(encoding):
    WEATHER.to_netcdf("original.h5", engine="netcdf4", encoding=encoding)
    shell(SET_PATH + PACK)
    assert_is_packed("packed.h5", "original.h5")
    shell(SET_PATH + UNPACK)
    assert filters("portable.h5") == {(h5py.h5z.FILTER_DEFLATE,)}
    run("h5diff", "original.h5", "portable.h5")


def test_packing_fails_without_the_plugin():
    WEATHER.to_netcdf("original.h5", engine="netcdf4")
    with pytest.raises(subprocess.CalledProcessError):
        shell(PACK)
    assert filters("packed.h5") == {()}


def test_unpacking_fails_without_the_plugin():
    with h5py.File("original.h5", "w") as file:
        file["steps"], file["scalar"] = STEPS, 7
    shell(SET_PATH + PACK)
    with pytest.raises(subprocess.CalledProcessError):
        shell(UNPACK)
    with h5py.File("portable.h5") as file:
        assert list(file) == ["scalar"]


@pytest.mark.parametrize(
    ("dataset", "options"),
    [(WEATHER, {}), (WEATHER, {"encoding": DEFLATE}), (NUMBERS, {"format": "NETCDF3_CLASSIC"})],
    ids=["plain", "deflated", "classic"],
)
def test_nccopy(dataset, options):
    dataset.to_netcdf("original.nc", engine="netcdf4", **options)
    with pytest.raises(subprocess.CalledProcessError):
        shell(NCCOPY)
    shell(SET_PATH + NCCOPY)
    assert_is_packed("packed.nc", "original.nc")


def test_the_netcdf4_package_keeps_its_own_zstd():
    WEATHER.to_netcdf("original.h5", engine="netcdf4")
    Path("copy_to_zstd.py").write_text(
        "import xarray\n"
        "weather = xarray.load_dataset('packed.h5', engine='netcdf4')\n"
        "weather.to_netcdf('zstd.nc', encoding={'wind': {'compression': 'zstd'}})\n"
    )
    shell(f"{SET_PATH}{PACK}{sys.executable} copy_to_zstd.py")
    assert filters("zstd.nc") == {(ZSTD_ID,), ()}


def test_the_path_keeps_what_it_had(monkeypatch):
    monkeypatch.setenv("HDF5_PLUGIN_PATH", "/first:/second")
    folders = shell(SET_PATH + "printenv HDF5_PLUGIN_PATH").decode().strip().split(":")
    assert folders[:3] == [f"{os.environ['PREFIX']}/lib/hdf5/plugin", "/first", "/second"]


def test_the_path_is_set_without_python():
    # Nothing can be found in such a `PATH`, and `echo` is built in.
    printed = shell(f'PATH=/nowhere\n{SET_PATH} echo "$HDF5_PLUGIN_PATH"').decode()
    assert printed == f"{os.environ['PREFIX']}/lib/hdf5/plugin\n"
