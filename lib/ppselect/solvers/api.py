"""`lasso_path` and `dantzig_path`: check the arrays, solve, and warn."""

from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ppselect.arrays import Floats
from ppselect.errors import InputError, require_choice, warn
from ppselect.solvers.path import Path
from ppselect.solvers.penalties import LEAST_CONCAVITY, PENALTIES

if TYPE_CHECKING:
    from ppselect.solvers.problem import Problem

ENGINES = ("fast", "reference")
NO_MLE = (
    "No unique maximum likelihood estimate exists: there are more terms than points, collinear "
    "terms, or terms that single out a region without points. A ridge estimate stands in for it."
)


def lasso_path(
    Z: ArrayLike,
    weights: ArrayLike,
    counts: ArrayLike,
    lambdas: ArrayLike | None = None,
    *,
    nu: float = 1.0,
    l1_ratio: float = 1.0,
    unpenalised: Sequence[int] = (),
    engine: str = "fast",
    penalty: str = "adaptive",
    concavity: float | None = None,
    penalty_factors: ArrayLike | None = None,
) -> Path:
    """The adaptive lasso for a log-linear intensity. For each λ it minimises

        −ℓ(β) / N + Σ_j λ_j (l1_ratio |β_j| + (1 − l1_ratio) β_j² / 2),   λ_j = λ |β̃_j|^−ν,

    where ℓ(β) = Σ_i counts_i βᵀz_i − Σ_i weights_i exp(βᵀz_i), N = Σ_i counts_i, and β̃
    maximises ℓ. The intercept is added, and is not penalised.

    With another `penalty`, λ_j is that penalty's slope at |β̃_j|:

        "scad":  λ_j = min(λ, (aλ − |β̃_j|)₊ / (a − 1)),      "mc+":  λ_j = (λ − |β̃_j| / γ)₊.

    This is one step of the local linear approximation, so the problem stays convex. A large
    term is not shrunk at all. These weights depend on the units of Z, so standardise it.

    Parameters
    ----------
    Z : (n, p). The terms at each quadrature point, used as given, without an intercept column.
    weights : (n,). The area that each row stands for.
    counts : (n,). The number of points at each row.
    lambdas : (n_lambdas,), in any order. By default 100 values from λ_max down to 1e-4 λ_max.
    nu : the power ν. Zero gives the plain lasso.
    l1_ratio : in (0, 1]. Below 1 gives the elastic net.
    unpenalised : indices of the columns of Z that are always in the model.
    engine : "fast", or "reference" for statsmodels.
    penalty : "adaptive", "scad" or "mc+".
    concavity : SCAD's a > 2, by default 3.7, or MC+'s γ > 1, by default 3.
    penalty_factors : (p,), zero or more. They multiply each λ_j, and a zero leaves its term
        unpenalised. With nu=0 they are the whole weights. Unlike glmnet's, they are not rescaled.
    """
    check_l1_ratio(l1_ratio)
    levels = check_lambdas(lambdas)
    problem = _problem(
        Z, weights, counts, nu, unpenalised, engine, penalty, concavity, penalty_factors
    )
    return _with_warnings(problem.lasso(levels, l1_ratio))


def dantzig_path(
    Z: ArrayLike,
    weights: ArrayLike,
    counts: ArrayLike,
    lambdas: ArrayLike | None = None,
    start: ArrayLike | None = None,
    *,
    nu: float = 1.0,
    unpenalised: Sequence[int] = (),
    engine: str = "fast",
    penalty: str = "adaptive",
    concavity: float | None = None,
    penalty_factors: ArrayLike | None = None,
) -> Path:
    """The adaptive linearised Dantzig selector. For each λ it minimises

        Σ_j λ_j |β_j|   subject to   |U(b) + A(b)(b − β)|_j / N ≤ λ_j  for every j,

    where U is the gradient of ℓ, A is minus its Hessian, and b is `start`: 1 + p coefficients
    with the intercept first, by default β̃. The λ_j always come from β̃. A row with λ_j = 0 is an
    equality: the intercept's, and with SCAD or MC+ those of the large terms. The rest is as in
    `lasso_path`; the reference engine is cvxpy.
    """
    levels = check_lambdas(lambdas)
    problem = _problem(
        Z, weights, counts, nu, unpenalised, engine, penalty, concavity, penalty_factors
    )
    centre = None if start is None else _finite("start", start, 1)
    if centre is not None:
        likelihood = problem.likelihood
        if len(centre) != likelihood.size:
            raise InputError(
                f"start has {len(centre)} values, but needs {likelihood.size}: "
                "the intercept, then one for each column of Z."
            )
        if not np.isfinite(likelihood.value(likelihood.to_inner(centre)[None])).all():
            raise InputError("The intensity overflows at start. Give an estimate for this Z.")
    return _with_warnings(problem.dantzig(levels, centre))


def path_notes(path: Path) -> list[str]:
    """What a user must be told about a path."""
    notes = [] if path.mle_exists else [NO_MLE]
    if failed := np.count_nonzero(~path.converged):
        notes.append(
            f"{failed} of {len(path.lambdas)} values of λ did not converge. They are marked in "
            "the path's `converged`, and cannot be selected."
        )
    return notes


def check_nu(nu: float) -> None:
    if not (isinstance(nu, Real) and 0 <= nu < np.inf):
        raise InputError(f"nu must be a number, zero or more, not {nu!r}.")


def check_l1_ratio(l1_ratio: float) -> None:
    if not (isinstance(l1_ratio, Real) and 0 < l1_ratio <= 1):
        raise InputError(f"l1_ratio must be above 0 and at most 1, not {l1_ratio!r}.")


def check_lambdas(lambdas: ArrayLike | None) -> Floats | None:
    if lambdas is None:
        return None
    levels = _finite("lambdas", np.atleast_1d(lambdas), 1).copy()
    if not len(levels) or (levels < 0).any():
        raise InputError("lambdas must hold at least one value, and none below zero.")
    return levels


def _check_penalty(penalty: str, nu: float, concavity: float | None) -> None:
    require_choice("penalty", penalty, PENALTIES)
    if penalty != "adaptive" and nu != 1:
        raise InputError(f"nu is the power of the adaptive weights. Leave it out with {penalty!r}.")
    if concavity is None:
        return
    if penalty == "adaptive":
        raise InputError("concavity is for the penalties 'scad' and 'mc+'. Choose one of them.")
    least = LEAST_CONCAVITY[penalty]
    if not (isinstance(concavity, Real) and least < concavity < np.inf):
        raise InputError(f"concavity must be above {least} for {penalty!r}, not {concavity!r}.")


def _with_warnings(path: Path) -> Path:
    for note in path_notes(path):
        warn(note)
    return path


def _problem(
    Z: ArrayLike,
    weights: ArrayLike,
    counts: ArrayLike,
    nu: float,
    unpenalised: Sequence[int],
    engine: str,
    penalty: str,
    concavity: float | None,
    penalty_factors: ArrayLike | None,
) -> "Problem":
    check_nu(nu)
    _check_penalty(penalty, nu, concavity)
    require_choice("engine", engine, ENGINES)
    terms, areas = _finite("Z", Z, 2), _finite("weights", weights, 1)
    points = _finite("counts", counts, 1)
    if not len(terms) == len(areas) == len(points):
        raise InputError(
            f"Z has {len(terms)} rows, weights {len(areas)} and counts {len(points)}; "
            "they must be equal."
        )
    if (areas < 0).any() or (points < 0).any():
        raise InputError("weights and counts must not be negative.")
    if not points.any():
        raise InputError("counts are all zero: there are no points to fit.")
    if points[areas == 0].any():
        raise InputError("A row with points has a weight of zero. Its weight must be positive.")
    if not areas.all():
        terms, points, areas = terms[areas > 0], points[areas > 0], areas[areas > 0]
    columns = range(terms.shape[1])
    if any(isinstance(j, bool | np.bool_) or j not in columns for j in unpenalised):
        raise InputError(f"unpenalised must hold column indices from 0 to {len(columns) - 1}.")
    free = np.isin(columns, unpenalised)
    factors = None if penalty_factors is None else _factors(penalty_factors, len(columns))
    from ppselect.solvers.problem import Problem  # It loads numba.

    return Problem(
        terms,
        areas,
        points,
        nu=nu,
        unpenalised=free,
        engine=engine,
        penalty=penalty,
        concavity=concavity,
        penalty_factors=factors,
    )


def _factors(values: ArrayLike, columns: int) -> Floats:
    factors = _finite("penalty_factors", values, 1, "Give a large number to keep a term out.")
    if len(factors) != columns:
        raise InputError(
            f"penalty_factors has {len(factors)} values, but needs one for each of the {columns} "
            "columns of Z, and none for the intercept."
        )
    if (factors < 0).any():
        raise InputError("penalty_factors must not be negative.")
    return factors


def _finite(
    name: str, values: ArrayLike, dimensions: int, way_out: str = "Leave those rows out."
) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from error
    if array.ndim != dimensions:
        raise InputError(f"{name} must be {dimensions}-dimensional, not of shape {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity. {way_out}")
    return array
