"""`hufz.open`, beside `gzip.open` and under the libraries that use such files."""

import errno
import gc
import gzip
import io
import itertools
import mmap
import os
import pickle
import random
import tarfile
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hufz

MIB = 1 << 20


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.hz"


class Watched(io.BytesIO):
    """Counts what is read, and raises `failure` once at the next call of the method `failing`."""

    read_bytes, failing, failure = 0, None, None

    def fail_if(self, method):
        if self.failing == method:
            self.failing = None
            raise self.failure

    def read(self, size=-1):
        self.fail_if("read")
        arrived = super().read(size)
        self.read_bytes += len(arrived)
        return arrived

    def seek(self, *arguments):
        self.fail_if("seek")
        return super().seek(*arguments)

    def write(self, data):
        self.fail_if("write")
        return super().write(data)


class Pipe(io.BytesIO):
    def seekable(self):
        return False

    def seek(self, *arguments):
        raise OSError(errno.ESPIPE, "Illegal seek")


def flushed(data, block_bytes):
    stream = io.BytesIO()
    with hufz.open(stream, "wb") as file:
        for start in range(0, len(data), block_bytes):
            file.write(data[start : start + block_bytes])
            file.flush()
    return stream.getvalue()


@pytest.mark.parametrize("spell", [str, os.fsencode, lambda path: path])
def test_a_file_holds_what_compress_gives(path, spell, data, packed):
    with hufz.open(spell(path), "w") as file:
        for start, end in [(0, 10), (10, 5000), (5000, len(data))]:
            assert file.write(data[start:end]) == end - start
            assert file.tell() == end
    assert path.read_bytes() == packed
    with hufz.open(spell(path)) as file:
        assert file.read() == data
        assert (file.mode, file.name) == ("rb", os.fspath(spell(path)))
        descriptor = file.fileno()
        assert os.fstat(descriptor).st_size == len(packed)
    with pytest.raises(OSError, match=r"Bad file|handle"):
        os.fstat(descriptor)


@pytest.mark.parametrize(
    "options", [{"level": 1}, {"compresslevel": 1}, {"stride": 3}, {"edition": 1}]
)
def test_options_reach_the_encoder(path, data, options):
    with hufz.open(path, "wb", **options) as file:
        file.write(data)
    assert path.read_bytes() == hufz.compress(data, **options)


def test_append_and_create(path):
    for mode, word in [("x", b"ABRA"), ("ab", b""), ("a", b"CADABRA")]:
        with hufz.open(path, mode) as file:
            file.write(word)
    with pytest.raises(FileExistsError):
        hufz.open(path, "xb")
    with hufz.open(path) as file:
        assert file.seek(-9, os.SEEK_END) == 2
        assert file.read() == b"RACADABRA"


def test_text(path):
    with hufz.open(path, "wt", encoding="utf-8", newline="\r\n") as file:
        file.write("één\ntwee\n")
    with hufz.open(path, "at", encoding="ascii", errors="replace", newline="") as file:
        print("drié", file=file)
    assert hufz.decompress(path.read_bytes()) == "één\r\ntwee\r\ndri?\n".encode()
    with hufz.open(path, "rt", encoding="utf-8") as file:
        assert file.readline() == "één\n"
        mark = file.tell()
        assert list(file) == ["twee\n", "dri?\n"]
        file.seek(mark)
        assert file.read(4) == "twee"


def test_utf8_is_written_as_any_text_wrapper_does():
    def write(file):
        counts = [file.write(text) for text in ["één\n", "", "\udc80", "é" * 5000, "end\n"]]
        with pytest.raises(TypeError):
            file.write(b"bytes")
        file.reconfigure(encoding="latin-1", newline="\r\n")
        file.writelines(["één\n", "twee"])
        file.close()
        with pytest.raises(ValueError, match="closed"):
            file.write("late")
        return counts

    ours, theirs = io.BytesIO(), io.BytesIO()
    options = {"mode": "wt", "encoding": "UTF8", "errors": "surrogateescape"}
    assert write(hufz.open(ours, **options)) == write(gzip.open(theirs, **options))  # noqa: SIM115
    assert hufz.decompress(ours.getvalue()) == gzip.decompress(theirs.getvalue())
    file = hufz.open(io.BytesIO(), **options)
    with file.detach(), pytest.raises(ValueError, match="detached"):
        file.write("late")


@pytest.mark.parametrize(
    "arguments",
    [
        {"mode": "w+"},
        {"mode": "wbt"},
        {"mode": ""},
        {"mode": "wb", "encoding": "utf-8"},
        {"mode": "wb", "level": 11},
        {"mode": "wb", "compresslevel": 11},
        {"mode": "wt", "encoding": "no such encoding"},
        {"mode": "wt", "newline": "x"},
    ],
)
def test_a_wrong_argument_empties_no_file(path, arguments):
    path.write_bytes(b"precious")
    with pytest.raises((ValueError, LookupError)):
        hufz.open(path, **arguments)
    assert path.read_bytes() == b"precious"


@pytest.mark.parametrize("thing", [None, 3, io.StringIO()])
@pytest.mark.parametrize("mode", ["r", "w"])
def test_what_is_no_binary_file_is_refused(thing, mode):
    with pytest.raises(TypeError):
        hufz.open(thing, mode)


def test_the_wrong_direction_and_a_closed_file(path):
    with hufz.open(path, "wb") as writing:
        assert (writing.readable(), writing.writable(), writing.seekable()) == (False, True, True)
        for call in [writing.read, lambda: writing.seek(1)]:
            with pytest.raises(io.UnsupportedOperation):
                call()
        with pytest.raises(BufferError):
            writing.write(np.ones((2, 3)).T)
    with hufz.open(path) as reading:
        assert (reading.readable(), reading.writable(), reading.seekable()) == (True, False, True)
        assert reading.read() == b""
        with pytest.raises(io.UnsupportedOperation):
            reading.write(b"x")
    for file in [writing, reading]:
        file.close()
        for call in [file.read, file.tell, file.flush, lambda file=file: file.write(b"x")]:
            with pytest.raises(ValueError, match="closed"):
                call()


def test_reads_and_seeks_agree_with_gzip(data):
    data = data[: 2 * MIB + 999]
    ours = hufz.open(io.BytesIO(flushed(data[:70_000], 900) + hufz.compress(data[70_000:])))
    theirs = gzip.open(io.BytesIO(gzip.compress(data, 0)))  # noqa: SIM115
    pick = random.Random(3)
    with ours, theirs:
        for _ in range(400):
            method, *arguments = pick.choice(
                [
                    ("read", pick.choice([0, 1, 100, 70_000, MIB + 1, -1])),
                    ("readline",),
                    ("readline", 5),
                    ("readlines", pick.randrange(1, 3000)),
                    ("seek", pick.randrange(70_000)),
                    ("seek", pick.randrange(-MIB // 4, 3 * MIB)),
                    ("seek", pick.choice([0, 70_000, 70_000 + MIB, len(data)])),
                    ("seek", pick.randrange(-MIB, MIB), os.SEEK_CUR),
                    ("seek", pick.randrange(-3 * MIB, 100), os.SEEK_END),
                ]
            )
            assert getattr(ours, method)(*arguments) == getattr(theirs, method)(*arguments)
            assert ours.tell() == theirs.tell()


def test_peek_read1_and_readinto(walk, data, packed):
    with hufz.open(io.BytesIO(packed)) as file:
        assert file.peek(1)[:4] == data[:4]
        assert file.read1(8) == data[:8]
        rest = np.zeros(len(walk), "M8[s]")
        assert file.readinto(rest) == len(data) - 8
        assert rest.tobytes().startswith(data[8:])


def test_a_seek_reads_one_block(data, packed):
    source = Watched(packed * 10)
    with hufz.open(source) as file:
        file.seek(0, os.SEEK_END)
        assert source.read_bytes < len(packed) / 2
        for frame in [9, 0, 5]:
            source.read_bytes = 0
            file.seek(frame * len(data) + 2 * MIB + 7)
            assert file.read(100) == data[2 * MIB + 7 :][:100]
            assert source.read_bytes < len(packed) / 2


def test_a_file_object_is_used_from_where_it_stands_and_left_open(data):
    outer = io.BytesIO()
    outer.write(b"prefix")
    with hufz.open(outer, "wb") as file:
        file.write(data)
    outer.seek(6)
    with hufz.open(outer) as file:
        for position in [3 * MIB, 0]:
            file.seek(position)
            assert file.read(50) == data[position:][:50]
    assert not outer.closed


def test_a_mapped_file_can_seek(data, packed):
    with mmap.mmap(-1, len(packed)) as mapped:
        mapped[:] = packed
        with hufz.open(mapped) as file:
            file.seek(-10, os.SEEK_END)
            assert file.read() == data[-10:]


def test_short_reads_and_writes(data, packed):
    class Trickle(io.RawIOBase):
        held = io.BytesIO()

        def write(self, data):
            return self.held.write(data[:50_001])

        def read(self, size):
            return self.held.read(min(size, 1001))

    with hufz.open(Trickle(), "wb") as file:
        file.write(data)
    assert Trickle.held.getvalue() == packed
    Trickle.held.seek(0)
    with hufz.open(Trickle()) as file:
        assert file.read() == data


def test_a_flushed_line_crosses_a_pipe():
    reading_end, writing_end = os.pipe()
    with (
        ThreadPoolExecutor(1) as pool,
        open(reading_end, "rb") as source,
        hufz.open(source) as reader,
        open(writing_end, "wb") as sink,
        hufz.open(sink, "wb") as writer,
    ):
        for line in [b"first\n", b"second\n"]:
            writer.write(line)
            writer.flush()
            assert pool.submit(reader.readline).result(timeout=60) == line


@pytest.mark.parametrize("method", ["read", "seek"])
@pytest.mark.parametrize("kind", [TimeoutError, InterruptedError, KeyError, KeyboardInterrupt])
def test_an_exception_in_reading_passes_through_and_reading_goes_on(data, packed, method, kind):
    source = Watched(packed)
    with hufz.open(source) as file:
        assert file.read(10) == data[:10]
        source.failing, source.failure = method, kind("ours")
        with pytest.raises(kind) as caught:
            file.seek(3 * MIB)
        assert caught.value is source.failure
        assert file.read() == data[10:]


@pytest.mark.parametrize(
    ("mode", "content"), [("wb", bytes(2 * MIB)), ("wt", "x" * 2 * MIB)], ids="bt"
)
def test_an_exception_in_writing_passes_through_and_ends_the_stream(mode, content):
    sink = Watched()
    file = hufz.open(sink, mode)
    file.write(content)
    sink.failing, sink.failure = "write", OSError(errno.ENOSPC, "full")
    for call in [lambda: file.write(content), lambda: file.write(content), file.flush, file.close]:
        with pytest.raises(OSError, match="full") as caught:
            call()
        assert caught.value is sink.failure
    assert file.closed
    with pytest.raises(hufz.TruncatedError):
        hufz.decompress(sink.getvalue())


@pytest.mark.parametrize(
    ("answer", "exception"),
    [(None, BlockingIOError), ("text", TypeError), (7, TypeError), (bytes(MIB), OSError)],
    ids=["none", "text", "number", "too much"],
)
def test_a_file_object_that_answers_wrongly(answer, exception):
    class Odd:
        def read(self, size):
            return answer

    with hufz.open(Odd()) as file, pytest.raises(exception) as caught:
        file.read(1)
    assert type(caught.value) is exception


def test_damage_spares_the_blocks_before_it_and_stays(data, packed):
    damaged = bytearray(packed)
    damaged[-5000] ^= 1
    with hufz.open(io.BytesIO(damaged)) as file:
        assert file.read(3 * MIB) == data[: 3 * MIB]
        for _ in range(2):
            with pytest.raises(hufz.FormatError):
                file.read()


@pytest.mark.parametrize(("mode", "word"), [("wb", b"ABRACADABRA"), ("wt", "ABRACADABRA")])
def test_a_forgotten_writer_warns_and_is_finished_and_freed(path, mode, word):
    file = hufz.open(path, mode)
    file.write(word)
    gone = weakref.ref(file)
    with pytest.warns(ResourceWarning, match="data.hz") as caught:
        del file
    assert len(caught) == 1
    assert hufz.decompress(path.read_bytes()) == b"ABRACADABRA"
    caught.clear()
    gc.collect()
    assert gone() is None


def test_a_source_that_refers_to_its_reader_is_collected(packed):
    source = Watched(packed)
    source.reader = hufz.open(source)
    source.reader.read(5)
    gone = weakref.ref(source)
    del source
    gc.collect()
    assert gone() is None


def read_into(file):
    room = bytearray(MIB + 100_000)
    return room[: file.readinto(room)]


@pytest.mark.parametrize("kind", [io.BytesIO, Pipe])
@pytest.mark.parametrize(
    "read",
    [
        lambda file: file.read(),
        lambda file: file.read(100_000),
        lambda file: file.read1(100_000),
        lambda file: file.readline(),
        lambda file: b"".join(file.readlines()),
        lambda file: b"".join(file.readlines(MIB)),
        read_into,
    ],
    ids=["all", "some", "read1", "line", "lines", "some lines", "into"],
)
def test_no_byte_is_lost_to_a_timeout(data, packed, read, kind):
    calls = itertools.count()

    class Slow(kind):
        def read(self, size):
            if next(calls) % 2:
                raise TimeoutError
            return super().read(min(size, 200_000))

    found, timeouts = bytearray(), 0
    with hufz.open(Slow(packed)) as file:
        while len(found) < len(data) and timeouts < 1000:
            try:
                found += read(file) or pytest.fail("the data ended early")
            except TimeoutError:
                timeouts += 1
            assert file.tell() == len(found)
    assert found == data
    assert timeouts > 3


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig"])
@pytest.mark.parametrize("is_own_wrapper", [False, True])
def test_text_has_the_byte_order_mark_and_the_positions_of_gzip(encoding, is_own_wrapper):
    def write(module):
        stream = io.BytesIO()
        if is_own_wrapper:
            file = io.TextIOWrapper(module.open(stream, "wb"), encoding)
        else:
            file = module.open(stream, "wt", encoding=encoding)
        with file:
            file.write("één\n")
            mark = file.tell()
            assert file.seek(mark) == file.seek(0, os.SEEK_CUR) == mark
            file.write("twee\n")
            with pytest.raises(OSError, match="seek"):
                file.seek(mark)
        return stream.getvalue(), mark

    (ours, our_mark), (theirs, their_mark) = write(hufz), write(gzip)
    assert (hufz.decompress(ours), our_mark) == (gzip.decompress(theirs), their_mark)
    with hufz.open(io.BytesIO(ours), "rt", encoding=encoding) as file:
        assert file.read() == "één\ntwee\n"


@pytest.mark.parametrize("block_bytes", [1000, 50_000, MIB])
def test_a_pipe_seeks_forward_and_a_little_back(data, block_bytes):
    with hufz.open(Pipe(flushed(data, block_bytes))) as file:
        assert not file.seekable()
        for position in [5, MIB - 3, MIB - 100_000, 2 * MIB + 70_000, 2 * MIB - 50_000]:
            assert file.seek(position) == position
            assert file.read(6) == data[position:][:6]
        for target in [(0,), (-1, os.SEEK_END)]:
            with pytest.raises(io.UnsupportedOperation, match="compressed file cannot seek"):
                file.seek(*target)
        assert file.read(6) == data[position + 6 :][:6]
        assert file.seek(10 * MIB, os.SEEK_CUR) == file.seek(0, os.SEEK_END) == len(data)


@pytest.mark.parametrize("block_bytes", [512, MIB])
def test_numpy_and_tarfile_read_from_a_pipe(walk, block_bytes):
    array, saved, tarred = walk[:300_000], io.BytesIO(), io.BytesIO()
    np.save(saved, array)
    with hufz.open(Pipe(flushed(saved.getvalue() * 2, block_bytes))) as file:
        assert np.array_equal([np.load(file), np.load(file)], [array, array])
    with tarfile.open(fileobj=tarred, mode="w") as archive:
        for name in "abc":
            entry = tarfile.TarInfo(name)
            entry.size = array.nbytes
            archive.addfile(entry, io.BytesIO(array))
    source = Pipe(flushed(tarred.getvalue(), block_bytes))
    with hufz.open(source) as file, tarfile.open(fileobj=file) as archive:
        found = [archive.extractfile(entry).read() for entry in archive if entry.name != "b"]
    assert found == [array.tobytes()] * 2


@pytest.mark.parametrize("target", [(MIB,), (MIB + 1,), (3 * MIB,), (0, os.SEEK_END)])
def test_a_cut_after_a_seek_is_at_the_inputs_length(packed, target):
    with mmap.mmap(-1, 20_000) as mapped:
        mapped[:] = packed[:20_000]
        for source in [io.BytesIO(mapped), mapped, Pipe(mapped)]:
            with hufz.open(source) as file, pytest.raises(hufz.TruncatedError) as caught:
                file.seek(*target)
            assert caught.value.offset == 20_000


@pytest.mark.parametrize("mode", [None, "ab", "a+b"])
@pytest.mark.parametrize(
    "content",
    [
        b"ABRACADABRA",
        hufz.compress(random.Random(1).randbytes(500)),
        random.Random(2).randbytes(512_000),
    ],
    ids=["short", "ends in a frame", "long"],
)
def test_appending_to_an_unfinished_stream_warns(path, content, mode):
    def append():
        with open(path, mode or "rb") as outer, hufz.open(outer if mode else path, "a") as file:
            file.write(b"more")

    finished = flushed(content, 1000)
    for sound in [b"", finished, finished + bytes(100)]:
        path.write_bytes(sound)
        with warnings.catch_warnings(action="error"):
            append()
        assert hufz.decompress(path.read_bytes()) == (sound and content) + b"more"
    path.write_bytes(finished[:-13])
    with pytest.warns(RuntimeWarning, match="recover") as caught:
        append()
    assert caught[0].filename == __file__
    recovered = io.BytesIO()
    assert hufz.recover(path, recovered)
    assert recovered.getvalue() == content + b"more"


def test_threads_can_share_a_file(path):
    lines = [bytes([letter]) * 300_000 + b"\n" for letter in range(65, 85)]
    with hufz.open(path, "wb") as file, ThreadPoolExecutor(4) as pool:
        list(pool.map(file.write, lines))
    with hufz.open(path) as file, ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(lambda _: file.read(300_001), lines)) == lines


def test_numpy(path, walk):
    arrays = [walk, walk.reshape(900, -1).T, walk.view("M8[s]"), np.array(1.5)]
    with hufz.open(path, "wb") as file:
        for array in arrays:
            np.save(file, array)
    with hufz.open(path) as file:
        for array in arrays:
            assert np.array_equal(np.load(file), array)
    with hufz.open(path, "wb") as file:
        np.savez(file, *arrays)
    with hufz.open(path) as file, np.load(file) as archive:
        assert np.array_equal(archive["arr_1"], arrays[1])


@pytest.mark.parametrize("protocol", [2, 4, 5])
def test_pickle(path, walk, protocol):
    grid = walk.reshape(900, -1)
    with hufz.open(path, "wb") as file:
        pickle.dump({"c": grid, "fortran": grid.T}, file, protocol)
        pickle.dump("second", file, protocol)
    with hufz.open(path) as file:
        first = pickle.load(file)
        assert pickle.load(file) == "second"
    assert np.array_equal(first["c"], grid)
    assert np.array_equal(first["fortran"], grid.T)


@pytest.mark.parametrize(("writing", "reading"), [("w", "r"), ("w|", "r|")])
def test_tarfile(path, data, writing, reading):
    members = {"first": data, "empty": b"", "last": b"ABRACADABRA"}
    with hufz.open(path, "wb") as file, tarfile.open(fileobj=file, mode=writing) as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    with hufz.open(path) as file, tarfile.open(fileobj=file, mode=reading) as archive:
        assert {entry.name: archive.extractfile(entry).read() for entry in archive} == members
