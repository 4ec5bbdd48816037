"""Measures hufz beside blosc2, pcodec and zstandard, and prints Markdown tables.

Each runs on one thread. The peers are told the types in layouts.py, and hufz gets plain bytes. A
time is the best of several rounds, in each of which every coder has a turn. A speed is a folder's
bytes over the sum of its files' times, and a size is the mean of the files' percentages.
"""

import argparse
import importlib.metadata
import os
import statistics
import sys
import time
from pathlib import Path

import binding
from coders import BLOSC2, CODERS, HUFZ, PCODEC, Part
from layouts import BYTES, layout_of
from results import ROUNDS, Result, print_table, summary


def take_turn(parts: list[Part], result: Result) -> bool:
    """Improves the times in `result`, and returns whether the data came back."""
    start = time.perf_counter()
    packed = [part.compress(part.original) for part in parts]
    middle = time.perf_counter()
    restored = [part.decompress(piece) for part, piece in zip(parts, packed, strict=True)]
    end = time.perf_counter()
    result.packed_length = sum(map(len, packed))
    result.compress_seconds = min(result.compress_seconds, middle - start)
    result.decompress_seconds = min(result.decompress_seconds, end - middle)
    return [bytes(piece) for piece in restored] == [bytes(part.original) for part in parts]


def measure(path: Path) -> dict[str, Result]:
    data, layout = path.read_bytes(), layout_of(path.name)
    if layout is None:
        print(f"{path}: its type is not in layouts.py, so it counts as bytes", file=sys.stderr)
    parts = {name: coder(data, layout or BYTES) for name, coder in CODERS.items()}
    results = {name: Result(len(data)) for name in CODERS}
    for _ in range(ROUNDS):
        for name in CODERS:
            if not take_turn(parts[name], results[name]):
                sys.exit(f"{path}: {name} did not give the data back")
    return results


def report(folder: Path, files: dict[str, dict[str, Result]]) -> None:
    sizes = [[f"{folder.name}/, size in %", *CODERS]]
    for file, results in files.items():
        sizes.append([file, *(f"{results[name].percent:.1f}" for name in CODERS)])
    print_table(sizes)

    means = {name: summary([results[name] for results in files.values()]) for name in CODERS}
    rows = [[f"{folder.name}/", "Mean size, %", "Median", "Compress, MB/s", "Decompress, MB/s"]]
    for name, (size, *speeds) in means.items():
        median = statistics.median(results[name].percent for results in files.values())
        rows.append([name, f"{size:.1f}", f"{median:.1f}", *(f"{speed:.0f}" for speed in speeds)])
    for peer in (BLOSC2, PCODEC):
        pairs = [(summary([file[HUFZ]]), summary([file[peer]])) for file in files.values()]
        ratios = [
            statistics.geometric_mean(ours[column] / theirs[column] for ours, theirs in pairs)
            for column in range(3)
        ]
        label = f"hufz over {peer.partition(':')[0]}, geometric mean"
        size, *speeds = (f"{ratio:.2f}" for ratio in ratios)
        rows.append([label, size, "", *speeds])
    print_table(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", metavar="DIR", nargs="+", type=Path, help="a folder of files")
    folders: dict[Path, list[Path]] = {}
    for folder in parser.parse_args().folders:
        paths = [
            path for path in sorted(folder.glob("*")) if path.is_file() and path.stat().st_size
        ]
        folders[folder] = paths or parser.error(f"{folder} holds no files with data")
    program = binding.build_rust_side()
    # Both sides of the binding then run on the same core.
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    packages = ["hufz", "blosc2", "pcodec", "zstandard"]
    print(", ".join(f"{name} {importlib.metadata.version(name)}" for name in packages), end="\n\n")
    for folder, paths in folders.items():
        report(folder, {path.name: measure(path) for path in paths})
    heads = [
        path.read_bytes()[: binding.SAMPLE_BYTES] for paths in folders.values() for path in paths
    ]
    if samples := [head for head in heads if len(head) == binding.SAMPLE_BYTES]:
        print_table(binding.rows(program, samples))


if __name__ == "__main__":
    main()
