"""The adaptive lasso and Dantzig selector where the loss is a quadratic."""

import numpy as np

from ppselect.arrays import Bools, Floats, Ints
from ppselect.solvers.active_set import quadratic_lasso_path
from ppselect.solvers.dantzig import solve_dantzig
from ppselect.solvers.groups import (
    group_dantzig_path,
    group_kkt_error,
    group_lasso_path,
    group_norms,
)
from ppselect.solvers.path import Path, lambda_grid
from ppselect.solvers.problem import KKT_LIMIT, adaptive_weights


class Quadratic:
    """xᵀ matrix x / 2 − targetᵀx. Columns with the same `membership` enter together, and the
    `free` ones are not penalised."""

    def __init__(self, matrix: Floats, target: Floats, free: Bools, membership: Ints) -> None:
        inverse = np.linalg.pinv(matrix[free][:, free], hermitian=True)
        self._free, self._coupling = free, inverse @ matrix[free][:, ~free]
        self._null = np.zeros(len(free))
        self._null[free] = inverse @ target[free]
        self._matrix = matrix[~free][:, ~free] - matrix[~free][:, free] @ self._coupling
        self._target = target[~free] - target[free] @ self._coupling
        _, self._membership, self._sizes = np.unique(
            membership[~free], return_inverse=True, return_counts=True
        )

    def path(
        self, method: str, initial: Floats, lambdas: Floats | int, nu: float, l1_ratio: float
    ) -> Path:
        """A group of k columns has the weight √k ‖initial‖^−ν. `bic` is left at zero."""
        norms = group_norms(initial[~self._free], self._membership)
        weights = np.sqrt(self._sizes) * adaptive_weights(norms, norms < 0, nu)
        if isinstance(lambdas, int):
            levels = group_norms(self._target, self._membership) / weights
            lambdas = lambda_grid(levels.max(initial=0) / l1_ratio or 1.0, lambdas)
        if method == "dantzig":
            slopes, certificate, converged = self._dantzig(weights, lambdas)
        else:
            slopes, certificate, converged = self._lasso(np.outer(lambdas, weights), l1_ratio)
        coef = np.tile(self._null, (len(lambdas), 1))
        coef[:, ~self._free] = slopes
        coef[:, self._free] -= slopes @ self._coupling.T
        return Path(lambdas, coef, 0 * lambdas, certificate, converged, self._null, 0.0, True)

    def _dantzig(self, weights: Floats, lambdas: Floats) -> tuple[Floats, dict[str, Floats], Bools]:
        matrix, target, membership = self._matrix, self._target, self._membership
        if (self._sizes > 1).any():
            solution = group_dantzig_path(matrix, target, membership, weights, lambdas)
        else:
            solution = solve_dantzig(matrix, target, weights[membership], lambdas)
        certificate = {"infeasibility": solution.infeasibility, "gap": solution.gap}
        return solution.coef, certificate, solution.converged

    def _lasso(self, penalty: Floats, l1_ratio: float) -> tuple[Floats, dict[str, Floats], Bools]:
        matrix, target, membership = self._matrix, self._target, self._membership
        l1, l2 = l1_ratio * penalty, (1 - l1_ratio) * penalty
        if (self._sizes > 1).any():
            slopes = group_lasso_path(matrix, target, membership, l1, l2)
        else:
            slopes = quadratic_lasso_path(
                matrix, target, l1.take(membership, axis=1), l2.take(membership, axis=1)
            )
        kkt = group_kkt_error(slopes, slopes @ matrix - target, membership, l1, l2)
        return slopes, {"kkt": kkt}, kkt <= KKT_LIMIT
