"""Files under other libraries, and over objects that do not behave as they say."""

import contextlib
import copy
import io
import os
import subprocess
import sys
import tempfile

import joblib
import numpy as np
import pytest
from joblib.compressor import CompressorWrapper

import hufz

MIB = 1 << 20
HISTORY_BYTES = 128 << 10


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.hz"


@pytest.fixture(params=["path", "buffered", "raw"])
def target(request, path):
    if request.param == "path":
        yield path
    else:
        with open(path, "ab", buffering=0 if request.param == "raw" else -1) as file:
            yield file


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy])
def test_nothing_with_a_stream_can_be_copied(clone, packed):
    with hufz.open(io.BytesIO(), "wb") as writer, hufz.open(io.BytesIO(packed)) as reader:
        for original in [hufz.Compressor(), hufz.Decompressor(), writer, reader]:
            with pytest.raises(TypeError, match=type(original).__name__):
                clone(original)


@pytest.mark.parametrize("later", [b"", b"CADABRA" * MIB], ids=["last", "in the middle"])
@pytest.mark.parametrize("is_flushed", [False, True])
def test_close_reports_a_write_through_the_descriptor(path, target, is_flushed, later):
    file = hufz.open(target, "wb")
    file.write(b"ABRA")
    if is_flushed:
        # As torch's legacy format does.
        file.flush()
    os.write(file.fileno(), b"a tensor")
    file.write(later)
    with pytest.raises(OSError, match="fileno"):
        file.close()
    assert file.closed
    if target is not path:
        target.flush()
    recovered = io.BytesIO()
    assert hufz.recover(path, recovered)
    assert recovered.getvalue() == b"ABRA" + later


def test_close_reports_a_child_that_wrote_to_a_text_file():
    with (
        tempfile.NamedTemporaryFile() as outer,
        pytest.raises(OSError, match="fileno"),
        hufz.open(outer, "wt", encoding="utf-8") as file,
    ):
        subprocess.run([sys.executable, "-c", "print('stray')"], stdout=file, check=True)


@pytest.mark.parametrize("earlier_bytes", [0, 5, 100_000])
@pytest.mark.parametrize("count", [1, 1000])
def test_tofile_and_close_both_name_the_cause(target, earlier_bytes, count):
    file = hufz.open(target, "wb")
    file.write(bytes(earlier_bytes))
    for call in [lambda: np.arange(count).tofile(file), file.close]:
        with pytest.raises(OSError, match="fileno"):
            call()


def test_other_uses_of_the_descriptor_are_no_error(path, target, data):
    with hufz.open(target, "ab") as file:
        # Another process appends while this one waits for a lock.
        descriptor = file.fileno()
        with hufz.open(path, "ab") as other:
            other.write(b"first")
        for piece in [b"", b"ABRA", data]:
            file.write(piece)
            file.flush()
            os.fsync(descriptor)
        for position in [0, 10 * MIB]:
            with pytest.raises(io.UnsupportedOperation, match="cannot seek"):
                file.seek(position)
    if target is not path:
        target.flush()
    assert hufz.decompress(path.read_bytes()) == b"firstABRA" + data


def test_joblib(path, walk):
    wrapper = CompressorWrapper(hufz.HufzFile, prefix=hufz.compress(b"")[:4], extension=".hz")
    joblib.register_compressor("hufz", wrapper, force=True)
    joblib.dump({"walk": walk}, path, compress=3)
    assert walk.tobytes() in hufz.decompress(path.read_bytes())
    assert np.array_equal(joblib.load(path)["walk"], walk)


def test_the_class_takes_compresslevel(path, data):
    with hufz.HufzFile(path, "wb", compresslevel=1) as file:
        file.write(data)
    with pytest.raises(TypeError, match="not both"):
        hufz.HufzFile(path, "wb", 9, compresslevel=1)
    assert path.read_bytes() == hufz.compress(data, 1)


def in_blocks(data, block_bytes):
    """The stream, and the offset at which each of its blocks ends."""
    stream, ends = io.BytesIO(), []
    with hufz.open(stream, "wb") as file:
        for start in range(0, len(data), block_bytes):
            file.write(data[start : start + block_bytes])
            file.flush()
            ends.append(stream.tell())
    return stream.getvalue(), ends


class StallingPipe:
    """Times out once, when it has given `stall_offset` bytes."""

    def __init__(self, stream, stall_offset):
        self.stream, self.stall_offset = io.BytesIO(stream), stall_offset

    def read(self, size):
        if self.stall_offset is None:
            return self.stream.read(size)
        if self.stream.tell() == self.stall_offset:
            self.stall_offset = None
            raise TimeoutError
        return self.stream.read(min(size, self.stall_offset - self.stream.tell()))


@pytest.mark.parametrize("block_bytes", [100, 50_000])
def test_a_pipe_seeks_back_after_a_read_was_repeated(data, block_bytes):
    stream, ends = in_blocks(data[:100_000], block_bytes)
    with hufz.open(StallingPipe(stream, ends[0])) as file:
        assert file.read(6) == data[:6]
        with pytest.raises(TimeoutError):
            file.read(60_000)
        assert file.read(60_000) == data[6:60_006]
        assert file.seek(0) == 0
        assert file.read() == data[:100_000]


@pytest.mark.parametrize("block_bytes", [1000, 50_000, MIB])
@pytest.mark.parametrize("position", [6, 300_000, MIB + 6])
@pytest.mark.parametrize("method", ["read", "readlines", "readinto"])
def test_a_long_read_that_times_out_costs_no_history(data, block_bytes, position, method):
    stream, ends = in_blocks(data, block_bytes)
    argument = bytearray(len(data)) if method == "readinto" else len(data)
    with hufz.open(StallingPipe(stream, ends[-2])) as file:
        file.read(position)
        with pytest.raises(TimeoutError):
            getattr(file, method)(argument)
        earliest = max(position - HISTORY_BYTES, 0)
        assert file.seek(earliest) == earliest
        assert file.read() == data[earliest:]


class Unmoved(io.RawIOBase):
    """Says that it can seek, and stays where it is."""

    def __init__(self, content=b"", answer="position"):
        self.held, self.answer = io.BytesIO(content), answer
        self.readinto, self.write = self.held.readinto, self.held.write

    def readable(self):
        return True

    writable = seekable = readable

    def seek(self, offset, whence=os.SEEK_SET):
        return {"position": self.held.tell(), "zero": 0, "offset": offset}[self.answer]


class WindowsPipe(io.FileIO):
    """A real pipe with a position that can be set and told, and means nothing."""

    position = 0

    def seekable(self):
        return True

    def seek(self, offset, whence=os.SEEK_SET):
        self.position = offset + (self.position if whence == os.SEEK_CUR else 0)
        return self.position

    def tell(self):
        return self.position


@pytest.mark.parametrize("answer", ["position", "zero", "offset"])
@pytest.mark.parametrize("is_buffered", [False, True])
@pytest.mark.parametrize("first_bytes", [0, 6])
@pytest.mark.parametrize("block_bytes", [1000, MIB])
def test_a_seek_that_does_nothing_is_replaced_by_reading(
    data, answer, is_buffered, first_bytes, block_bytes
):
    source = Unmoved(in_blocks(data, block_bytes)[0], answer)
    with hufz.open(io.BufferedReader(source) if is_buffered else source) as file:
        assert file.read(first_bytes) == data[:first_bytes]
        for position in [2 * MIB + 5, 2 * MIB - 5, 3 * MIB]:
            assert file.seek(position) == position
            assert file.read(6) == data[position:][:6]
        assert not file.seekable()
        with pytest.raises(io.UnsupportedOperation, match="compressed file cannot seek"):
            file.seek(0)
        assert file.read() == data[3 * MIB + 6 :]


def test_a_pipe_is_known_whatever_it_says():
    content = b"".join(bytes([letter]) * MIB for letter in b"abc")
    reading_end, writing_end = os.pipe()
    with WindowsPipe(writing_end, "w") as sink, hufz.open(sink, "wb") as file:
        file.fileno()
        file.write(content)
        # Such a position also moves by itself.
        sink.position += 7
    with WindowsPipe(reading_end) as source, hufz.open(source) as file:
        assert not file.seekable()
        assert file.seek(2 * MIB - 1) == 2 * MIB - 1
        assert file.read(2) == b"bc"


@pytest.mark.parametrize("answer", ["position", "zero", "offset"])
def test_appending_takes_no_input_from_an_object_that_cannot_seek(answer):
    duplex, sent = Unmoved(b"a greeting, and then an answer", answer), io.BytesIO()
    duplex.write = sent.write
    assert duplex.read(11) == b"a greeting,"
    with hufz.open(duplex, "ab") as file:
        file.write(b"ABRACADABRA")
    assert hufz.decompress(sent.getvalue()) == b"ABRACADABRA"
    assert duplex.read() == b" and then an answer"


def test_a_writer_does_not_trust_a_position_that_never_moves(data):
    sink = Unmoved(answer="zero")

    def write_half(packed):
        sink.write = sink.held.write
        sink.write(packed[: len(packed) // 2])
        raise KeyboardInterrupt

    file = hufz.open(sink, "wb")
    file.write(data[:MIB])
    sink.write = write_half
    with contextlib.suppress(KeyboardInterrupt):
        file.write(data[MIB:])
    # The stream is damaged, so it must not end as if all were well.
    with pytest.raises(KeyboardInterrupt):
        file.close()
