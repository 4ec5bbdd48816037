"""Measures hufz's HDF5 filter beside the usual ones, through h5py, and prints a Markdown table.

Each file becomes a dataset of its own type, in an HDF5 file in memory. A time is the best of
several rounds, in each of which every filter has a turn. A speed is the folder's bytes over the sum
of its files' times, and a size is the mean of the files' percentages.
"""

import argparse
import importlib.metadata
import os
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin
import numpy as np

from hufz.hdf5 import Hufz
from layouts import layout_of
from results import ROUNDS, Result, print_table, summary

CHUNK_BYTES: int = 256 << 10

HUFZ: str = "hufz"
BLOSC2: str = "blosc2 with zstd 1"
FILTERS: dict[str, Mapping[str, Any]] = {
    HUFZ: Hufz(),
    "Shuffle and gzip": {"shuffle": True, "compression": "gzip"},
    "Shuffle and zstd 3": {"shuffle": True, **hdf5plugin.Zstd(clevel=3)},
    BLOSC2: hdf5plugin.Blosc2(cname="zstd", clevel=1, filters=hdf5plugin.Blosc2.SHUFFLE),
}


def load(path: Path) -> Any:
    """The file as an array, with a row for each record."""
    data, layout = path.read_bytes(), layout_of(path.name)
    if layout is None or list(layout.find(data)) != [(0, len(data))]:
        sys.exit(f"{path}: it is not a bare array with its type first, such as f64-prices.bin")
    array = np.frombuffer(data, "<" + layout.fields[0])
    return array if len(layout.fields) == 1 else array.reshape(-1, len(layout.fields))


def take_turn(array: Any, arguments: Mapping[str, Any], result: Result) -> bool:
    """Improves the times in `result`, and returns whether the data came back."""
    chunks = (min(len(array), CHUNK_BYTES // array[:1].nbytes), *array.shape[1:])
    # With no chunk cache, each write and each read goes through the filter at once.
    with h5py.File("unsaved", "w", driver="core", backing_store=False, rdcc_nbytes=0) as file:
        start = time.perf_counter()
        dataset = file.create_dataset("array", data=array, chunks=chunks, **arguments)
        middle = time.perf_counter()
        restored = dataset[...]
        end = time.perf_counter()
        result.packed_length = dataset.id.get_storage_size()
    result.compress_seconds = min(result.compress_seconds, middle - start)
    result.decompress_seconds = min(result.decompress_seconds, end - middle)
    return bool(restored.tobytes() == array.tobytes())


def measure(path: Path) -> dict[str, Result]:
    array = load(path)
    results = {name: Result(array.nbytes) for name in FILTERS}
    for _ in range(ROUNDS):
        for name, arguments in FILTERS.items():
            if not take_turn(array, arguments, results[name]):
                sys.exit(f"{path}: {name} did not give the data back")
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", metavar="DIR", type=Path, help="a folder of bare arrays")
    folder: Path = parser.parse_args().folder
    paths = [path for path in sorted(folder.glob("*")) if path.is_file() and path.stat().st_size]
    if not paths:
        parser.error(f"{folder} holds no files with data")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    versions = [
        f"{name} {importlib.metadata.version(name)}" for name in ("hufz", "h5py", "hdf5plugin")
    ]
    print(*versions, f"HDF5 {h5py.version.hdf5_version}", sep=", ", end="\n\n")
    files = [measure(path) for path in paths]
    means = {name: summary([results[name] for results in files]) for name in FILTERS}
    rows = [["Filter", "Mean size, %", "Write, MB/s", "Read, MB/s"]]
    for name, (size, *speeds) in means.items():
        rows.append([name, f"{size:.1f}", *(f"{speed:.0f}" for speed in speeds)])
    ratios = [ours / theirs for ours, theirs in zip(means[HUFZ], means[BLOSC2], strict=True)]
    rows.append(["hufz over blosc2", *(f"{ratio:.2f}" for ratio in ratios)])
    print_table(rows)


if __name__ == "__main__":
    main()
