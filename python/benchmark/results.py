"""What is measured for one coder on one file, and how it is summed up and printed."""

import math
import statistics
from dataclasses import dataclass

ROUNDS: int = 5


@dataclass
class Result:
    """For one coder on one file."""

    length: int
    packed_length: int = 0
    compress_seconds: float = math.inf
    decompress_seconds: float = math.inf

    @property
    def percent(self) -> float:
        return 100 * self.packed_length / self.length


def summary(results: list[Result]) -> tuple[float, float, float]:
    """The mean size in percent, and the two speeds in MB/s."""
    megabytes = sum(result.length for result in results) / 1e6
    return (
        statistics.mean(result.percent for result in results),
        megabytes / sum(result.compress_seconds for result in results),
        megabytes / sum(result.decompress_seconds for result in results),
    )


def print_table(rows: list[list[str]]) -> None:
    for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]:
        print("|", " | ".join(row), "|")
    print()
