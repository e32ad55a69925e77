"""Dividing a cell's patterns into batches, each stored as one file named for its range."""

import re
from pathlib import Path

BATCH_NAME = re.compile(r"(\d+)-(\d+)\.csv")


def plan_batches(folder: Path, patterns: int, size: int) -> list[Path]:
    """Files that cover patterns 0 to `patterns` − 1, using those that `folder` already has."""
    finished: dict[int, int] = {}
    for path in folder.glob("*.csv"):
        if BATCH_NAME.fullmatch(path.name) and (numbers := batch_numbers(path)):
            finished[numbers.start] = max(finished.get(numbers.start, 0), numbers.stop)
    plan, start = [], 0
    while start < patterns:
        later = [first for first in finished if first > start]
        stop = finished.get(start) or min(start + size, patterns, *later)
        plan.append(folder / f"{start}-{stop - 1}.csv")
        start = stop
    return plan


def batch_numbers(path: str | Path) -> range:
    first, last = Path(path).stem.split("-")
    return range(int(first), int(last) + 1)
