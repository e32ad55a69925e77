"""What can be selected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Bools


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
        self.weights = np.array([item.weight for item in items], dtype=float)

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
