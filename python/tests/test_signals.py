"""Ctrl-C, and signal handlers that use a file."""

import contextlib
import io
import itertools
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hufz

MIB = 1 << 20

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs timer signals")


class CtrlC(BaseException):
    """Like KeyboardInterrupt, but pytest does not stop for it."""


def ctrl_c(*_):
    raise CtrlC


@contextlib.contextmanager
def alarm(handler, seconds, interval=0):
    previous = signal.signal(signal.SIGALRM, handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds, interval)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@contextlib.contextmanager
def handler_after(steps, handler, method):
    """Runs `handler` within `method`, at the place after `steps` others where Python could run it.

    Those are the start of a function and the return from a built-in one.
    """
    depth, places = 0, itertools.count()

    def profile(frame, event, argument):
        nonlocal depth
        is_inside = depth > 0
        if frame.f_code is method.__code__:
            depth += {"call": 1, "return": -1}.get(event, 0)
        if is_inside and event in ("call", "c_return") and next(places) == steps:
            handler()

    sys.setprofile(profile)
    try:
        yield
    finally:
        sys.setprofile(None)


@pytest.mark.parametrize("kind", ["path", "buffered", "memory"])
@pytest.mark.parametrize(
    "method", [hufz.HufzFile.write, hufz.HufzFile.flush], ids=["write", "flush"]
)
def test_ctrl_c_at_any_place_leaves_a_sealed_prefix(tmp_path, data, kind, method):
    path, content = tmp_path / "data.hz", data[:20_000] + bytes(2 * MIB)
    for steps in itertools.count():
        with open(path, "wb") as buffered:
            memory = io.BytesIO()
            target = {"path": path, "buffered": buffered, "memory": memory}[kind]
            with contextlib.suppress(CtrlC), hufz.open(target, "wb") as file:
                file.write(content[:20_000])
                with handler_after(steps, ctrl_c, method):
                    file.write(content[20_000:])
                    file.flush()
                break
        found = hufz.decompress(memory.getvalue() or path.read_bytes())
        assert len(found) >= 20_000
        assert content.startswith(found)
    assert steps > 10


def test_ctrl_c_drops_no_text_that_was_written(tmp_path):
    path, lines = tmp_path / "text.hz", 0

    def at_entry(frame, event, argument):
        if event == "call" and frame.f_code is hufz.HufzFile.write.__code__:
            raise CtrlC

    with pytest.raises(CtrlC), hufz.open(path, "wt", encoding="utf-8", newline="") as file:
        sys.setprofile(at_entry)
        for _ in range(MIB):
            file.write("één regel\n")
            lines += 1
    assert hufz.decompress(path.read_bytes()).decode() == "één regel\n" * lines != ""


def test_ctrl_c_in_close_loses_nothing(tmp_path):
    path = tmp_path / "data.hz"
    for steps in itertools.count():
        with hufz.open(path, "wb") as file:
            file.write(b"ABRACADABRA")
            with contextlib.suppress(CtrlC), handler_after(steps, ctrl_c, hufz.HufzFile.close):
                file.close()
                break
        assert hufz.decompress(path.read_bytes()) == b"ABRACADABRA"
    assert steps > 10


@pytest.mark.parametrize("share", [0, 0.5, 1])
@pytest.mark.parametrize("can_tell", [True, False])
def test_ctrl_c_inside_the_files_own_write(data, share, can_tell):
    stream, calls = io.BytesIO(), itertools.count()

    class Sink:
        def write(self, packed):
            if next(calls) == 1:
                stream.write(packed[: int(share * len(packed))])
                raise CtrlC
            stream.write(packed)

    if can_tell:
        Sink.tell = stream.tell
    with pytest.raises(CtrlC), hufz.open(Sink(), "wb") as file:
        file.write(data[: MIB + 5])
        file.write(data[MIB + 5 :])
    if can_tell or share == 0:
        found = hufz.decompress(stream.getvalue())
        assert len(found) > MIB + 5
        assert data.startswith(found)
    else:
        with pytest.raises(hufz.FormatError):
            hufz.decompress(stream.getvalue())


def test_ctrl_c_on_a_full_pipe(data):
    reading_end, writing_end = os.pipe()
    is_interrupted = threading.Event()

    def drain():
        with open(reading_end, "rb") as source:
            first = source.read(1)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGALRM)
            is_interrupted.wait(60)
            return first + source.read()

    def interrupt(*_):
        is_interrupted.set()
        raise CtrlC

    with alarm(interrupt, 0), ThreadPoolExecutor(1) as pool:
        drained = pool.submit(drain)
        with open(writing_end, "wb") as sink, pytest.raises(CtrlC), hufz.open(sink, "wb") as file:
            file.write(data)
        assert hufz.decompress(drained.result()) == data[:MIB]


@pytest.mark.parametrize("method", ["read", "readinto", "readline", "seek"])
def test_ctrl_c_at_any_place_in_reading_loses_no_byte(data, method):
    content = data[:100_000].replace(b"\n", b" ") + b"\n" + data[:50]
    stream = hufz.compress(content[:40_000]) + hufz.compress(content[40_000:])
    argument = bytearray(99_996) if method == "readinto" else 99_996
    positions = []
    for steps in itertools.count():
        with hufz.open(io.BytesIO(stream)) as file:
            file.read(5)
            call = getattr(hufz.HufzFile, method)
            with contextlib.suppress(CtrlC), handler_after(steps, ctrl_c, call):
                call(file, argument)
                break
            positions.append(file.tell())
            assert file.read() == content[positions[-1] :]
    # Only as the call returns is it too late to go back.
    assert positions.count(5) > 20
    assert set(positions[:-3]) == {5}


@pytest.mark.parametrize("action", ["write", "flush", "close"])
def test_a_handler_that_uses_the_file_changes_nothing(tmp_path, data, action):
    path, content = tmp_path / "data.hz", data[:20_000] + bytes(2 * MIB)
    refusals = []

    def handler():
        # Before and after the work itself, the file is free.
        if path.stat().st_size > 0 and file.tell() == 0:
            with pytest.raises(RuntimeError, match="reentrant") as caught:
                getattr(file, action)(*[b"intruder"] * (action == "write"))
            refusals.append(caught.value)

    for steps in range(0, 60, 3):
        with hufz.open(path, "wb") as file, handler_after(steps, handler, hufz.HufzFile.write):
            file.write(content)
        assert hufz.decompress(path.read_bytes()) == content
    assert refusals


def test_a_handler_cannot_read_within_a_read(data, packed):
    class Signalling(io.BytesIO):
        def read(self, size):
            for call in [lambda: file.read(1), file.close]:
                with pytest.raises(RuntimeError, match="reentrant"):
                    call()
            return super().read(size)

    with hufz.open(Signalling(packed)) as file:
        assert file.read() == data


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("direction", ["compress", "decompress"])
def test_ctrl_c_ends_a_long_call(direction, threads):
    noise = np.random.default_rng(1).bytes(MIB)
    if direction == "compress":
        source, length = noise * 200, 200 * MIB
    else:
        source, length = hufz.compress(b"\1" * 16 * MIB) * 64, 1024 * MIB
    # Its pages cost nothing until they are written.
    out = np.zeros(hufz.compress_bound(length), "u1")

    def interrupt_once_begun(*_):
        if out[0]:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise CtrlC

    with pytest.raises(CtrlC), alarm(interrupt_once_begun, 0.001, 0.001):
        getattr(hufz, direction)(source, threads=threads, out=out)
    assert not out[length - 100 :].any()
