"""The weighted Dantzig selector for a linear score, with its certificate."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.solvers.simplex import follow_path

TOLERANCE = 1e-6

Solver = Callable[[Floats, Floats, Floats, Floats], tuple[Floats, Floats]]
"""(matrix, target, positive weights, lambdas) to the primal and dual solutions, one row a λ."""


class Solution(NamedTuple):
    """`infeasibility` is the largest excess over a bound; `gap` is the relative duality gap."""

    coef: Floats
    infeasibility: Floats
    gap: Floats

    @property
    def converged(self) -> Bools:
        return (self.infeasibility <= TOLERANCE) & (self.gap <= TOLERANCE)


def solve_dantzig(
    matrix: Floats, target: Floats, weights: Floats, lambdas: Floats, solver: Solver | None = None
) -> Solution:
    """Minimise Σ w_j |x_j| subject to |target − matrix x|_j ≤ λ w_j, for each λ.

    `matrix` is symmetric. A term of weight zero is free and its row is an equality, so both
    are eliminated first.
    """
    free, bound = np.flatnonzero(weights == 0), np.flatnonzero(weights > 0)
    inverse = np.linalg.pinv(matrix[np.ix_(free, free)], hermitian=True)
    coupling = inverse @ matrix[np.ix_(free, bound)]
    reduced = matrix[np.ix_(bound, bound)] - matrix[np.ix_(bound, free)] @ coupling
    programme = reduced, target[bound] - target[free] @ coupling, weights[bound]

    primal, dual = (solver or _simplex_then_highs)(*programme, lambdas)
    coef = np.empty((len(lambdas), len(target)))
    coef[:, bound] = primal
    coef[:, free] = inverse @ target[free] - primal @ coupling.T
    return _certify(*programme, lambdas, primal, dual)._replace(coef=coef)


def _simplex_then_highs(
    matrix: Floats, target: Floats, weights: Floats, lambdas: Floats
) -> tuple[Floats, Floats]:
    primal, dual = follow_path(matrix, target, weights, lambdas)
    # Rounding builds up in the tableau of a nearly singular matrix.
    for index in np.flatnonzero(
        ~_certify(matrix, target, weights, lambdas, primal, dual).converged
    ):
        if (solved := _highs(matrix, target, weights, lambdas[index])) is not None:
            primal[index], dual[index] = solved
    return primal, dual


def _highs(
    matrix: Floats, target: Floats, weights: Floats, level: float
) -> tuple[Floats, Floats] | None:
    from scipy.optimize import linprog

    size = len(target)
    result = linprog(
        np.concatenate([weights, weights, np.zeros(size)]),
        A_eq=np.hstack([matrix, -matrix, np.eye(size)]),
        b_eq=target,
        bounds=[(0, None)] * (2 * size) + [(-level * weight, level * weight) for weight in weights],
        options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
    )
    if not result.success:
        return None
    return result.x[:size] - result.x[size : 2 * size], result.eqlin.marginals


def _certify(
    matrix: Floats, target: Floats, weights: Floats, lambdas: Floats, primal: Floats, dual: Floats
) -> Solution:
    """Any y with |matrix y|_j ≤ w_j bounds the minimum below by targetᵀy − λ Σ w_j |y_j|."""
    excess = np.abs(target - primal @ matrix) - np.outer(lambdas, weights)
    dual = dual / np.max(np.abs(dual @ matrix) / weights, axis=1, initial=1, keepdims=True)
    value = np.abs(primal) @ weights
    lower_bound = dual @ target - lambdas * (np.abs(dual) @ weights)
    gap = np.abs(value - lower_bound) / np.maximum(value, 1)
    return Solution(primal, np.max(excess, axis=1, initial=0), gap)
