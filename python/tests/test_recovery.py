"""`hufz.recover`."""

import io
import pickle

import pytest

import hufz

MIB = 1 << 20


def test_a_damaged_block_becomes_zeros_and_a_loss(tmp_path, data, packed):
    damaged, source, target = bytearray(packed), tmp_path / "data.hz", tmp_path / "data"
    damaged[5000] ^= 1
    source.write_bytes(damaged)
    [loss] = pickle.loads(pickle.dumps(hufz.recover(source, target)))
    assert (type(loss.cause), loss.cause.offset) == (hufz.FormatError, loss.skipped.start)
    assert 5000 in loss.skipped
    assert (loss.zeros.start, loss.is_exact) == (0, True)
    assert 0 < len(loss.zeros) <= MIB
    assert target.read_bytes() == bytes(len(loss.zeros)) + data[loss.zeros.stop :]


def test_a_sound_stream_has_no_loss_and_a_cut_an_unknown_one(data, packed):
    whole, cut = io.BytesIO(), io.BytesIO()
    assert hufz.recover(io.BytesIO(packed), whole) == []
    [loss] = hufz.recover(io.BytesIO(packed[:-5000]), cut)
    assert (type(loss.cause), loss.is_exact) == (hufz.TruncatedError, False)
    assert (whole.getvalue(), cut.getvalue()) == (data, data[: 3 * MIB])


def test_a_refusal_empties_no_file(tmp_path):
    path = tmp_path / "precious"
    path.write_bytes(b"precious")
    with pytest.raises(hufz.FormatError):
        hufz.recover(io.BytesIO(b"no stream at all"), path)
    with pytest.raises(FileNotFoundError):
        hufz.recover(tmp_path / "missing", path)
    with open(path, "rb") as source, pytest.raises(ValueError, match="same file"):
        hufz.recover(source, path)
    assert path.read_bytes() == b"precious"
    assert hufz.recover(io.BytesIO(hufz.compress(b"")), path) == []
    assert path.read_bytes() == b""


def test_an_exception_of_either_file_passes_through(packed):
    class Failing:
        def read(self, argument):
            raise KeyError("ours")

        write = read

    for source, target in [(Failing(), io.BytesIO()), (io.BytesIO(packed), Failing())]:
        with pytest.raises(KeyError, match="ours"):
            hufz.recover(source, target)
