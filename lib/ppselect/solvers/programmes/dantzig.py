"""The weighted Dantzig selector for a linear score.

The score is c − Mx, where M is the symmetric `matrix`, of shape (p, p), and c is `target`, of
shape (p,). With the `weights` w_j, each λ gives a linear programme and its dual::

    minimise Σ_j w_j |x_j|          subject to  |c − Mx|_j ≤ λ w_j for every j,
    maximise cᵀy − λ Σ_j w_j |y_j|  subject to  |My|_j ≤ w_j for every j.

This is the selector of Candès and Tao (2007), with weights as in Choiruddin, Coeurjolly and Letué
(2023). The solutions x and y have shape (n_lambdas, p). `simplex` follows the path, and HiGHS
solves again any λ that fails its certificate.
"""

from collections.abc import Callable

import numpy as np

from ppselect.arrays import Floats
from ppselect.solvers.programmes.certificates import Solution, certify_dantzig
from ppselect.solvers.programmes.elimination import Reduced
from ppselect.solvers.programmes.simplex import follow_path

Solver = Callable[[Floats, Floats, Floats, Floats], tuple[Floats, Floats]]
"""(matrix, target, positive weights, lambdas) to the primal and dual solutions, one row a λ."""


def solve_dantzig(
    matrix: Floats, target: Floats, weights: Floats, lambdas: Floats, solver: Solver | None = None
) -> Solution:
    """Minimise Σ w_j |x_j| subject to |target − matrix x|_j ≤ λ w_j, for each λ.

    `matrix` is symmetric. A term of weight zero is free and its row is an equality, so both
    are eliminated first.
    """
    free = weights == 0
    reduced = Reduced(matrix, target, free)
    programme = reduced.matrix, reduced.target, weights[~free], lambdas
    slopes, errors = certify_dantzig(*programme, *(solver or _simplex_then_highs)(*programme))
    coef = reduced.completed(slopes)
    # The equalities can fail if the free columns are collinear.
    missed = np.abs(target - coef @ matrix)[:, free].max(axis=1, initial=0)
    return Solution(coef, errors | {"infeasibility": np.maximum(errors["infeasibility"], missed)})


def solve_each_dantzig(
    matrix: Floats, target: Floats, weights: Floats, lambdas: Floats, solver: Solver | None = None
) -> Solution:
    """The same with a row of `weights` for each λ. No basis can then be carried along the path."""
    rows = [
        solve_dantzig(matrix, target, own, level, solver)
        for own, level in zip(weights, lambdas[:, None], strict=True)
    ]
    errors = {
        name: np.hstack([row.certificate[name] for row in rows]) for name in rows[0].certificate
    }
    return Solution(np.vstack([row.coef for row in rows]), errors)


def _simplex_then_highs(
    matrix: Floats, target: Floats, weights: Floats, lambdas: Floats
) -> tuple[Floats, Floats]:
    primal, dual = follow_path(matrix, target, weights, lambdas)
    # Rounding builds up in the tableau of a nearly singular matrix.
    certified = certify_dantzig(matrix, target, weights, lambdas, primal, dual)
    for index in np.flatnonzero(~certified.converged):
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
