"""What can be selected, and the evidence that each selection needs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from ppselect.arrays import Bools, Floats


@dataclass(frozen=True)
class Candidate:
    """Coefficients that enter or leave together. `columns` count the intercept as 0.

    `weight` is its share of the tolerated errors, against the others'. It enters only with the
    candidates that it `needs`. One that is `kept` is always in the model.
    """

    columns: tuple[int, ...]
    weight: float = 1.0
    needs: tuple[int, ...] = ()
    kept: bool = False


class Candidates:
    """A model is a mask of `members`, with one entry for each candidate."""

    def __init__(self, items: Sequence[Candidate]) -> None:
        self.items = items
        self.columns = [np.array(item.columns, dtype=int) for item in items]
        self.sizes = np.array([len(item.columns) for item in items], dtype=int)
        self.owner = np.zeros(self.sizes.sum(), dtype=int)
        self._needs = np.zeros((len(items),) * 2, dtype=bool)
        for index, item in enumerate(items):
            self.owner[self.columns[index] - 1] = index
            self._needs[index, list(item.needs)] = True
        self.kept = self.completed(np.array([item.kept for item in items], dtype=bool))
        weights = np.array([item.weight for item in items])
        self._shares = weights / (weights[~self.kept].sum() or 1)

    def __len__(self) -> int:
        return len(self.items)

    def support(self, members: Bools) -> Bools:
        return np.append(True, members[self.owner])

    def completed(self, members: Bools) -> Bools:
        """With all that the members need."""
        while (missing := self.needed_by(members) & ~members).any():
            members = members | missing
        return members

    def needed_by(self, members: Bools) -> Bools:
        return members @ self._needs

    def count(self, members: Bools) -> int:
        return int(np.count_nonzero(members & ~self.kept))

    def thresholds(self, count: int, fdr: float) -> Floats:
        """The p-value that each may have as one of `count` selections, by Benjamini and Hochberg's
        rule with weights."""
        return fdr * np.minimum(count * self._shares, 1)

    def cost(self, members: Bools, fdr: float) -> float:
        """The deviance that the members must explain, to pass their thresholds one by one. One
        that another needs pays only as under AIC."""
        needed = self.needed_by(members) & ~self.kept
        chosen = np.flatnonzero(members & ~self.kept & ~needed)
        levels = fdr * np.minimum(np.arange(1, len(chosen) + 1) * self._shares[chosen], 1)
        return float(chdtri(self.sizes[chosen], levels).sum() + 2 * self.sizes[needed].sum())

    def q_values(self, p_values: Floats) -> Floats:
        """The least rate at which each passes. NaN for those that are always kept."""
        ranked = np.flatnonzero(~self.kept)
        ranked = ranked[np.argsort(p_values[ranked] / self._shares[ranked], kind="stable")]
        rates = p_values[ranked] / (self._shares[ranked] * np.arange(1, len(ranked) + 1))
        q_values = np.full(len(self), np.nan)
        q_values[ranked] = np.minimum.accumulate(rates[::-1])[::-1]
        return np.clip(q_values, p_values, 1)
