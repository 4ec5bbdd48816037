"""Every kind of buffer is read rightly or refused."""

import array
import contextlib
import ctypes
import mmap
import threading
import tracemalloc

import numpy as np
import pytest

import hufz

GRID = np.arange(60, dtype="<f8").reshape(3, 4, 5)
DATES = np.arange(12).astype("M8[ns]").reshape(3, 4)
CONTIGUOUS = {
    "grid": GRID,
    "big-endian": GRID.astype(">i2"),
    "half": GRID.astype("f2"),
    "complex": GRID.astype("c16"),
    "bool": GRID > 9,
    "text": np.array(["ab", "c"]),
    "dates": DATES,
    "durations": DATES - DATES[0],
    "records": np.ones(5, [("Offset", "<u2"), ("O", "<f4", 3)]),
    "records with dates": np.ones(5, [("time", "M8[s]"), ("value", "f4")]),
    "unaligned": np.frombuffer(bytes(range(41)), "<u8", offset=1),
    "huge items": np.arange(60_000, dtype="<i4").view("V80000"),
    "0-d": np.array(2.5),
    "0-d date": np.array(5, "M8[D]"),
    "empty": np.empty(0, "f4"),
    "empty grid": np.empty((3, 0, 2), "f4"),
    "empty dates": DATES[:0],
    "items of no size": np.empty(3, []),
}
SCATTERED = {
    "fortran": np.asfortranarray(GRID),
    "fortran dates": DATES.T,
    "sliced": GRID[:, ::2, 1:],
    "sliced dates": DATES[:, 1],
    "reversed": GRID.ravel()[::-1],
    "broadcast": np.broadcast_to(GRID[0, 0], (7, 5)),
    "fortran view": memoryview(GRID.T),
    "sliced view": memoryview(bytearray(range(100)))[::3],
}
OTHERS = {
    "array": array.array("d", range(50)),
    "ctypes": memoryview((ctypes.c_int16 * 4)(1, 2, 3, 4)),
    "scalar": np.float32(1.5),
}
READABLE = CONTIGUOUS | SCATTERED | OTHERS
OBJECTS = [
    np.array([1, "two"], object),
    np.zeros(2, "i4,O"),
    np.zeros(2, "M8[s],O"),
    memoryview(np.zeros(2, "i4,O")),
    (ctypes.py_object * 2)(1, 2),
]


@pytest.mark.parametrize("name", READABLE)
def test_items_are_read_in_c_order(name):
    assert hufz.decompress(hufz.compress(READABLE[name])) == READABLE[name].tobytes()


@pytest.mark.parametrize("name", CONTIGUOUS)
def test_any_contiguous_array_can_be_filled(name):
    original = CONTIGUOUS[name]
    out = np.zeros_like(original)
    assert hufz.decompress(hufz.compress(original), out=out) == original.nbytes
    assert out.tobytes() == original.tobytes()


@pytest.mark.parametrize("name", SCATTERED)
def test_a_scattered_out_is_refused(name):
    with pytest.raises(BufferError, match="contiguous"):
        hufz.decompress(hufz.compress(b"x"), out=SCATTERED[name])


@pytest.mark.parametrize("objects", OBJECTS, ids=range(len(OBJECTS)))
def test_objects_are_refused(objects):
    with pytest.raises(TypeError, match="objects"):
        hufz.compress(objects)
    with pytest.raises(TypeError, match="objects"):
        hufz.decompress(hufz.compress(b"x"), out=objects)


@pytest.mark.parametrize("thing", ["text", 5, None, [1, 2]])
def test_what_is_no_buffer_is_refused(thing):
    for function in [hufz.compress, hufz.decompress, hufz.decompressed_len]:
        with pytest.raises(TypeError, match="bytes-like"):
            function(thing)


def test_a_read_only_out_is_refused(walk):
    for out in [bytes(100), b"", walk, walk.view("M8[s]")]:
        for function in [hufz.compress, hufz.decompress]:
            with pytest.raises(TypeError, match="read-only"):
                function(hufz.compress(b"x"), out=out)


def test_out_may_touch_the_input_but_not_overlap_it():
    packed = hufz.compress(b"ABRACADABRA")
    memory, border = memoryview(bytearray(packed + bytes(100))), len(packed)
    for function in [hufz.compress, hufz.decompress]:
        for out in [memory, memory[border - 1 :], memory[1:2]]:
            with pytest.raises(ValueError, match="overlaps"):
                function(memory[:border], out=out)
    assert hufz.decompress(memory[:border], out=memory[border:]) == 11
    assert memory[border:][:11] == b"ABRACADABRA"


def test_contiguous_input_is_not_copied(walk):
    room, restored = bytearray(walk.nbytes), np.empty_like(walk)
    tracemalloc.start()
    try:
        for source in [walk, walk.view("M8[s]"), walk.reshape(900, -1), memoryview(walk)]:
            length = hufz.compress(source, out=room)
            hufz.decompress(memoryview(room)[:length], out=restored)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < walk.nbytes / 50
    assert np.array_equal(restored, walk)


def test_mapped_files(tmp_path, data, packed):
    (tmp_path / "data.hz").write_bytes(packed)
    with (
        open(tmp_path / "data.hz", "rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as source,
        mmap.mmap(-1, len(data)) as target,
    ):
        assert hufz.decompress(source, out=target) == len(data)
        assert hufz.compress(target) == packed


@pytest.mark.parametrize(
    "call",
    [
        hufz.decompress,
        hufz.decompressed_len,
        lambda mapped: hufz.compress(mapped, level=0),
        lambda mapped: hufz.compress(mapped, out=mapped),
        lambda mapped: hufz.decompress(b"", out=mapped),
        lambda mapped: hufz.decompress(mapped, out=b"read-only"),
    ],
)
def test_an_exception_holds_on_to_no_buffer(call):
    # Closing would raise `BufferError` if it did.
    with pytest.raises((hufz.Error, ValueError, TypeError)), mmap.mmap(-1, 100) as mapped:
        call(mapped)
    assert mapped.closed


@contextlib.contextmanager
def repeated_on_a_thread(change):
    is_done = threading.Event()

    def repeat():
        while not is_done.is_set():
            change()

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        is_done.set()
        thread.join()


@pytest.mark.parametrize("level", ["fast", "default", "best"])
def test_input_that_changes_meanwhile_does_no_harm(data, packed, level):
    length, random = 1_200_000, np.random.default_rng(2)
    contents = [data[:length], bytes(length), random.bytes(length), b"abc" * (length // 3)]
    source = np.zeros(length, "u1")

    def change():
        for content in contents:
            np.copyto(source, np.frombuffer(content, "u1"))

    with repeated_on_a_thread(change):
        for attempt in range(30):
            with contextlib.suppress(hufz.Error):
                mixed = hufz.compress(source, level, threads=1 + attempt % 2)
                assert len(hufz.decompress(mixed)) == length
    assert hufz.compress(data) == packed


def test_a_stream_that_changes_meanwhile_does_no_harm(data, packed):
    source = np.frombuffer(bytearray(packed), "u1")

    def change():
        for _ in range(2):
            source[200:-200:7] ^= 0x55

    with repeated_on_a_thread(change):
        for attempt in range(60):
            with contextlib.suppress(hufz.Error):
                assert hufz.decompress(source, threads=1 + attempt % 2) == data
    assert hufz.decompress(source) == data


def test_a_masked_array_gives_its_data():
    masked = np.ma.array([1, 2, 3], mask=[False, True, False])
    assert hufz.decompress(hufz.compress(masked)) == masked.data.tobytes() != masked.tobytes()
