"""`lasso_path` and `dantzig_path`: check the arrays, solve, and warn."""

from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ppselect.arrays import Floats
from ppselect.errors import InputError, require_choice, warn
from ppselect.solvers.path import Path
from ppselect.solvers.penalties import LEAST_CONCAVITY, PENALTIES

if TYPE_CHECKING:
    from ppselect.solvers.problem import Problem

Rows = tuple[Floats, Floats, Floats]
Keywords = dict[str, Any]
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
    """Fit the adaptive lasso for a log-linear intensity, along a path of penalties.

    For each λ it minimises::

        −ℓ(β) / N + Σ_j λ_j (l1_ratio |β_j| + (1 − l1_ratio) β_j² / 2),   λ_j = λ |β̃_j|^−ν,

        ℓ(β) = Σ_i counts_i βᵀz_i − Σ_i weights_i exp(βᵀz_i),   N = Σ_i counts_i,

    where z_i is row i of `Z` with a leading 1, and β̃ maximises ℓ. The intercept is added, and is
    not penalised. With another `penalty`, λ_j is that penalty's slope at `|β̃_j|`::

        "scad":  λ_j = min(λ, (aλ − |β̃_j|)₊ / (a − 1)),      "mc+":  λ_j = (λ − |β̃_j| / γ)₊.

    This is one step of the local linear approximation, so the problem stays convex. A large
    term is not shrunk at all. These weights depend on the units of `Z`, so standardise it.

    Parameters
    ----------
    Z : array_like of shape (n, p)
        The terms at each quadrature point, used as given, without an intercept column.
    weights : array_like of shape (n,)
        The area that each row stands for.
    counts : array_like of shape (n,)
        The number of points at each row.
    lambdas : array_like of shape (n_lambdas,), optional
        The values of λ, in any order. By default there are 100, from λ_max down to 1e-4 λ_max,
        where λ_max is the least λ at which no penalised term is selected.
    nu : float, default 1
        The power ν of the adaptive weights. Zero gives the plain lasso.
    l1_ratio : float, default 1
        The lasso's share of the penalty, in (0, 1]. Below 1 gives the elastic net.
    unpenalised : sequence of int, optional
        The indices of the columns of `Z` that are always in the model.
    engine : {"fast", "reference"}, default "fast"
        The solver: ppselect's own, or statsmodels as the reference.
    penalty : {"adaptive", "scad", "mc+"}, default "adaptive"
        How the λ_j follow from λ and β̃.
    concavity : float, optional
        SCAD's a > 2, by default 3.7, or MC+'s γ > 1, by default 3.
    penalty_factors : array_like of shape (p,), optional
        Numbers, zero or more, that multiply each λ_j. A zero leaves its term unpenalised. With
        `nu=0` they are the whole weights. Unlike glmnet's, they are not rescaled.

    Returns
    -------
    Path
        The estimates. Its `coef` has a row for each λ and 1 + p columns, with the intercept
        first, and `best_coef` is the estimate that BIC selects.

    References
    ----------
    Choiruddin, A., Coeurjolly, J.-F. and Letué, F. (2023). Adaptive lasso and Dantzig selector
    for spatial point processes intensity estimation. *Bernoulli*, 29, 1849-1876.

    Zou, H. (2006). The adaptive lasso and its oracle properties. *Journal of the American
    Statistical Association*, 101, 1418-1429.

    Zou, H. and Li, R. (2008). One-step sparse estimates in nonconcave penalized likelihood
    models. *Annals of Statistics*, 36, 1509-1533.

    Examples
    --------
    These synthetic counts come from 2000 cells of unit area. Only the first two of five terms
    matter, with the slopes 1 and −0.5, and the intercept is −1.

    >>> import numpy as np
    >>> import ppselect as pp
    >>> rng = np.random.default_rng(0)
    >>> Z = rng.normal(size=(2000, 5))
    >>> counts = rng.poisson(np.exp(-1 + Z[:, 0] - 0.5 * Z[:, 1]))
    >>> path = pp.lasso_path(Z, np.ones(2000), counts)
    >>> path
    Path of 100 values of λ, 100 converged; BIC selects 2 of 5 terms
    >>> path.best_coef.round(1).tolist()
    [-1.0, 1.0, -0.5, 0.0, 0.0, 0.0]
    """
    check_l1_ratio(l1_ratio)
    levels = check_lambdas(lambdas)
    options = _checked_options(nu, engine, penalty, concavity)
    problem = _problem(_checked_rows(Z, weights, counts), unpenalised, penalty_factors, options)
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
    """Fit the adaptive linearised Dantzig selector, along a path of penalties.

    For each λ it minimises::

        Σ_j λ_j |β_j|   subject to   |U(b) + A(b)(b − β)|_j / N ≤ λ_j  for every j,

    where U is the gradient of the log-likelihood ℓ, A is minus its Hessian, and b is `start`.
    ℓ, its maximiser β̃, the number of points N and the λ_j are as in `lasso_path`. The λ_j always
    come from β̃. A constraint with λ_j = 0 is an equality: the intercept's, those of unpenalised
    terms, and with SCAD or MC+ those of the large terms.

    Parameters
    ----------
    Z : array_like of shape (n, p)
        The terms at each quadrature point, used as given, without an intercept column.
    weights : array_like of shape (n,)
        The area that each row stands for.
    counts : array_like of shape (n,)
        The number of points at each row.
    lambdas : array_like of shape (n_lambdas,), optional
        The values of λ, in any order. By default they are the 100 that `lasso_path` takes.
    start : array_like of shape (1 + p,), optional
        The coefficients b at which the score is linearised, with the intercept first. By default
        they are β̃.
    nu : float, default 1
        The power ν of the adaptive weights. Zero gives every term the same weight.
    unpenalised : sequence of int, optional
        The indices of the columns of `Z` that are always in the model.
    engine : {"fast", "reference"}, default "fast"
        The solver: ppselect's own, or cvxpy as the reference.
    penalty : {"adaptive", "scad", "mc+"}, default "adaptive"
        How the λ_j follow from λ and β̃. For "scad" and "mc+", standardise `Z`.
    concavity : float, optional
        SCAD's a > 2, by default 3.7, or MC+'s γ > 1, by default 3.
    penalty_factors : array_like of shape (p,), optional
        Numbers, zero or more, that multiply each λ_j. A zero leaves its term unpenalised. With
        `nu=0` they are the whole weights. They are not rescaled.

    Returns
    -------
    Path
        The estimates. Its `coef` has a row for each λ and 1 + p columns, with the intercept
        first, and `best_coef` is the estimate that BIC selects.

    References
    ----------
    Choiruddin, A., Coeurjolly, J.-F. and Letué, F. (2023). Adaptive lasso and Dantzig selector
    for spatial point processes intensity estimation. *Bernoulli*, 29, 1849-1876.

    Candès, E. and Tao, T. (2007). The Dantzig selector: statistical estimation when p is much
    larger than n. *Annals of Statistics*, 35, 2313-2351.

    Examples
    --------
    These synthetic counts come from 2000 cells of unit area. Only the first two of five terms
    matter, with the slopes 1 and −0.5, and the intercept is −1.

    >>> import numpy as np
    >>> import ppselect as pp
    >>> rng = np.random.default_rng(0)
    >>> Z = rng.normal(size=(2000, 5))
    >>> counts = rng.poisson(np.exp(-1 + Z[:, 0] - 0.5 * Z[:, 1]))
    >>> path = pp.dantzig_path(Z, np.ones(2000), counts)
    >>> path
    Path of 100 values of λ, 100 converged; BIC selects 2 of 5 terms
    >>> path.best_coef.round(1).tolist()
    [-1.0, 1.0, -0.5, 0.0, 0.0, 0.0]
    """
    levels = check_lambdas(lambdas)
    options = _checked_options(nu, engine, penalty, concavity)
    problem = _problem(_checked_rows(Z, weights, counts), unpenalised, penalty_factors, options)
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


def _checked_options(nu: float, engine: str, penalty: str, concavity: float | None) -> Keywords:
    check_nu(nu)
    _check_penalty(penalty, nu, concavity)
    require_choice("engine", engine, ENGINES)
    return {"nu": nu, "engine": engine, "penalty": penalty, "concavity": concavity}


def _checked_rows(Z: ArrayLike, weights: ArrayLike, counts: ArrayLike) -> Rows:
    """Without those of weight zero."""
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
    return terms, areas, points


def _problem(
    rows: Rows, unpenalised: Sequence[int], penalty_factors: ArrayLike | None, options: Keywords
) -> "Problem":
    columns = range(rows[0].shape[1])
    if any(isinstance(j, bool | np.bool_) or j not in columns for j in unpenalised):
        raise InputError(f"unpenalised must hold column indices from 0 to {len(columns) - 1}.")
    free = np.isin(columns, unpenalised)
    factors = None if penalty_factors is None else _factors(penalty_factors, len(columns))
    from ppselect.solvers.problem import Problem  # It loads numba.

    return Problem(*rows, unpenalised=free, penalty_factors=factors, **options)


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
