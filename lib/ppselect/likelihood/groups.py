"""Rows that belong together, in ways that their places do not show."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ppselect.arrays import Bools, Floats, Ints


class Runs:
    """Rows whose `labels` ascend from 0 without gaps."""

    def __init__(self, labels: Ints) -> None:
        self.sizes = np.bincount(labels)
        self._starts = np.cumsum(self.sizes) - self.sizes

    def sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts)

    def peaks(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self._starts)

    def split(self, values: Any) -> list[Any]:
        return np.split(values, self._starts[1:])

    def by_row(self, values: Floats) -> Floats:
        return values.repeat(self.sizes)


@dataclass(frozen=True, eq=False)
class Groups:
    """Each is a number from 0 for every row.

    A stratum, such as a period or an image, has its own intercept, and its rows follow each other.
    If `is_dated`, several strata cover the same places. A unit, such as a patient, has its own
    slopes, and holds whole strata. The rows of one of the `lines` rise and fall together.
    """

    strata: Ints | None = None
    units: Ints | None = None
    lines: Ints | None = None
    is_dated: bool = False

    @cached_property
    def runs(self) -> Runs | None:
        return None if self.strata is None else Runs(self.strata)

    def stratum_of(self, n_rows: int) -> Ints:
        """For each row. A study without strata is one stratum."""
        return np.zeros(n_rows, dtype=int) if self.strata is None else self.strata

    def take(self, rows: Bools | Ints) -> "Groups":
        strata, units, lines = (
            None if each is None else renumbered(each[rows])
            for each in (self.strata, self.units, self.lines)
        )
        return Groups(strata, units, lines, self.is_dated)


def renumbered(labels: Ints) -> Ints:
    """Without gaps, in the same order."""
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]


def rows_by(labels: Ints) -> list[Ints]:
    """For each label, its rows."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
