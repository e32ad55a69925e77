"""The adaptive lasso and Dantzig selector where the loss is a quadratic.

M is `matrix`, of shape (p, p), c is `target`, of shape (p,), and α is `l1_ratio`. Group g has k_g
columns, the coefficients x_g and the initial estimate x̃_g. For each λ::

    w_g = √k_g ‖x̃_g‖^−ν,
    lasso:    minimise xᵀMx / 2 − cᵀx + λ Σ_g w_g (α ‖x_g‖ + (1 − α) ‖x_g‖² / 2),
    Dantzig:  minimise Σ_g w_g ‖x_g‖  subject to  ‖(c − Mx)_g‖ ≤ λ w_g for every g.

The lasso is the group lasso of Yuan and Lin (2006) with the adaptive weights of Zou (2006).
Unpenalised columns are eliminated first. The compiled solvers are imported where they are used,
since numba is slow to load.
"""

import numpy as np

from ppselect.arrays import Bools, Floats, Ints
from ppselect.solvers.path import Path
from ppselect.solvers.penalties import Adaptive, adaptive_weights
from ppselect.solvers.programmes.certificates import Solution, group_norms, kkt_error
from ppselect.solvers.programmes.elimination import Reduced
from ppselect.solvers.programmes.group_dantzig import group_dantzig_path
from ppselect.solvers.programmes.group_lasso import group_lasso_path


class Quadratic:
    """xᵀ matrix x / 2 − targetᵀx. Columns with the same `membership` enter together, and the
    `free` ones are not penalised."""

    def __init__(self, matrix: Floats, target: Floats, free: Bools, membership: Ints) -> None:
        self._free, self._reduced = free, Reduced(matrix, target, free)
        _, self._membership, self._sizes = np.unique(
            membership[~free], return_inverse=True, return_counts=True
        )

    def path(
        self, method: str, initial: Floats, lambdas: Floats | int, nu: float, l1_ratio: float
    ) -> Path:
        """A group of k columns has the weight √k ‖initial‖^−ν. `bic` is left at zero."""
        reduced, norms = self._reduced, group_norms(initial[~self._free], self._membership)
        penalty = Adaptive(np.sqrt(self._sizes) * adaptive_weights(norms, nu))
        if isinstance(lambdas, int):
            lambdas = penalty.grid(group_norms(reduced.target, self._membership), lambdas, l1_ratio)
        if method == "dantzig":
            solution = self._dantzig(penalty.weights, lambdas)
        else:
            solution = self._lasso(penalty.levels(lambdas), l1_ratio)
        return Path(
            lambdas=lambdas,
            coef=reduced.completed(solution.coef),
            bic=np.zeros(len(lambdas)),
            certificate=solution.certificate,
            converged=solution.converged,
            null_coef=reduced.completed(np.zeros(len(reduced.target))),
            null_bic=0.0,
            mle_exists=True,
        )

    def _dantzig(self, weights: Floats, lambdas: Floats) -> Solution:
        matrix, target, membership = self._reduced.matrix, self._reduced.target, self._membership
        if (self._sizes > 1).any():
            return group_dantzig_path(matrix, target, membership, weights, lambdas)
        from ppselect.solvers.programmes.dantzig import solve_dantzig

        return solve_dantzig(matrix, target, weights[membership], lambdas)

    def _lasso(self, levels: Floats, l1_ratio: float) -> Solution:
        matrix, target, membership = self._reduced.matrix, self._reduced.target, self._membership
        l1, l2 = l1_ratio * levels, (1 - l1_ratio) * levels
        if (self._sizes > 1).any():
            slopes = group_lasso_path(matrix, target, membership, l1, l2)
        else:
            from ppselect.solvers.programmes.active_set import quadratic_lasso_path

            slopes = quadratic_lasso_path(
                matrix, target, l1.take(membership, axis=1), l2.take(membership, axis=1)
            )
        kkt = kkt_error(slopes, slopes @ matrix - target, l1, l2, membership)
        return Solution(slopes, {"kkt": kkt})
