"""Dividing a cell's patterns into batches, each stored as one file named for its range."""

import re
from pathlib import Path

BATCH_NAME = re.compile(r"(\d+)-(\d+)\.csv")
SERIES = re.compile(r"((?P<study>paper|clustering)|own-(?P<estimator>\w+))(-(?P<digest>\w{8}))?")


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


def series_of(path: str | Path) -> tuple[str, str | None, str | None]:
    """What a batch holds, from the folder above its cell's: the study, the name of a user's own
    estimator, and the digest of `workflow/methods.py` if the estimates rest on that file."""
    match = SERIES.fullmatch(Path(path).parent.parent.name)
    if not match:
        return "paper", None, None
    return match["study"] or "own", match["estimator"], match["digest"]
