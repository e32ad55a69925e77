"""From a quadrature to an estimate, by the paper's method or allowing for clustering."""

from dataclasses import dataclass, field

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.estimates import Estimate, ScoreVariance, error_maps, sandwich
from ppselect.clustering.field.latent import Latent
from ppselect.clustering.field.spread import FieldVariance
from ppselect.clustering.field.surface import Unexplained, unexplained
from ppselect.clustering.moments import Covariance, Sample
from ppselect.clustering.pairs import PairCounts, default_reach, geometric_rings, multiplicity
from ppselect.clustering.selection.candidates import Candidates
from ppselect.clustering.selection.fits import Fits
from ppselect.clustering.selection.proposals import Penalty
from ppselect.clustering.selection.search import Search
from ppselect.clustering.selection.significance import Test
from ppselect.clustering.selection.stand_ins import stand_ins
from ppselect.clustering.shapes import SHAPES, Clustering
from ppselect.design.quadrature import Quadrature
from ppselect.model.options import Options
from ppselect.solvers.mle import ridge_penalty
from ppselect.solvers.path import Path
from ppselect.solvers.problem import Problem


@dataclass(frozen=True, eq=False)
class Selection:
    """`members`, `tests` and `stand_ins` are by candidate. `unexplained` is None if no such pattern
    was found or looked for. `settled` is False if the search ran out of rounds."""

    estimate: Estimate
    path: Path | None
    members: Bools
    tests: dict[int, Test]
    stand_ins: dict[int, list[int]] = field(default_factory=dict)
    unexplained: Unexplained | None = None
    clustering: Clustering | None = None
    settled: bool = True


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


def make_fits(sample: Sample, xy: Floats, candidates: Candidates, options: Options) -> Fits:
    independent = options.clustering == "none"
    return Fits(sample, candidates, 1.0 if independent else multiplicity(xy), independent)


def select_and_estimate(fits: Fits, pairs: PairCounts, options: Options) -> Selection:
    if options.method == "mle":
        return _every_term(fits, pairs, options)
    return _papers_method(fits, options) if options.clustering == "none" else _search(fits, options)


def make_penalty(options: Options) -> Penalty:
    return Penalty(options.method, options.nu, options.l1_ratio, options.lambdas, options.fdr)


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
    sample: Sample, problem: Problem, coef: Floats, variance: ScoreVariance | None = None
) -> Estimate:
    """`coef` with the covariance of Theorem 4.1, for its free and non-zero terms. Without a
    `variance` the points are independent."""
    support = (coef != 0) | problem.free
    ridge = ridge_penalty(problem.likelihood)[support] * (not problem.mle_exists)
    variance = variance or Covariance(sample, Clustering(), sample.means(coef))
    spread = sandwich(sample.restrict(support), variance, coef[support], ridge)
    return Estimate(coef[support], spread, ridge).widened(support)


def _search(fits: Fits, options: Options) -> Selection:
    penalty = make_penalty(options)
    outcome = Search(fits, penalty).run()
    members = outcome.members
    estimate = fits.estimate(members)
    return Selection(
        estimate,
        fits.proposer(members).best_path(penalty),
        members,
        outcome.tests,
        stand_ins(fits, members),
        _unexplained(fits, members, estimate.coef, fits.latent(members)),
        settled=outcome.settled,
    )


def _papers_method(fits: Fits, options: Options) -> Selection:
    candidates = fits.candidates
    problem = make_problem(fits.sample, options, candidates.support(candidates.kept))
    path = follow_path(problem, options)
    used = [path.best_coef[columns].any() for columns in candidates.columns]
    members = np.array(used, dtype=bool) | candidates.kept
    return Selection(
        wald_estimate(fits.sample, problem, path.best_coef),
        path,
        members,
        fits.score_tests(members) | fits.wald_tests(members),
        stand_ins(fits, members),
    )


def _every_term(fits: Fits, pairs: PairCounts, options: Options) -> Selection:
    """The Poisson MLE. Only its covariance allows for clustering."""
    sample, members = fits.sample, np.ones(len(fits.candidates), dtype=bool)
    problem = make_problem(sample, options)
    coef, pattern, clustering = problem.initial, None, None
    estimate = wald_estimate(sample, problem, coef)
    if options.clustering in SHAPES:
        # The second fit allows for the clustering that the coefficients have absorbed.
        for _ in range(2):
            means, absorbed = sample.means(coef), error_maps(sample, coef, estimate.covariance)
            clustering = pairs.fit(sample.as_map(means), options.shapes, absorbed)
            estimate = wald_estimate(sample, problem, coef, Covariance(sample, clustering, means))
    if options.clustering != "none":
        latent = fits.latent(members)
        pattern = _unexplained(fits, members, coef, latent)
    if options.clustering == "auto":
        estimate = wald_estimate(sample, problem, coef, FieldVariance(fits.model, latent.variances))
    tests = {
        index: Test.wald(coef[columns], estimate.covariance[np.ix_(columns, columns)])
        for index, columns in enumerate(fits.candidates.columns)
    }
    return Selection(estimate, None, members, tests, unexplained=pattern, clustering=clustering)


def _unexplained(fits: Fits, members: Bools, coef: Floats, latent: Latent) -> Unexplained | None:
    if not latent.variances.any():
        return None
    support = fits.candidates.support(members)
    return unexplained(fits.model, fits.sample.restrict(support), coef[support], latent)
