"""The lasso and the Dantzig selector on a quadratic, for columns that enter or leave in groups.

`membership` numbers each column's group from 0. Norms are Euclidean, within a group.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from ppselect.arrays import Floats, Ints
from ppselect.solvers.dantzig import Solution

KKT_AIM = 1e-9
MOST_NEWTON_STEPS = 100
CONE_TOLERANCE = 1e-10


def group_norms(values: Floats, membership: Ints) -> Floats:
    """Along the last axis."""
    return np.sqrt(values**2 @ _indicator(membership))


def group_lasso_path(
    matrix: Floats, target: Floats, membership: Ints, l1: Floats, l2: Floats
) -> Floats:
    """Minimise xᵀ matrix x / 2 − targetᵀx + Σ l1_g ‖x_g‖ + Σ l2_g ‖x_g‖² / 2 for each row of
    `l1` and `l2`, from the heaviest penalty down."""
    coefs, spreads = np.zeros((len(l1), len(target))), np.zeros(l1.shape[1])
    for row in np.argsort(-l1.sum(axis=1), kind="stable"):
        hessian = matrix + np.diag(l2[row, membership])
        if l1[row].any():
            coefs[row], spreads = _newton(hessian, target, membership, l1[row], spreads)
        else:
            coefs[row] = np.linalg.lstsq(hessian, target)[0]
    return coefs


def group_kkt_error(
    coef: Floats, gradient: Floats, membership: Ints, l1: Floats, l2: Floats
) -> Floats:
    """For each row, the largest distance from zero to a group's subdifferential."""
    norms = group_norms(coef, membership)
    pull = l2 + np.divide(l1, norms, out=np.zeros(norms.shape), where=norms > 0)
    distance = group_norms(gradient + pull[:, membership] * coef, membership)
    return np.max(distance - l1 * (norms == 0), axis=1, initial=0)


def group_dantzig_path(
    matrix: Floats, target: Floats, membership: Ints, weights: Floats, lambdas: Floats
) -> Solution:
    """Minimise Σ w_g ‖x_g‖ subject to ‖(target − matrix x)_g‖ ≤ λ w_g, for each λ."""
    primal, dual = np.zeros((2, len(lambdas), len(target)))
    programme = _ConeProgramme(matrix, target, membership, weights)
    for row in np.flatnonzero(lambdas < np.max(group_norms(target, membership) / weights)):
        primal[row], dual[row] = programme.solve(lambdas[row])
    # An interior point has no zeros. A group is zero where its dual constraint is slack.
    usage = group_norms(dual @ matrix, membership) / weights
    primal *= (group_norms(primal, membership) > 1e-5 * (1 - usage))[:, membership]

    excess = group_norms(target - primal @ matrix, membership) - np.outer(lambdas, weights)
    dual /= np.max(usage, axis=1, initial=1, keepdims=True)
    value = group_norms(primal, membership) @ weights
    lower_bound = dual @ target - lambdas * (group_norms(dual, membership) @ weights)
    gap = np.abs(value - lower_bound) / np.maximum(value, 1)
    return Solution(primal, np.max(excess, axis=1, initial=0), gap)


def _indicator(membership: Ints) -> Floats:
    return np.eye(membership.max(initial=-1) + 1)[membership]


def _newton(
    matrix: Floats, target: Floats, membership: Ints, l1: Floats, spreads: Floats
) -> tuple[Floats, Floats]:
    """l1 ‖x‖ is the least of (‖x‖² / s + l1² s) / 2 over s ≥ 0. With x minimised out, that is
    smooth and convex in the spreads s, even at zero, so Newton's method gives exact zeros."""
    indicator = _indicator(membership)

    def evaluate(spreads: Floats) -> tuple[float, Floats, Floats]:
        used = np.flatnonzero(spreads[membership])
        coef = np.zeros(len(target))
        ridge = np.diag(1 / spreads[membership[used]])
        coef[used] = np.linalg.solve(matrix[used][:, used] + ridge, target[used])
        return (l1**2 @ spreads - target @ coef) / 2, coef, target - matrix @ coef

    value, coef, residual = evaluate(spreads)
    for _ in range(MOST_NEWTON_STEPS):
        norms = np.sqrt(residual**2 @ indicator)
        moving = (spreads > 0) | (norms > l1)
        if np.abs(norms - l1)[moving].max(initial=0) < KKT_AIM:
            break
        columns = np.flatnonzero(moving[membership])
        block = matrix[columns][:, columns]
        loads = (residual[:, None] * indicator)[columns][:, moving]
        system = np.eye(len(columns)) + block * spreads[membership[columns]]
        hessian = loads.T @ np.linalg.solve(system, block @ loads)
        scale = np.sqrt(np.diag(hessian)) + 1e-150
        root = np.linalg.cholesky(hessian / scale / scale[:, None] + 1e-9 * np.eye(len(scale))).T
        slope = (l1**2 - norms**2)[moving] / 2
        goal = root @ (spreads[moving] * scale) - np.linalg.solve(root.T, slope / scale)
        step = np.zeros(len(spreads))
        step[moving] = nnls(root, goal, maxiter=30 * len(goal))[0] / scale - spreads[moving]
        for stride in 0.5 ** np.arange(30):
            trial = np.maximum(spreads + stride * step, 0)
            outcome = evaluate(trial)
            if outcome[0] <= value + 1e-13 * abs(value):
                break
        spreads, (value, coef, residual) = trial, outcome
    return coef, spreads


class _ConeProgramme:
    """In the variables (x, t): (t_g, x_g) and (λ w_g, target_g − matrix_g x) lie in round cones."""

    def __init__(self, matrix: Floats, target: Floats, membership: Ints, weights: Floats) -> None:
        import clarabel

        size, count = len(target), len(weights)
        # Each group's rows: the cone's height, and then its columns.
        self._order = np.argsort(np.append(np.arange(count), membership), kind="stable")
        picks = np.eye(size + count)[np.append(size + np.arange(count), np.arange(size))]
        scores = np.zeros((count + size, size + count))
        scores[count:, :size] = matrix
        self._rows = sparse.csc_matrix(np.vstack([-picks[self._order], scores[self._order]]))
        self._cones = [clarabel.SecondOrderConeT(1 + int(n)) for n in np.bincount(membership)] * 2
        self._target, self._weights = target, weights
        self._settings = settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = CONE_TOLERANCE

    def solve(self, level: float) -> tuple[Floats, Floats]:
        import clarabel

        size, variables = len(self._target), len(self._order)
        bounds = np.append(level * self._weights, self._target)[self._order]
        solution = clarabel.DefaultSolver(
            sparse.csc_matrix((variables, variables)),
            np.append(np.zeros(size), self._weights),
            self._rows,
            np.append(np.zeros(variables), bounds),
            self._cones,
            self._settings,
        ).solve()
        dual = np.array(solution.z[variables:])[np.argsort(self._order)]
        return np.array(solution.x[:size]), -dual[-size:]
