"""From a quadrature to an estimate, by the paper's method or allowing for clustering."""

from dataclasses import dataclass, field, replace

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.estimates import Estimate, error_maps, sandwich
from ppselect.clustering.field.spread import FieldVariance
from ppselect.clustering.field.surface import Unexplained, pattern_beside, unexplained
from ppselect.clustering.moments import Covariance, Sample
from ppselect.clustering.pairs import PairCounts, default_reach, geometric_rings, multiplicity
from ppselect.clustering.selection.candidates import Candidates
from ppselect.clustering.selection.fits import Fits
from ppselect.clustering.selection.proposals import Penalty
from ppselect.clustering.selection.search import Search
from ppselect.clustering.selection.significance import Test
from ppselect.clustering.selection.stand_ins import stand_ins
from ppselect.clustering.shapes import SHAPES, Clustering
from ppselect.model.options import Options
from ppselect.solvers.mle import ridge_penalty
from ppselect.solvers.path import Path
from ppselect.solvers.problem import Problem


@dataclass(frozen=True, eq=False)
class Selection:
    """`members`, `tests`, `weights` and `stand_ins` are by candidate. `weights` are the search's,
    if there was one. `unexplained` is None if no such pattern was found or looked for. `settled` is
    False if the search ran out of rounds."""

    estimate: Estimate
    path: Path | None
    members: Bools
    tests: dict[int, Test]
    weights: Floats | None = None
    stand_ins: dict[int, list[int]] = field(default_factory=dict)
    unexplained: Unexplained | None = None
    clustering: Clustering | None = None
    settled: bool = True


def pairs_on(sample: Sample, xy: Floats, area: float) -> PairCounts:
    rings = geometric_rings(sample.grid, default_reach(area))
    return PairCounts(xy, sample.as_map(sample.counts), sample.grid, rings)


def make_fits(sample: Sample, xy: Floats | None, candidates: Candidates, options: Options) -> Fits:
    if xy is None or options.clustering == "none":
        return Fits(sample, candidates, multiplicity=1.0, independent=True)
    return Fits(sample, candidates, multiplicity(xy))


def make_penalty(options: Options) -> Penalty:
    return Penalty(options.method, options.nu, options.l1_ratio, options.lambdas)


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


def wald_estimate(sample: Sample, problem: Problem, coef: Floats) -> Estimate:
    """`coef` with the covariance of its free and non-zero terms, for independent points."""
    support = (coef != 0) | problem.free
    ridge = ridge_penalty(problem.likelihood)[support] * (not problem.mle_exists)
    variance = Covariance(sample, Clustering(), sample.means(coef))
    spread = sandwich(sample.restrict(support), variance, coef[support], ridge)
    return Estimate(coef[support], spread, ridge).widened(support)


def search(fits: Fits, options: Options) -> Selection:
    penalty = make_penalty(options)
    searcher = Search(fits, penalty, options.fdr)
    outcome = searcher.run()
    members = outcome.members
    path = fits.proposer(members).best_path(penalty, searcher.budget)
    return Selection(
        fits.estimate(members), path, members, outcome.tests, fits.weights, settled=outcome.settled
    )


def papers_method(fits: Fits, options: Options) -> Selection:
    candidates = fits.candidates
    problem = make_problem(fits.sample, options, candidates.support(candidates.kept))
    path = follow_path(problem, options)
    used = [path.best_coef[columns].any() for columns in candidates.columns]
    members = np.array(used, dtype=bool) | candidates.kept
    return Selection(wald_estimate(fits.sample, problem, path.best_coef), path, members, {})


def every_term(fits: Fits, options: Options) -> Selection:
    """The MLE, as if the points were independent."""
    members = np.ones(len(fits.candidates), dtype=bool)
    estimate = fits.poisson(members)
    if options.engine == "reference":
        estimate = replace(estimate, coef=make_problem(fits.sample, options).initial)
    return Selection(estimate, None, members, {})


def with_pattern(
    fits: Fits, selection: Selection, pairs: PairCounts | None, options: Options
) -> Selection:
    """With all that prediction from the covariates does not need: the unexplained pattern, the
    allowance for it in the MLE's covariance, the remaining tests, and the stand-ins."""
    members, sample, coef = selection.members, fits.sample, selection.estimate.coef
    if options.goal == "predict":
        if options.clustering == "none":
            return selection
        return replace(selection, unexplained=pattern_beside(fits.model, sample, coef))
    if options.clustering != "none" and (latent := fits.latent(members)).variances.any():
        support = fits.candidates.support(members)
        pattern = unexplained(fits.model, sample.restrict(support), coef[support], latent)
        selection = replace(selection, unexplained=pattern)
    if options.method == "mle":
        return _with_sandwich(fits, selection, pairs, options)
    tests = selection.tests or fits.score_tests(members) | fits.wald_tests(members)
    return replace(selection, tests=tests, stand_ins=stand_ins(fits, members))


def _with_sandwich(
    fits: Fits, selection: Selection, pairs: PairCounts | None, options: Options
) -> Selection:
    sample, estimate, clustering = fits.sample, selection.estimate, None
    coef, spread = estimate.coef, estimate.covariance
    if options.clustering in SHAPES and pairs:
        # The second fit allows for the clustering that the coefficients have absorbed.
        for _ in range(2):
            means = sample.means(coef)
            absorbed = error_maps(sample, coef, spread)
            clustering = pairs.fit(sample.as_map(means), options.shapes, absorbed)
            spread = sandwich(sample, Covariance(sample, clustering, means), coef, estimate.ridge)
    elif options.clustering != "none":
        variance = FieldVariance(fits.model, fits.latent(selection.members).variances)
        spread = sandwich(sample, variance, coef, estimate.ridge)
    tests = {
        index: Test.wald(coef[columns], spread[np.ix_(columns, columns)])
        for index, columns in enumerate(fits.candidates.columns)
    }
    estimate = replace(estimate, covariance=spread)
    return replace(selection, estimate=estimate, tests=tests, clustering=clustering)
