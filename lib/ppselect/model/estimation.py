"""From a quadrature to an estimate, by the paper's method or allowing for clustering."""

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.candidates import Penalty
from ppselect.clustering.estimates import padded_refit, sandwich
from ppselect.clustering.moments import Covariance, Sample
from ppselect.clustering.pairs import PairCounts, default_reach, geometric_rings
from ppselect.clustering.selection import Selection, select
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


def estimate(sample: Sample, pairs: PairCounts, free: Bools, options: Options) -> Selection:
    """`free` marks the intercept and the unpenalised columns."""
    if options.method != "mle" and options.clustering != "none":
        penalty = Penalty(options.method, free, options.nu, options.l1_ratio, options.lambdas)
        return select(sample, pairs, penalty, options.shapes)

    problem = make_problem(sample, options, free)
    path = None if options.method == "mle" else follow_path(problem, options)
    coef = problem.initial if path is None else path.best_coef
    clustering = Clustering()
    if options.clustering != "none":
        clustering = pairs.fit(sample.as_map(sample.means(coef)), options.shapes)
    support = (coef != 0) | free
    covariance = wald_covariance(sample, problem, coef, clustering)
    return Selection(
        padded_refit(support, coef[support], covariance, problem.mle_exists), clustering, path
    )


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


def wald_covariance(
    sample: Sample, problem: Problem, coef: Floats, clustering: Clustering
) -> Floats:
    """The covariance of Theorem 4.1, for the free and the non-zero terms of `coef`."""
    support = (coef != 0) | problem.free
    ridge = ridge_penalty(problem.likelihood) * (not problem.mle_exists)
    covariance = Covariance(sample, clustering, sample.means(coef))
    return sandwich(sample.restrict(support), covariance, coef[support], ridge[support])
