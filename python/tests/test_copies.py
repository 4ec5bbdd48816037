"""Every interface copies repeated strings, unless it is asked for an edition that has no copies."""

import io
import random

import h5py
import numpy as np
import pytest
import zarr

import hufz
import hufz.hdf5
import hufz.numcodecs
import hufz.zarr

COPIES_KIND = 14

_random = random.Random(1)
_LINES = [_random.randbytes(40).hex().encode() + b"\n" for _ in range(50)]
# Hexadecimal digits take half their size without copies, and the lines have no order to find.
TEXT = b"".join(_random.choices(_LINES, k=3000))
ARRAY = np.frombuffer(TEXT, "u1")


def block_kinds(frame):
    """By sections 2 and 3 of the specification."""
    kinds, offset = set(), 6
    while frame[offset] != 255:
        kinds.add(frame[offset])
        offset += 11 + int.from_bytes(frame[offset + 4 : offset + 7], "little")
    return kinds


def through_compress(**options):
    return hufz.compress(TEXT, **options)


def through_compressor(**options):
    compressor = hufz.Compressor(**options)
    return compressor.compress(TEXT) + compressor.flush()


def through_open(**options):
    saved = io.BytesIO()
    with hufz.open(saved, "wb", **options) as file:
        file.write(TEXT)
    return saved.getvalue()


def through_numcodecs(**options):
    return hufz.numcodecs.Hufz(**options).encode(TEXT)


def through_zarr(**options):
    store, codec = {}, hufz.zarr.HufzCodec(**options)
    array = zarr.create_array(store, data=ARRAY, chunks=ARRAY.shape, compressors=codec)
    assert np.array_equal(array[:], ARRAY)
    return store["c/0"].to_bytes()


def through_h5py(**options):
    with h5py.File(io.BytesIO(), "w", rdcc_nbytes=0) as file:
        compression = hufz.hdf5.Hufz(**options)
        dataset = file.create_dataset("x", data=ARRAY, chunks=ARRAY.shape, compression=compression)
        assert np.array_equal(dataset, ARRAY)
        return dataset.id.read_direct_chunk((0,))[1]


@pytest.mark.parametrize(
    "write",
    [
        through_compress,
        through_compressor,
        through_open,
        through_numcodecs,
        through_zarr,
        through_h5py,
    ],
)
def test_only_the_fourth_edition_copies_and_it_is_the_default(write):
    default, third = write(), write(edition=3)
    assert hufz.decompress(default) == hufz.decompress(third) == TEXT
    assert block_kinds(default) == {COPIES_KIND}
    assert len(default) < 0.1 * len(TEXT)
    assert write(edition=4) == default
    assert max(block_kinds(third)) < COPIES_KIND
