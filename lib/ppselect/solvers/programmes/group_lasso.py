"""The lasso on a quadratic, for columns that enter or leave in groups.

M is `matrix`, of shape (p, p), and c is `target`, of shape (p,). `membership` gives each column's
group g, and `l1` and `l2` have shape (n_lambdas, n_groups). With H = M + diag(l2), the group lasso
(Yuan and Lin, 2006) minimises::

    xᵀHx / 2 − cᵀx + Σ_g l1_g ‖x_g‖.

Each l1_g ‖x_g‖ is the least of (‖x_g‖² / s_g + l1_g² s_g) / 2 over s_g ≥ 0 (Bach, Jenatton,
Mairal and Obozinski, 2012). Minimising over x first leaves a smooth convex function of s::

    x(s) = (H + diag(1 / s))⁻¹ c,    with x_g = 0 where s_g = 0,
    F(s) = (Σ_g l1_g² s_g − cᵀx(s)) / 2,    ∂F/∂s_g = (l1_g² − ‖(c − Hx(s))_g‖²) / 2.

Newton's method minimises F. Each step keeps s ≥ 0 by non-negative least squares, and is halved
until F does not rise. The code calls s the `spreads`.
"""

import numpy as np
from scipy.optimize import nnls

from ppselect.arrays import Floats, Ints
from ppselect.solvers.programmes.certificates import group_norms, indicator

KKT_AIM = 1e-9
MOST_NEWTON_STEPS = 100


def group_lasso_path(
    matrix: Floats, target: Floats, membership: Ints, l1: Floats, l2: Floats
) -> Floats:
    """Minimise xᵀ matrix x / 2 − targetᵀx + Σ l1_g ‖x_g‖ + Σ l2_g ‖x_g‖² / 2 for each row of
    `l1` and `l2`, from the heaviest penalty down."""
    coefs, norms = np.zeros((len(l1), len(target))), np.zeros(l1.shape[1])
    for row in np.argsort(-l1.sum(axis=1), kind="stable"):
        hessian = matrix + np.diag(l2[row, membership])
        if l1[row].any():
            coefs[row] = _newton(hessian, target, membership, l1[row], norms / l1[row])
        else:
            coefs[row] = np.linalg.lstsq(hessian, target)[0]
        norms = group_norms(coefs[row], membership)
    return coefs


def _newton(
    matrix: Floats, target: Floats, membership: Ints, l1: Floats, spreads: Floats
) -> Floats:
    """l1 ‖x‖ is the least of (‖x‖² / s + l1² s) / 2 over s ≥ 0. With x minimised out, that is
    smooth and convex in the spreads s, even at zero, so Newton's method gives exact zeros."""
    members = indicator(membership)

    def evaluate(spreads: Floats) -> tuple[float, Floats, Floats]:
        used = np.flatnonzero(spreads[membership])
        coef = np.zeros(len(target))
        ridge = np.diag(1 / spreads[membership[used]])
        coef[used] = np.linalg.solve(matrix[used][:, used] + ridge, target[used])
        return (l1**2 @ spreads - target @ coef) / 2, coef, target - matrix @ coef

    value, coef, residual = evaluate(spreads)
    for _ in range(MOST_NEWTON_STEPS):
        norms = np.sqrt(residual**2 @ members)
        moving = (spreads > 0) | (norms > l1)
        if np.abs(norms - l1)[moving].max(initial=0) < KKT_AIM:
            break
        columns = np.flatnonzero(moving[membership])
        block = matrix[columns][:, columns]
        loads = (residual[:, None] * members)[columns][:, moving]
        system = np.eye(len(columns)) + block * spreads[membership[columns]]
        hessian = loads.T @ np.linalg.solve(system, block @ loads)
        scale = np.sqrt(np.diag(hessian)) + 1e-150
        root = np.linalg.cholesky(hessian / scale / scale[:, None] + 1e-9 * np.eye(len(scale))).T
        slope = (l1**2 - norms**2)[moving] / 2
        goal = root @ (spreads[moving] * scale) - np.linalg.solve(root.T, slope / scale)
        step = np.zeros(len(spreads))
        step[moving] = nnls(root, goal, maxiter=30 * len(goal))[0] / scale - spreads[moving]
        for step_size in 0.5 ** np.arange(30):
            trial = np.maximum(spreads + step_size * step, 0)
            outcome = evaluate(trial)
            if outcome[0] <= value + 1e-13 * abs(value):
                break
        spreads, (value, coef, residual) = trial, outcome
    return coef
