"""What `compress` and `decompress` do with their arguments."""

import doctest
import importlib.metadata
import inspect
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import hufz


def test_the_installed_package_is_typed_and_documented():
    folder = Path(hufz.__file__).parent
    assert (folder / "py.typed").exists()
    assert (folder / "_native" / "__init__.pyi").exists()
    assert hufz.__version__ == importlib.metadata.version("hufz")
    assert all(inspect.getdoc(getattr(hufz, name)) for name in hufz.__all__)
    assert tuple(doctest.testmod(hufz)) == (0, 2)


@pytest.mark.parametrize("length", [0, 1, 2, 11, 4096, 1 << 20, (1 << 20) + 1])
@pytest.mark.parametrize("level", ["fast", "default", "best"])
def test_round_trip(data, length, level):
    packed = hufz.compress(data[:length], level)
    assert type(packed) is bytes
    assert hufz.decompressed_len(packed) == length
    assert hufz.decompress(packed) == data[:length]


def test_noise_fits_in_the_bound():
    noise = np.random.default_rng(1).bytes(5_000_000)
    packed = hufz.compress(noise)
    assert len(noise) < len(packed) <= hufz.compress_bound(len(noise)) < len(noise) + 100
    assert hufz.decompress(packed) == noise


def test_decoding_one_byte_changes_no_shared_object():
    assert hufz.decompress(hufz.compress(b"x")) == b"x"
    assert bytes(1)[0] == b"\0"[0] == 0


def test_numbered_levels_are_the_commands(data):
    sample = data[:100_000] + Path(__file__).read_bytes() * 20
    named = {name: hufz.compress(sample, name) for name in ["fast", "default", "best"]}
    assert len(named["best"]) < len(named["default"]) < len(named["fast"])
    names = 2 * ["fast"] + 4 * ["default"] + 3 * ["best"]
    for number, name in enumerate(names, 1):
        assert hufz.compress(sample, level=np.int64(number)) == named[name]


def test_compresslevel_is_another_name_for_level(data, packed):
    assert hufz.compress(data, compresslevel=1) == hufz.compress(data, 1) != packed
    with pytest.raises(TypeError, match="both"):
        hufz.compress(b"", 1, compresslevel=9)


def test_the_stride_is_obeyed(data):
    right, wrong = hufz.compress(data, stride=4), hufz.compress(data, stride=3)
    assert len(right) < 0.8 * len(wrong)
    assert hufz.decompress(right) == hufz.decompress(wrong) == data


@pytest.mark.parametrize("stride", [1, 34, 255, 256, 70_000, 2**31, 2**80])
def test_any_stride_is_safe(data, stride):
    assert hufz.decompress(hufz.compress(data[:200_000], stride=stride)) == data[:200_000]


def test_the_item_size_reaches_the_library(walk, monkeypatch):
    hints = []
    monkeypatch.setattr(hufz._native, "compress", lambda _, settings, __: hints.append(settings))
    for array in [walk, walk[::2], walk.view("M8[s]"), walk.view("i4,i4,i4"), b"bytes"]:
        hufz.compress(array)
    assert [settings.item_size for settings in hints] == [4, 4, 8, 12, 0]


def test_the_first_edition_does_without_records(data, packed):
    first = hufz.compress(data, edition=1)
    assert hufz.compress(data, edition=hufz._native.NEWEST_EDITION) == packed
    assert len(first) > len(packed)
    assert hufz.decompress(first) == data


@pytest.mark.parametrize("threads", [0, 2, 2**70])
def test_threads_change_nothing(data, packed, threads):
    assert hufz.compress(data, threads=threads) == packed
    assert hufz.decompress(packed, threads=threads) == data


@pytest.mark.parametrize("threads", [1, 2])
def test_long_calls_give_the_same_on_the_main_thread_as_on_another(data, threads):
    long = data[:300_000] * 30 + bytes(threads * 60 << 20)
    room = bytearray(len(long))

    def outcomes():
        packed = hufz.compress(long, threads=threads)
        assert room[: hufz.compress(long, threads=threads, out=room)] == packed
        assert hufz.decompress(packed, threads=threads) == long
        errors = []
        for call in [
            lambda: hufz.compress(long, threads=threads, out=bytearray(len(packed) - 1)),
            lambda: hufz.decompress(packed, threads=threads, out=room, limit=len(long) - 1),
            lambda: hufz.decompress(packed[:-1] + bytes([packed[-1] ^ 1]), threads=threads),
            lambda: hufz.decompress(packed[:-1], threads=threads, out=room),
        ]:
            with pytest.raises(hufz.Error) as caught:
                call()
            errors.append((caught.type, str(caught.value)))
        return packed, errors

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(outcomes).result() == outcomes()


def test_calls_share_nothing(data):
    def compress(job):
        return hufz.compress(data[job * 1001 :][:300_000], level=1 + job % 3 * 4)

    expected = [compress(job) for job in reversed(range(24))][::-1]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(compress, range(24))) == expected


@pytest.mark.parametrize("direction", ["compress", "decompress"])
def test_the_gil_is_released_and_the_buffer_is_pinned(data, packed, direction):
    source = bytearray(data if direction == "compress" else packed)
    has_been_seen = threading.Event()

    def work():
        for _ in range(500):
            if not has_been_seen.is_set():
                getattr(hufz, direction)(source)

    # With so long an interval, this thread runs only while the other gives up the GIL.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    worker = threading.Thread(target=work)
    try:
        worker.start()
        with pytest.raises(BufferError):
            source.clear()
    finally:
        has_been_seen.set()
        worker.join()
        sys.setswitchinterval(interval)


def test_joined_frames_are_one_stream():
    assert hufz.decompress(hufz.compress(b"ABRA") + hufz.compress(b"CADABRA")) == b"ABRACADABRA"


def test_out_is_filled_from_its_start(data, packed):
    room = bytearray(b"\xff" * (len(data) + 5))
    assert hufz.compress(data, out=room) == len(packed)
    assert room.startswith(packed + b"\xff")
    assert hufz.decompress(packed, out=room) == len(data)
    assert room == data + b"\xff" * 5


def test_limits_are_exact(data, packed):
    assert hufz.decompress(packed, limit=len(data)) == data
    assert hufz.decompress(hufz.compress(b""), limit=0) == b""
    assert hufz.compress(data, out=bytearray(len(packed))) == len(packed)
    for call in [
        lambda: hufz.decompress(packed, limit=len(data) - 1),
        lambda: hufz.decompress(packed, limit=0),
        lambda: hufz.decompress(packed, out=bytearray(len(data) - 1)),
        lambda: hufz.decompress(packed, out=bytearray(len(data)), limit=len(data) - 1),
        lambda: hufz.compress(data, out=bytearray(len(packed) - 1)),
        lambda: hufz.compress(b"", out=bytearray()),
    ]:
        with pytest.raises(hufz.LimitError) as caught:
            call()
        assert caught.value.offset is None


@pytest.mark.parametrize(
    ("function", "name", "value", "exception"),
    [
        (hufz.compress, "level", "quick", ValueError),
        (hufz.compress, "level", 0, ValueError),
        (hufz.compress, "level", 10, ValueError),
        (hufz.compress, "level", None, TypeError),
        (hufz.compress, "stride", 0, ValueError),
        (hufz.compress, "stride", 4.0, TypeError),
        (hufz.compress, "edition", hufz._native.NEWEST_EDITION + 1, ValueError),
        (hufz.compress, "threads", -1, ValueError),
        (hufz.decompress, "threads", "2", TypeError),
        (hufz.decompress, "limit", -1, ValueError),
    ],
)
def test_a_wrong_argument_is_named(function, name, value, exception):
    with pytest.raises(exception, match=name):
        function(b"", **{name: value})
