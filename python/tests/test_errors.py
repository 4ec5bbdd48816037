"""Faulty and hostile streams."""

import gzip
import io
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import hufz

VECTORS = Path(__file__).parents[2] / "spec" / "vectors"


def decompress_into(stream):
    out = bytearray(16 << 20)
    return out[: hufz.decompress(stream, out=out, threads=2)]


def read_file(stream):
    with hufz.open(io.BytesIO(stream)) as file:
        return file.read()


WAYS = [hufz.decompress, decompress_into, read_file]


def fault(way, stream):
    with pytest.raises(hufz.Error) as caught:
        way(stream)
    return caught.value


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("folder", ["valid", "released"])
def test_the_conformance_vectors_decode(way, folder):
    streams = [
        path for path in (VECTORS / folder).glob("*.hz") if path.with_suffix(".out").exists()
    ]
    assert streams
    for path in streams:
        assert way(path.read_bytes()) == path.with_suffix(".out").read_bytes(), path.name


def test_every_way_finds_the_same_fault_in_the_invalid_vectors():
    streams = list((VECTORS / "invalid").glob("*.hz"))
    assert streams
    for path in streams:
        expected = hufz.TruncatedError if path.name.startswith("01-") else hufz.FormatError
        errors = [fault(way, path.read_bytes()) for way in WAYS]
        assert {(type(error), error.offset) for error in errors} == {(expected, errors[0].offset)}
        assert f"byte {errors[0].offset}" in str(errors[0]), path.name


@pytest.mark.parametrize("way", [*WAYS, hufz.decompressed_len])
def test_every_cut_is_a_truncation_at_its_length(way, data):
    packed = hufz.compress(data[:200])
    for length in range(len(packed)):
        error = fault(way, packed[:length])
        assert (type(error), error.offset) == (hufz.TruncatedError, length)
        assert isinstance(error, EOFError)


def test_every_changed_bit_is_found_at_the_same_place(data):
    packed = hufz.compress(data[:200])
    for bit in range(8 * len(packed)):
        damaged = bytearray(packed)
        damaged[bit // 8] ^= 1 << bit % 8
        in_memory, in_file = fault(hufz.decompress, damaged), fault(read_file, damaged)
        assert (type(in_memory), in_memory.offset) == (type(in_file), in_file.offset)


@pytest.mark.parametrize("way", WAYS)
def test_damage_is_reported_at_its_block(way, packed):
    damaged = bytearray(packed)
    damaged[-5000] ^= 1
    error = fault(way, damaged)
    assert isinstance(error, hufz.FormatError)
    assert isinstance(error, OSError)
    assert len(packed) * 3 / 4 < error.offset <= len(packed) - 5000


def test_a_foreign_format_is_named():
    error = fault(hufz.decompress, gzip.compress(b"ABRACADABRA"))
    assert "gzip" in str(error)
    assert error.offset == 0


def test_exceptions_survive_pickling(packed):
    for stream in [packed[:20], hufz.compress(b"") + b"junk", packed]:
        error = fault(lambda stream: hufz.decompress(stream, limit=10), stream)
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), str(copy), copy.offset) == (type(error), str(error), error.offset)
        assert type(copy).__module__ == "hufz"


def test_a_bomb_stops_at_the_limit():
    bomb = hufz.compress(bytes(64 << 20)) * 16_384
    assert hufz.decompressed_len(bomb) == 1 << 40
    for stream in [bomb, bomb[:-1]]:
        with pytest.raises(hufz.LimitError):
            hufz.decompress(stream, limit=1 << 20)
        with pytest.raises(hufz.LimitError):
            hufz.decompress(stream, out=bytearray(1 << 20), threads=2)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_too_little_memory_is_a_memory_error():
    script = """
import mmap, resource, hufz
bomb = hufz.compress(bytes(16 << 20)) * 1024
zeros = mmap.mmap(-1, 700 << 20)
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
for call in [lambda: hufz.decompress(bomb), lambda: hufz.compress(zeros)]:
    try:
        call()
    except MemoryError:
        print("refused")
print(hufz.decompress(hufz.compress(b"alive")).decode())
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["refused", "refused", "alive"]
