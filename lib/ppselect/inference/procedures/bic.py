"""The paper's method: a path of AL or ALDS for independent points, and its model of least BIC.

`solvers.lasso` and `solvers.programmes.dantzig` state the two estimators. The estimate stays
penalised, and its covariance is A⁻¹ on the selected terms.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from ppselect.arrays import Bools, Floats
from ppselect.clustering.covariance import Covariance
from ppselect.clustering.estimates import Estimate, sandwich
from ppselect.clustering.pairs import PairCounts
from ppselect.clustering.shapes import Clustering
from ppselect.inference.analysis import Run, Selection
from ppselect.inference.procedures.explaining import ExplainingProcedure
from ppselect.inference.selection.candidates import Model, whole_model
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.likelihood.base import Likelihood
from ppselect.options import Options, grid_or_size
from ppselect.solvers.path import Path

if TYPE_CHECKING:  # It loads numba, which no other procedure needs.
    from ppselect.solvers.problem import Problem


class PathAndBic(ExplainingProcedure):
    """Each term is a candidate by itself, so a distance cannot choose among ranges."""

    name = "bic"
    forms = "apart"
    offers_forms = False
    path_warning = str

    def select(self, tests: ModelTests, usable: Bools) -> Selection:
        fits, options = tests.fits, self.analysis.options
        kept = Model(candidate.forms[0] for candidate in fits.candidates if candidate.kept)
        problem = make_problem(fits.likelihood, options, fits.support(kept))
        path = papers_path(problem, options)
        used = (f for f in whole_model(fits.candidates) if path.best_coef[list(f.columns)].any())
        estimate = wald_estimate(fits.likelihood, problem, path.best_coef)
        return Selection(Model([*kept, *used]), estimate, path, {})

    def with_tests(self, run: Run, pairs: PairCounts | None) -> Run:
        model = run.selection.model
        tests = run.tests.score_tests(model) | run.tests.wald(model)[1]
        return replace(run, selection=replace(run.selection, tests=tests))


def make_problem(likelihood: Likelihood, options: Options, free: Bools | None = None) -> "Problem":
    from ppselect.solvers.problem import Problem

    return Problem(
        likelihood.Z,
        likelihood.weights,
        likelihood.counts,
        nu=options.nu,
        unpenalised=None if free is None else free[1:],
        engine=options.engine,
    )


def papers_path(problem: "Problem", options: Options) -> Path:
    """The path of the paper's method."""
    lambdas = grid_or_size(options.lambdas)
    if isinstance(lambdas, int):
        lambdas = problem.grid(lambdas, options.l1_ratio)
    if options.method == "lasso":
        return problem.lasso(lambdas, options.l1_ratio)
    start = problem.lasso(lambdas).best_coef if options.dantzig_start == "lasso" else None
    return problem.dantzig(lambdas, start)


def wald_estimate(likelihood: Likelihood, problem: "Problem", coef: Floats) -> Estimate:
    """`coef` with the covariance of its free and non-zero terms, for independent points."""
    from ppselect.solvers.mle import ridge_penalty

    support = (coef != 0) | problem.free
    ridge = ridge_penalty(problem.likelihood)[support] * (not problem.mle_exists)
    variance = Covariance(likelihood, Clustering(), likelihood.means(coef))
    covariance = sandwich(likelihood.restrict(support), variance, coef[support], ridge)
    return Estimate(coef[support], covariance, ridge).padded(support)
