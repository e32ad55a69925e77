"""Proposing models by AL or ALDS, on the quadratic that the quasi-likelihood gives at one fit."""

from dataclasses import dataclass, replace

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.selection.budget import Budget
from ppselect.clustering.selection.candidates import Candidates
from ppselect.solvers.path import GRID_SIZE, Path
from ppselect.solvers.quadratic import Quadratic

# Among many correlated terms the unpenalised estimate ranks them badly, and its path can miss
# the best model. So three paths are followed, with weights from ridge estimates of these
# strengths: almost none, and normal priors of standard deviation 1/2 and 1/8.
WEIGHT_RIDGES = (1e-3, 4.0, 64.0)


@dataclass(frozen=True, eq=False)
class Penalty:
    """How a path is made."""

    method: str
    nu: float = 1.0
    l1_ratio: float = 1.0
    lambdas: Floats | int = GRID_SIZE


class Proposer:
    """βᵀSβ − 2βᵀt stands for the deviance near `coef`, with the field integrated out.

    The work is done in `units` where each candidate's columns are uncorrelated, so that the coding
    of a category's levels changes nothing.
    """

    def __init__(
        self,
        candidates: Candidates,
        score: Floats,
        information: Floats,
        coef: Floats,
        units: Floats,
        n_points: float,
    ) -> None:
        self._candidates, self._n_points = candidates, n_points
        self._is_slope = np.arange(len(coef)) > 0
        self._units = units
        self._matrix = self._units.T @ information @ self._units
        self._target = self._units.T @ (score + information @ coef)
        self._explained: dict[bytes, float] = {}
        self._paths: dict[Penalty, list[Path]] = {}

    def propose(self, penalty: Penalty, budget: Budget, leniency: float = 1.0) -> Bools:
        """The best model on any path, when each member pays `leniency` times its cost."""
        models = {self._candidates.kept.tobytes(): self._candidates.kept}
        for path in self._followed(penalty):
            models |= {
                members.tobytes(): members for members in self._members(path)[path.converged]
            }
        return min(models.values(), key=lambda model: self.criterion(model, budget, leniency))

    def best_path(self, penalty: Penalty, budget: Budget) -> Path:
        null = self.criterion(self._candidates.kept, budget)
        paths = [
            replace(
                path,
                coef=path.coef @ self._units.T,
                null_coef=self._units @ path.null_coef,
                bic=np.array([self.criterion(m, budget) - null for m in self._members(path)]),
            )
            for path in self._followed(penalty)
        ]
        return min(paths, key=lambda path: round(path.bic.min(where=path.converged, initial=0), 6))

    def criterion(self, members: Bools, budget: Budget, leniency: float = 1.0) -> float:
        return leniency * budget.cost(members) - self.explained(members)

    def explained(self, members: Bools) -> float:
        """The fall in deviance. A standard normal prior on each slope keeps two similar terms from
        explaining noise by their difference."""
        key = members.tobytes()
        if key not in self._explained:
            support = self._candidates.support(members)
            precision = self._matrix[support][:, support] + np.diag(self._is_slope[support])
            target = self._target[support]
            self._explained[key] = target @ np.linalg.solve(precision, target)
        return self._explained[key]

    def _members(self, path: Path) -> Bools:
        candidates = self._candidates
        used = (path.coef[:, 1:] != 0) @ np.eye(len(candidates), dtype=bool)[candidates.owner]
        return np.array([candidates.completed(row | candidates.kept) for row in used])

    def _followed(self, penalty: Penalty) -> list[Path]:
        if penalty not in self._paths:
            candidates = self._candidates
            quadratic = Quadratic(
                self._matrix / self._n_points,
                self._target / self._n_points,
                free=candidates.support(candidates.kept),
                membership=np.append(-1, candidates.owner),
            )
            self._paths[penalty] = [
                quadratic.path(
                    penalty.method,
                    np.linalg.solve(self._matrix + np.diag(ridge * self._is_slope), self._target),
                    penalty.lambdas,
                    penalty.nu,
                    penalty.l1_ratio,
                )
                for ridge in WEIGHT_RIDGES
            ]
        return self._paths[penalty]
