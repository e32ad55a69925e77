"""Every term by maximum likelihood, with the sandwich covariance A⁻¹BA⁻¹.

B, the variance of the Poisson score, comes from the field or from a named pair correlation. With
enough replicates the estimate and its tests are those of the mixed model instead.
"""

from dataclasses import replace

import numpy as np

from ppselect.arrays import Bools
from ppselect.clustering.covariance import Covariance
from ppselect.clustering.estimates import error_maps, sandwich
from ppselect.clustering.field.score_variance import FieldVariance
from ppselect.clustering.pairs import PairCounts
from ppselect.clustering.shapes import SHAPES
from ppselect.inference.analysis import Run, Selection
from ppselect.inference.findings import EFFECT, Finding
from ppselect.inference.procedures.bic import make_problem
from ppselect.inference.procedures.explaining import ExplainingProcedure
from ppselect.inference.residual_pattern import ResidualPattern
from ppselect.inference.selection.candidates import whole_model
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.inference.selection.significance import Test
from ppselect.options import Options


class MaximumLikelihood(ExplainingProcedure):
    """It selects nothing, so a distance stays straight: it would keep all the ranges at once."""

    name = "mle"
    offers_forms = False

    def select(self, tests: ModelTests, usable: Bools) -> Selection:
        model, options = whole_model(tests.fits.candidates), self.analysis.options
        estimate, found = tests.maximum_likelihood(model)
        if options.engine == "reference":
            estimate = replace(estimate, coef=make_problem(tests.fits.likelihood, options).initial)
        return Selection(model, estimate, None, found)

    def with_tests(self, run: Run, pairs: PairCounts | None) -> Run:
        return run if run.selection.tests else _with_sandwich(run, pairs, self.analysis.options)

    def reports(self, finding: Finding) -> bool:
        return finding.verdict == EFFECT

    def cautions(self, run: Run, residual: ResidualPattern) -> list[str]:
        return residual.independence_notes("the intervals are too narrow")


def _with_sandwich(run: Run, pairs: PairCounts | None, options: Options) -> Run:
    fits, selection = run.fits, run.selection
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
            fits.field, fits.field_fit(model).variances, fits.extra_variance(model)[0]
        )
        covariance = sandwich(likelihood, variance, coef, estimate.ridge)
    tests = {
        form: Test(coef[list(form.columns)], covariance[np.ix_(form.columns, form.columns)])
        for form in selection.model
    }
    estimate = replace(estimate, covariance=covariance)
    selection = replace(selection, estimate=estimate, tests=tests, clustering=clustering)
    return replace(run, selection=selection)
