"""What a host program chooses for its threads: the rounding mode and the size of the stack."""

import contextlib
import ctypes
import ctypes.util
import platform
import subprocess
import sys

import numpy as np
import pytest

import hufz

FE_TONEAREST = 0
FE_DOWNWARD = {"x86_64": 0x400, "aarch64": 0x800000, "arm64": 0x800000}.get(platform.machine())

ON_A_SMALL_STACK = """
import io, threading
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import hufz

prices = np.random.default_rng(1).integers(-20, 21, 300_000).cumsum() / 100

def round_trip(level):
    stream = io.BytesIO()
    with hufz.open(stream, "wb", level) as file:
        file.write(prices)
    with hufz.open(io.BytesIO(stream.getvalue())) as file:
        assert file.read() == prices.tobytes()
    for threads in [1, 2]:
        packed = hufz.compress(prices, level, threads=threads)
        assert hufz.decompress(packed, threads=threads) == prices.tobytes()
    return level

try:
    threading.stack_size(64 << 10)
except ValueError:
    # Some systems allow no less.
    threading.stack_size(128 << 10)
with ThreadPoolExecutor(1) as pool:
    print(*pool.map(round_trip, ["fast", "default", "best"]))
"""


@contextlib.contextmanager
def rounding_downward():
    library = ctypes.CDLL(ctypes.util.find_library("m"))
    assert library.fesetround(FE_DOWNWARD) == 0
    try:
        yield
        assert library.fegetround() == FE_DOWNWARD
    finally:
        library.fesetround(FE_TONEAREST)


@pytest.mark.skipif(FE_DOWNWARD is None, reason="needs this system's number for FE_DOWNWARD")
def test_decimals_load_under_another_rounding_mode(tmp_path):
    cents = np.random.default_rng(1).integers(0, 100_000, 100_000)
    prices, path = cents / 100, tmp_path / "prices.npy.hz"
    with hufz.open(path, "wb") as file:
        np.save(file, prices)
    # Only as whole cents are they this small.
    assert path.stat().st_size < 0.3 * prices.nbytes
    with rounding_downward(), hufz.open(path) as file:
        assert not np.array_equal(cents / 100, prices)
        assert np.load(file).tobytes() == prices.tobytes()
        assert hufz.decompress(path.read_bytes()).endswith(prices.tobytes())


def test_every_level_fits_a_small_stack():
    # In a process of its own, since an overflow ends it.
    printed = subprocess.check_output([sys.executable, "-c", ON_A_SMALL_STACK], timeout=300)
    assert printed.split() == [b"fast", b"default", b"best"]
