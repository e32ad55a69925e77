"""The reference engine: statsmodels for the likelihood and the lasso, cvxpy for Dantzig.

The likelihood ℓ is, up to a constant, that of a Poisson regression of the counts with the offset
log(weights) (Berman and Turner, 1992). For `Z` of shape (n, p), N points, and α for `l1_ratio`,
statsmodels' coordinate descent minimises::

    −ℓ(β) / n + Σ_j a_j (α |β_j| + (1 − α) β_j² / 2),    a_j = λ_j N / n,

which is N / n times the objective of `lasso_path`. `penalties` holds the λ_j, with shape
(n_lambdas, 1 + p). cvxpy gives HiGHS the linear programme of `programmes.dantzig`::

    minimise Σ_j w_j |x_j|  subject to  −λ w_j ≤ (target − matrix x)_j ≤ λ w_j for every j.
"""

import importlib
import warnings
from types import ModuleType
from typing import Any

import numpy as np

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.solvers.programmes.certificates import kkt_error

KKT_LIMIT = 1e-5
MOST_RESTARTS = 200
SWEEPS_A_RESTART = 20


def poisson_glm(Z: Floats, weights: Floats, counts: Floats) -> Any:
    """The statsmodels model whose likelihood is ℓ, up to a constant. It adds the intercept."""
    statsmodels = _require("statsmodels.api")
    design = np.column_stack([np.ones(len(Z)), Z])
    family = statsmodels.families.Poisson()
    return statsmodels.GLM(counts, design, family=family, offset=np.log(weights))


def elastic_net_path(
    Z: Floats, weights: Floats, counts: Floats, penalties: Floats, l1_ratio: float, start: Floats
) -> Floats:
    """One solution for each row of `penalties`, each started from the one before."""
    # Coordinate descent crawls unless the columns are centred where the points are.
    centre = counts @ Z / counts.sum()
    centred = Z - centre
    coef = np.append(start[0] + start[1:] @ centre, start[1:])
    coefs = np.empty_like(penalties)
    for index, penalty in enumerate(penalties):
        coef = coefs[index] = _elastic_net(centred, weights, counts, penalty, l1_ratio, coef)
    coefs[:, 0] -= coefs[:, 1:] @ centre
    return coefs


def _elastic_net(
    Z: Floats, weights: Floats, counts: Floats, penalty: Floats, l1_ratio: float, start: Floats
) -> Floats:
    """statsmodels freezes a zero and never checks optimality, so restart it until KKT holds."""
    model, n_points = poisson_glm(Z, weights, counts), counts.sum()
    l1, l2 = l1_ratio * penalty, (1 - l1_ratio) * penalty
    coef = start.copy()
    for _ in range(MOST_RESTARTS):
        gradient = -model.score(coef) / n_points
        if kkt_error(coef[None], gradient[None], l1[None], l2[None])[0] <= KKT_LIMIT / 2:
            break
        working = (coef != 0) | (np.abs(gradient) >= l1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = poisson_glm(Z[:, working[1:]], weights, counts).fit_regularized(
                # statsmodels divides the likelihood by the number of rows, not of points.
                alpha=penalty[working] * n_points / len(Z),
                L1_wt=l1_ratio,
                start_params=coef[working],
                maxiter=SWEEPS_A_RESTART,
                cnvrg_tol=1e-12,
                zero_tol=1e-12,
                check_step=False,
            )
        coef[working] = result.params
    return coef


def cvxpy_path(
    matrix: Floats, target: Floats, weights: Floats, lambdas: Floats
) -> tuple[Floats, Floats]:
    """The Dantzig programme's primal and dual solutions. HiGHS, unlike Clarabel, gives zeros."""
    cvxpy = _require("cvxpy")
    primal, dual = np.zeros((2, len(lambdas), len(target)))
    if not len(target):
        return primal, dual
    coef, level = cvxpy.Variable(len(target)), cvxpy.Parameter(nonneg=True)
    above = target - matrix @ coef <= level * weights
    below = matrix @ coef - target <= level * weights
    programme = cvxpy.Problem(cvxpy.Minimize(weights @ cvxpy.abs(coef)), [above, below])
    for index, level.value in enumerate(lambdas):
        try:
            programme.solve(
                solver=cvxpy.HIGHS,
                primal_feasibility_tolerance=1e-9,
                dual_feasibility_tolerance=1e-9,
            )
        except (cvxpy.SolverError, ValueError):
            continue  # The zeros left here fail their certificate.
        if coef.value is not None:
            primal[index] = np.where(np.abs(coef.value) > 1e-11, coef.value, 0)
            dual[index] = above.dual_value - below.dual_value
    return primal, dual


def _require(module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"The reference engine needs {module.split('.')[0]}. "
            "Install ppselect with its 'workbench' extra, or use the fast engine."
        ) from error
