"""What a call from Python costs over the same call from Rust, on 1 MiB."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import hufz

SAMPLE_BYTES: int = 1 << 20
_TURNS: int = 8
_CALLS_IN_A_TURN: int = 5


def build_rust_side() -> str:
    """Builds rust_calls.rs as the wheel is built, and returns the program's path."""
    command = ["cargo", "build", "--release", "--example=rust-calls", "--message-format=json"]
    # Otherwise PyO3 is built again whenever PATH differs.
    environment = os.environ | {"PYO3_PYTHON": os.path.realpath(sys.executable)}
    crate = Path(__file__).parents[1]
    messages = subprocess.check_output(command, cwd=crate, env=environment, text=True)
    programs = [json.loads(message).get("executable") for message in messages.splitlines()]
    return next(program for program in programs if program)


def measure(program: str, data: bytes) -> dict[str, tuple[float, float]]:
    """The best seconds of each call, from Rust and from Python, which take turns."""
    packed, room = hufz.compress(data), bytearray(hufz.compress_bound(len(data)))
    calls: dict[str, Callable[[], object]] = {
        "compress": lambda: hufz.compress(data),
        "compress with out": lambda: hufz.compress(data, out=room),
        "decompress": lambda: hufz.decompress(packed),
        "decompress with out": lambda: hufz.decompress(packed, out=room),
    }
    with tempfile.TemporaryDirectory() as folder:
        sample = Path(folder, "sample")
        sample.write_bytes(data)
        pipe = subprocess.PIPE
        with subprocess.Popen([program, sample], stdin=pipe, stdout=pipe, text=True) as rust:
            return {name: _take_turns(rust, name, call) for name, call in calls.items()}


def _take_turns(
    rust: "subprocess.Popen[str]", name: str, call: Callable[[], object]
) -> tuple[float, float]:
    assert rust.stdin and rust.stdout
    from_rust, from_python = [], []
    for _ in range(_TURNS):
        print(f"{name}\n" * _CALLS_IN_A_TURN, end="", file=rust.stdin, flush=True)
        from_rust += [float(rust.stdout.readline()) for _ in range(_CALLS_IN_A_TURN)]
        for _ in range(_CALLS_IN_A_TURN):
            start = time.perf_counter()
            call()
            from_python.append(time.perf_counter() - start)
    return min(from_rust), min(from_python)


def rows(program: str, samples: list[bytes]) -> list[list[str]]:
    """A table of the mean times over `samples`, with the cost in the mean and at its worst."""
    table = [["Call on 1 MiB", "Rust, µs", "Python, µs", "Cost", "Worst file"]]
    measured = [measure(program, sample) for sample in samples]
    for name in measured[0]:
        pairs = [times[name] for times in measured]
        rust, python = (statistics.mean(side) for side in zip(*pairs, strict=True))
        costs = [python / rust - 1, max(slow / fast - 1 for fast, slow in pairs)]
        times = [f"{seconds * 1e6:.0f}" for seconds in (rust, python)]
        table.append([name, *times, *(f"{cost:+.1%}" for cost in costs)])
    return table
