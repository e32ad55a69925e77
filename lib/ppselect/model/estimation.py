"""From a quadrature to an estimate, by the paper's method or allowing for clustering."""

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.candidates import Penalty
from ppselect.clustering.estimates import Estimate, error_maps, sandwich
from ppselect.clustering.moments import Covariance, Sample
from ppselect.clustering.pairs import PairCounts, default_reach, geometric_rings
from ppselect.clustering.selection import Selection, Selector
from ppselect.clustering.shapes import Clustering
from ppselect.design.quadrature import Quadrature
from ppselect.model.options import Options
from ppselect.solvers.mle import ridge_penalty
from ppselect.solvers.path import Path
from ppselect.solvers.problem import Problem


def make_sample(quadrature: Quadrature, Z: Floats, exposure: Floats | None = None) -> Sample:
    """`Z` and `exposure` have one row for each cell of the stack."""
    rows, weights = quadrature.rows, quadrature.weights
    if not np.array_equal(rows, np.arange(len(Z))):
        Z = Z[rows]
    if exposure is not None:
        weights = weights * exposure[rows]
    return Sample(Z, weights, quadrature.counts, quadrature.tiles, quadrature.tile_of)


def count_pairs(sample: Sample, xy: Floats, area: float) -> PairCounts:
    rings = geometric_rings(sample.grid, default_reach(area))
    return PairCounts(xy, sample.as_map(sample.counts), sample.grid, rings)


def select_and_estimate(
    sample: Sample, pairs: PairCounts, free: Bools, options: Options
) -> Selection:
    """`free` marks the intercept and the unpenalised columns."""
    if options.method != "mle" and options.clustering != "none":
        return Selector(sample, pairs, options.shapes).select(make_penalty(options, free))

    problem = make_problem(sample, options, free)
    path = None if options.method == "mle" else follow_path(problem, options)
    coef = problem.initial if path is None else path.best_coef
    clustering = Clustering()
    estimate = wald_estimate(sample, problem, coef, clustering)
    if options.clustering != "none":
        # The second fit allows for the clustering that the coefficients have absorbed.
        for _ in range(2):
            absorbed = error_maps(sample, coef, estimate.covariance)
            clustering = pairs.fit(sample.as_map(sample.means(coef)), options.shapes, absorbed)
            estimate = wald_estimate(sample, problem, coef, clustering)
    return Selection(estimate, clustering, path)


def make_penalty(options: Options, free: Bools) -> Penalty:
    return Penalty(options.method, free, options.nu, options.l1_ratio, options.lambdas)


def make_problem(sample: Sample, options: Options, free: Bools | None = None) -> Problem:
    return Problem(
        sample.Z,
        sample.weights,
        sample.counts,
        nu=options.nu,
        unpenalised=None if free is None else free[1:],
        engine=options.engine,
    )


def follow_path(problem: Problem, options: Options) -> Path:
    """The path of the paper's method."""
    lambdas = options.lambdas
    if isinstance(lambdas, int):
        lambdas = problem.grid(lambdas, options.l1_ratio)
    if options.method == "lasso":
        return problem.lasso(lambdas, options.l1_ratio)
    start = problem.lasso(lambdas).best_coef if options.dantzig_start == "lasso" else None
    return problem.dantzig(lambdas, start)


def wald_estimate(
    sample: Sample, problem: Problem, coef: Floats, clustering: Clustering
) -> Estimate:
    """`coef` with the covariance of Theorem 4.1, for its free and non-zero terms."""
    support = (coef != 0) | problem.free
    ridge = ridge_penalty(problem.likelihood)[support] * (not problem.mle_exists)
    covariance = Covariance(sample, clustering, sample.means(coef))
    spread = sandwich(sample.restrict(support), covariance, coef[support], ridge)
    return Estimate(coef[support], spread, ridge).widened(support)
