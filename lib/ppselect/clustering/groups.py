"""Rows that belong together, in ways that their places do not show."""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Groups:
    """Each is a number from 0 for every row.

    A stratum, such as a period or an image, has its own intercept. A unit, such as a patient, has
    its own slopes, and holds whole strata. The rows of a bundle, such as a road, rise and fall
    together; there can be several ways to bundle them.
    """

    strata: Ints | None = None
    units: Ints | None = None
    bundles: tuple[Ints, ...] = ()

    def take(self, rows: Bools | Ints) -> "Groups":
        strata, units = (
            None if each is None else renumbered(each[rows]) for each in (self.strata, self.units)
        )
        return Groups(strata, units, tuple(renumbered(each[rows]) for each in self.bundles))


def renumbered(labels: Ints) -> Ints:
    """Without gaps, in the same order."""
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]


def rows_by(labels: Ints) -> list[Ints]:
    """For each label, its rows."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def means_by(labels: Ints, values: Floats, weights: Floats) -> Floats:
    return np.bincount(labels, values * weights) / np.maximum(np.bincount(labels, weights), 1e-300)
