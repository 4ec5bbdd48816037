"""The installed filter under real tools, each with its own HDF5. `HDF5_PLUGIN_PATH` must name it."""

import ctypes
import os
import re
import subprocess
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest
import xarray as xr
from programs import run

FILTER_ID = 51290
MIB = 1 << 20

# Not from NumPy's generators, whose values may change: released.h5 holds these.
SCATTER = np.arange(100_000, dtype="u8") ** 3 * 2654435761 >> 20
WALK = ((SCATTER % 41).astype("i4") - 20).cumsum().astype("<i4")
PRICES = (WALK + 100_000) / 100
NOISE = np.random.default_rng(1).integers(0, 256, 100_000, dtype="u1")


def write(data, values=(), **options):
    with h5py.File("data.h5", "w") as file:
        file.create_dataset(
            "x", data=data, compression=FILTER_ID, compression_opts=values, **options
        )


def read(path="data.h5"):
    """The data, and the share of its bytes that is stored. No chunk may have skipped the filter."""
    with h5py.File(path) as file:
        dataset = file["x"]
        assert dataset.id.get_create_plist().get_filter_by_id(FILTER_ID)
        chunks = map(dataset.id.get_chunk_info, range(dataset.id.get_num_chunks()))
        assert {chunk.filter_mask for chunk in chunks} == {0}
        return dataset[...], dataset.id.get_storage_size() / dataset.nbytes


def compressed(data):
    library = ctypes.CDLL(str(Path(os.environ["HDF5_PLUGIN_PATH"], "libhufz.so")))
    size = ctypes.c_size_t
    room, length = ctypes.create_string_buffer(len(data) + 1000), size()
    status = library.hufz_compress(
        room, size(len(room)), ctypes.byref(length), data, size(len(data)), 0
    )
    assert status == 0
    return room[: length.value]


def test_a_chunk_is_an_ordinary_frame():
    write(PRICES, chunks=(30_000,))
    with h5py.File("data.h5") as file:
        assert file["x"].id.read_direct_chunk((0,)) == (0, compressed(PRICES[:30_000].tobytes()))


def test_the_values_are_level_and_item_size():
    shares = {}
    for values in [(), (0,), (0, 0), (0, 8), (9, 8), (1,)]:
        write(PRICES, values, chunks=(25_000,))
        found, shares[values] = read()
        assert np.array_equal(found, PRICES)
    assert shares[()] == shares[0,] == shares[0, 0]
    assert shares.pop((1,)) > 0.3 > 0.15 > max(shares.values())


def test_the_third_value_is_the_edition():
    shares = {}
    for edition in range(5):
        write(PRICES, (0, 0, edition), chunks=(25_000,))
        found, shares[edition] = read()
        assert np.array_equal(found, PRICES)
    # Only from the third on are prices stored as whole cents.
    assert shares[0] == shares[4]
    assert min(shares[1], shares[2]) > 0.3 > 0.15 > max(shares[3], shares[4])


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("fletcher32", [False, True])
@pytest.mark.parametrize(
    ("data", "chunks", "largest_share"),
    [
        (WALK.reshape(250, 400), (100, 150), 0.6),
        (np.tile(PRICES, 4), (400_000,), 1),
        (np.full(100_000, 2.5), (10_000,), 0.01),
        (NOISE, (50_000,), 1.001),
        (PRICES[:50], (1,), 6),
        (NOISE[:50], (1,), 40),
    ],
    ids=["grid", "many blocks", "constant", "noise", "one value", "one byte"],
)
def test_h5py(data, chunks, largest_share, shuffle, fletcher32):
    write(data, chunks=chunks, shuffle=shuffle, fletcher32=fletcher32)
    found, share = read()
    assert np.array_equal(found, data)
    assert share < largest_share


def test_a_dataset_can_be_changed_and_grown():
    write(WALK, chunks=(30_000,), maxshape=(None,), fillvalue=7)
    with h5py.File("data.h5", "r+") as file:
        file["x"].resize((110_000,))
        file["x"][29_000:31_000] = -1
    expected = np.concatenate([WALK[:29_000], [-1] * 2000, WALK[31_000:], [7] * 10_000])
    assert np.array_equal(read()[0], expected)


@pytest.mark.parametrize("values", [(10,), (0, 2**32 - 1), (0, 0, 5), (0, 0, 0, 0)])
def test_a_bad_value_for_a_mandatory_filter_fails_the_write(values):
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_chunk(WALK.shape)
    properties.set_filter(FILTER_ID, h5py.h5z.FLAG_MANDATORY, values)
    with h5py.File("data.h5", "w", rdcc_nbytes=0) as file:
        dataset = file.create_dataset("x", WALK.shape, WALK.dtype, dcpl=properties)
        with pytest.raises(OSError, match="filter returned failure"):
            dataset[...] = WALK


def test_a_bad_value_for_an_optional_filter_leaves_the_data_uncompressed():
    write(WALK, (10,), chunks=WALK.shape)
    with h5py.File("data.h5") as file:
        assert file["x"].id.read_direct_chunk((0,)) == (1, WALK.tobytes())


def test_a_bad_value_under_a_recent_netcdf_leaves_the_data_uncompressed():
    assert tuple(map(int, re.findall(r"\d+", netCDF4.__netcdf4libversion__))) >= (4, 9, 3)
    # The package has no argument for other filters, so its C library is called, as nccopy does.
    define_filter = ctypes.CDLL(netCDF4._netCDF4.__file__).nc_def_var_filter
    with netCDF4.Dataset("data.nc", "w") as file:
        file.createDimension("step", WALK.size)
        variable = file.createVariable("x", WALK.dtype, "step", chunksizes=WALK.shape)
        count, level = ctypes.c_size_t(1), ctypes.byref(ctypes.c_uint(10))
        assert define_filter(variable._grpid, variable._varid, FILTER_ID, count, level) == 0
        variable[:] = WALK
    with h5py.File("data.nc") as file:
        assert file["x"].id.read_direct_chunk((0,)) == (1, WALK.tobytes())


@pytest.mark.parametrize(
    "spoil",
    [
        lambda frame: frame[:40] + bytes([frame[40] ^ 1]) + frame[41:],
        lambda frame: frame[:-1],
        lambda frame: b"no frame",
        lambda frame: compressed(b""),
        lambda frame: compressed(bytes(MIB)) * 4096 + compressed(b"x"),
    ],
    ids=["changed", "cut", "foreign", "empty", "over 4 GiB"],
)
def test_a_bad_chunk_fails_and_spares_the_others(spoil):
    write(WALK, chunks=(50_000,))
    with h5py.File("data.h5", "r+") as file:
        _, frame = file["x"].id.read_direct_chunk((0,))
        file["x"].id.write_direct_chunk((0,), spoil(frame))
    with h5py.File("data.h5") as file:
        with pytest.raises(OSError, match="filter returned failure"):
            file["x"][0]
        assert np.array_equal(file["x"][50_000:], WALK[50_000:])


def test_a_file_from_the_first_release_with_the_filter():
    """Never write released.h5 again."""
    path = Path(__file__).with_name("released.h5")
    with h5py.File(path) as file:
        assert np.array_equal(file["prices"], PRICES[:5000])
        assert np.array_equal(file["best"], WALK[:5000].reshape(50, 100))
        assert np.array_equal(file["shuffled"], WALK[:5000])
    assert b"COMMENT hufz" in run("h5dump", "--properties", path)


@pytest.mark.parametrize(
    "others", [[], ["-f", "SHUF"], ["-f", "FLET"]], ids=["alone", "shuffle", "fletcher32"]
)
def test_h5repack_and_h5diff(others):
    with h5py.File("plain.h5", "w") as file:
        file.create_dataset("x", data=WALK, chunks=(25_000,))
    run("h5repack", *others, "-f", f"UD={FILTER_ID},0,2,9,4", "plain.h5", "packed.h5")
    found, share = read("packed.h5")
    assert np.array_equal(found, WALK) and share < 0.5
    run("h5diff", "plain.h5", "packed.h5")
    with h5py.File("packed.h5", "r+") as file:
        file["x"][-1] += 1
    with pytest.raises(subprocess.CalledProcessError) as caught:
        run("h5diff", "plain.h5", "packed.h5")
    assert b"1 differences found" in caught.value.stdout


@pytest.fixture
def table():
    table = xr.Dataset({"x": ("step", PRICES)})
    table.to_netcdf("plain.nc", engine="netcdf4")
    return table


def test_nccopy_and_ncdump(table):
    run("nccopy", "-F", f"x,{FILTER_ID},0,8", "-c", "x:25000", "plain.nc", "packed.nc")
    assert read("packed.nc")[1] < 0.15
    assert f'_Filter = "{FILTER_ID},0,8"'.encode() in run("ncdump", "-hs", "packed.nc")
    assert run("ncdump", "-n", "same", "packed.nc") == run("ncdump", "-n", "same", "plain.nc")
    assert xr.load_dataset("packed.nc", engine="netcdf4").equals(table)


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_xarray_reads_what_h5netcdf_wrote(table, engine):
    encoding = {"compression": FILTER_ID, "compression_opts": (0,), "fletcher32": True}
    table.to_netcdf("packed.nc", engine="h5netcdf", encoding={"x": encoding})
    assert read("packed.nc")[1] < 0.2
    assert xr.load_dataset("packed.nc", engine=engine).equals(table)


def test_netcdf4_writes_to_a_variable_that_has_the_filter(table):
    run("nccopy", "-F", f"x,{FILTER_ID},0", "-c", "x:25000", "plain.nc", "packed.nc")
    with netCDF4.Dataset("packed.nc", "a") as file:
        file["x"][:] = PRICES[::-1]
    found, share = read("packed.nc")
    assert np.array_equal(found, PRICES[::-1]) and share < 0.15
