"""Choosing terms on the quadratic that the quasi-likelihood gives at one estimate."""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.solvers.active_set import quadratic_lasso_path
from ppselect.solvers.dantzig import solve_dantzig
from ppselect.solvers.lasso import kkt_error
from ppselect.solvers.path import GRID_SIZE, Path, lambda_grid
from ppselect.solvers.problem import KKT_LIMIT, adaptive_weights

# Among many correlated terms the unpenalised estimate ranks them badly, and its path can miss
# the best model. So three paths are followed, with weights from ridge estimates of these
# strengths: almost none, and normal priors of standard deviation 1/2 and 1/8.
WEIGHT_RIDGES = (1e-3, 4.0, 64.0)


@dataclass(frozen=True, eq=False)
class Penalty:
    """How a path is made. `free` marks the intercept and the unpenalised terms."""

    method: str
    free: Bools
    nu: float = 1.0
    l1_ratio: float = 1.0
    lambdas: Floats | int = GRID_SIZE


class Quadratic:
    """βᵀSβ − 2 βᵀt, which stands for −2 × the log quasi-likelihood near `coef`.

    `scale` is each term's standard deviation; it works in those units.
    """

    def __init__(
        self, score: Floats, information: Floats, coef: Floats, scale: Floats, n_points: float
    ) -> None:
        self._matrix = information / np.outer(scale, scale)
        self._target = (score + information @ coef) / scale
        self._scale, self._n_points = scale, n_points
        self._scores: dict[bytes, float] = {}

    def choose(self, penalty: Penalty, current: Bools, entry_cost: float) -> tuple[Bools, Path]:
        """The best support on any path, or `current` if none beats it; and the best path."""
        paths = [self._path(penalty, ridge, entry_cost) for ridge in WEIGHT_RIDGES]
        supports = [(path.best_coef != 0) | penalty.free for path in paths]
        scores = [self.criterion(support, entry_cost) for support in supports]
        best = int(np.argmin(scores))
        improves = scores[best] < self.criterion(current, entry_cost)
        return supports[best] if improves else current, paths[best]

    def criterion(self, support: Bools, entry_cost: float) -> float:
        """−2 log of the marginal quasi-likelihood, with a standard normal prior on each slope,
        plus `entry_cost` for each.

        BIC approximates this by log N a term. Here a term pays the log of its own information,
        which clustering can make far less than N.
        """
        key = support.tobytes()
        if key not in self._scores:
            precision = self._matrix[support][:, support]
            precision[np.diag_indices_from(precision)] += np.arange(len(precision)) > 0
            target = self._target[support]
            fit = target @ np.linalg.solve(precision, target)
            self._scores[key] = np.linalg.slogdet(precision)[1] - fit
        return self._scores[key] + entry_cost * np.count_nonzero(support)

    def _path(self, penalty: Penalty, ridge: float, entry_cost: float) -> Path:
        free = penalty.free
        prior = np.diag(np.where(np.arange(len(free)) > 0, ridge, 0.0))
        initial = np.linalg.solve(self._matrix + prior, self._target)
        weights = adaptive_weights(initial, free, penalty.nu)
        matrix, target = self._matrix / self._n_points, self._target / self._n_points
        null = np.zeros(len(free))
        null[free] = np.linalg.lstsq(matrix[free][:, free], target[free])[0]
        lambdas = penalty.lambdas
        if isinstance(lambdas, int):
            levels = np.abs(target - matrix @ null)[~free] / weights[~free]
            lambdas = lambda_grid(levels.max(initial=0) / penalty.l1_ratio or 1.0, lambdas)

        if penalty.method == "dantzig":
            solution = solve_dantzig(matrix, target, weights, lambdas)
            coef, converged = solution.coef, solution.converged
            certificate = {"infeasibility": solution.infeasibility, "gap": solution.gap}
        else:
            l1 = penalty.l1_ratio * np.outer(lambdas, weights)
            l2 = (1 - penalty.l1_ratio) * np.outer(lambdas, weights)
            coef = quadratic_lasso_path(matrix, target, l1, l2)
            certificate = {"kkt": kkt_error(coef, coef @ matrix - target, l1, l2)}
            converged = certificate["kkt"] <= KKT_LIMIT
        scores = np.array([self.criterion((row != 0) | free, entry_cost) for row in coef])
        return Path(
            lambdas=lambdas,
            coef=coef / self._scale,
            bic=scores - self.criterion(free, entry_cost),
            certificate=certificate,
            converged=converged,
            null_coef=null / self._scale,
            null_bic=0.0,
            mle_exists=True,
        )
