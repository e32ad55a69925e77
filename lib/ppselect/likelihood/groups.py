"""Rows that belong together, in ways that their places do not show."""

from dataclasses import dataclass, fields, replace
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

    Attributes
    ----------
    strata : a period, an image or a matched set has its own intercept. Its rows follow each other.
    units : a unit, such as a patient, has its own slopes, and holds whole strata.
    lines, places, records : the rows of one of these rise and fall together. A place is a location
        that rows have by design, such as a district. A record is the rows there that are alike.
    is_dated : whether several strata cover the same ground.
    """

    strata: Ints | None = None
    units: Ints | None = None
    lines: Ints | None = None
    is_dated: bool = False
    places: Ints | None = None
    records: Ints | None = None

    @cached_property
    def runs(self) -> Runs | None:
        return None if self.strata is None else Runs(self.strata)

    @property
    def levels(self) -> list[Ints]:
        """The labels of the lines and of the places, which have random levels of their own."""
        return [each for each in (self.lines, self.places) if each is not None]

    @cached_property
    def shares_places(self) -> bool:
        """Whether some place has several rows."""
        return self.places is not None and self.places.max() + 1 < len(self.places)

    def stratum_of(self, n_rows: int) -> Ints:
        """For each row. A study without strata is one stratum."""
        return np.zeros(n_rows, dtype=int) if self.strata is None else self.strata

    def within_places(self, values: Floats, weights: Floats) -> Floats:
        """The values, less their weighted mean over the rows of the same place."""
        assert self.places is not None
        sums, totals = (np.bincount(self.places, each) for each in (values * weights, weights))
        return values - (sums / np.maximum(totals, 1e-300))[self.places]

    def take(self, rows: Bools | Ints, renumber: bool = True) -> "Groups":
        """Without `renumber` the labels may have gaps, and agree with those of other parts."""
        names = (each.name for each in fields(self) if np.ndim(getattr(self, each.name)))
        taken: dict[str, Any] = {name: getattr(self, name)[rows] for name in names}
        if renumber:
            taken = {name: renumbered(labels) for name, labels in taken.items()}
        return replace(self, **taken)


def renumbered(labels: Ints) -> Ints:
    """Without gaps, in the same order."""
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]


def rows_by(labels: Ints) -> list[Ints]:
    """For each label, its rows."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
