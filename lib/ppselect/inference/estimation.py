"""From a quadrature to an estimate, by the paper's method or allowing for clustering."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.covariance import Covariance
from ppselect.clustering.estimates import Estimate, error_maps, sandwich
from ppselect.clustering.field.score_variance import FieldVariance
from ppselect.clustering.field.surface import Unexplained, pattern_beside, unexplained
from ppselect.clustering.pairs import PairCounts, default_reach, geometric_rings, multiplicity
from ppselect.clustering.shapes import SHAPES, Clustering
from ppselect.inference.selection.candidates import Candidate, Model
from ppselect.inference.selection.fits import Fits
from ppselect.inference.selection.pooled import PooledFits
from ppselect.inference.selection.search import SearchResult, search
from ppselect.inference.selection.significance import Test
from ppselect.likelihood.poisson import PoissonLikelihood
from ppselect.options import Options
from ppselect.solvers.path import Path

if TYPE_CHECKING:  # Only the paper's method needs it, and it loads numba.
    from ppselect.solvers.problem import Problem


@dataclass(frozen=True, eq=False, kw_only=True)
class Selection(SearchResult):
    """`clustering` is set if the covariance rests on that shape."""

    estimate: Estimate
    clustering: Clustering | None = None


def pairs_on(likelihood: PoissonLikelihood, xy: Floats, area: float) -> PairCounts:
    rings = geometric_rings(likelihood.grid, default_reach(area))
    return PairCounts(xy, likelihood.as_map(likelihood.counts), likelihood.grid, rings)


def make_fits(
    likelihood: PoissonLikelihood,
    xy: Floats | None,
    candidates: Sequence[Candidate],
    options: Options,
) -> Fits:
    if xy is None or options.clustering == "none":
        return Fits(likelihood, candidates, multiplicity=1.0, independent=True)
    kind = Fits if likelihood.groups.units is None else PooledFits
    return kind(likelihood, candidates, multiplicity(xy))


def make_problem(
    likelihood: PoissonLikelihood, options: Options, free: Bools | None = None
) -> "Problem":
    from ppselect.solvers.problem import Problem

    return Problem(
        likelihood.Z,
        likelihood.weights,
        likelihood.counts,
        nu=options.nu,
        unpenalised=None if free is None else free[1:],
        engine=options.engine,
    )


def follow_path(problem: "Problem", options: Options) -> Path:
    """The path of the paper's method."""
    lambdas = options.lambdas
    if isinstance(lambdas, int):
        lambdas = problem.grid(lambdas, options.l1_ratio)
    if options.method == "lasso":
        return problem.lasso(lambdas, options.l1_ratio)
    start = problem.lasso(lambdas).best_coef if options.dantzig_start == "lasso" else None
    return problem.dantzig(lambdas, start)


def wald_estimate(likelihood: PoissonLikelihood, problem: "Problem", coef: Floats) -> Estimate:
    """`coef` with the covariance of its free and non-zero terms, for independent points."""
    from ppselect.solvers.mle import ridge_penalty

    support = (coef != 0) | problem.free
    ridge = ridge_penalty(problem.likelihood)[support] * (not problem.mle_exists)
    variance = Covariance(likelihood, Clustering(), likelihood.means(coef))
    covariance = sandwich(likelihood.restrict(support), variance, coef[support], ridge)
    return Estimate(coef[support], covariance, ridge).padded(support)


def at_stated_rate(fits: Fits, options: Options) -> Selection:
    result = search(fits, options)
    return Selection(**vars(result), estimate=fits.estimate(result.model))


def papers_method(fits: Fits, options: Options) -> Selection:
    kept = Model(candidate.forms[0] for candidate in fits.candidates if candidate.kept)
    problem = make_problem(fits.likelihood, options, fits.support(kept))
    path = follow_path(problem, options)
    used = (form for form in whole_model(fits) if path.best_coef[list(form.columns)].any())
    estimate = wald_estimate(fits.likelihood, problem, path.best_coef)
    return Selection(Model([*kept, *used]), path, {}, estimate=estimate)


def every_term(fits: Fits, options: Options) -> Selection:
    """The MLE: that of the mixed model, or else as if the points were independent."""
    model = whole_model(fits)
    if isinstance(fits, PooledFits):
        return Selection(model, None, fits.score_tests(model), estimate=fits.estimate(model))
    estimate = fits.poisson(model)
    if options.engine == "reference":
        estimate = replace(estimate, coef=make_problem(fits.likelihood, options).initial)
    return Selection(model, None, {}, estimate=estimate)


def whole_model(fits: Fits) -> Model:
    return Model(candidate.forms[0] for candidate in fits.candidates)


def with_tests(
    fits: Fits, selection: Selection, pairs: PairCounts | None, options: Options
) -> Selection:
    """The tests that only a search makes on its way. The MLE's allow for the clustering."""
    if selection.tests:
        return selection
    if options.method == "mle":
        return _with_sandwich(fits, selection, pairs, options)
    model = selection.model
    return replace(selection, tests=fits.score_tests(model) | fits.wald_tests(model))


def pattern_left(fits: Fits, selection: Selection, options: Options) -> Unexplained | None:
    """None if no such pattern was found or looked for."""
    model, coef = selection.model, selection.estimate.coef
    if options.clustering == "none" or isinstance(fits, PooledFits):
        return None
    if options.goal == "predict":
        return pattern_beside(fits.field, fits.likelihood, coef)
    if not (field_fit := fits.field_fit(model)).variances.any():
        return None
    return unexplained(fits.field, fits.submodel(model), coef[model.columns], field_fit)


def _with_sandwich(
    fits: Fits, selection: Selection, pairs: PairCounts | None, options: Options
) -> Selection:
    likelihood, estimate, clustering = fits.likelihood, selection.estimate, None
    coef, covariance = estimate.coef, estimate.covariance
    if options.clustering in SHAPES and pairs:
        # The second fit allows for the clustering that the coefficients have absorbed.
        for _ in range(2):
            means = likelihood.means(coef)
            absorbed = error_maps(likelihood, coef, covariance)
            clustering = pairs.fit(likelihood.as_map(means), options.shapes, absorbed)
            covariance = sandwich(
                likelihood, Covariance(likelihood, clustering, means), coef, estimate.ridge
            )
    elif options.clustering != "none":
        model = selection.model
        variance = FieldVariance(
            fits.field, fits.field_fit(model).variances, fits.extra_variance(model)
        )
        covariance = sandwich(likelihood, variance, coef, estimate.ridge)
    tests = {
        form: Test(coef[list(form.columns)], covariance[np.ix_(form.columns, form.columns)])
        for form in selection.model
    }
    estimate = replace(estimate, covariance=covariance)
    return replace(selection, estimate=estimate, tests=tests, clustering=clustering)
