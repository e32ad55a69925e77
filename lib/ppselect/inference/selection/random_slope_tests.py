"""The tests of a study with enough independent units to see how slopes vary between them.

The estimate and its variance are those of `clustering.random_slopes`. The variance is multiplied by
the ratio of the jackknife's over the units to what the model expects of it, if that is above 1. The
degrees of freedom are Bell and McCaffrey's (2002).
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.estimates import Estimate
from ppselect.clustering.random_slopes import RandomSlopes, fit_random_slopes
from ppselect.inference.selection.candidates import Hypothesis, Model
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.inference.selection.quadratic import QuadraticApproximation
from ppselect.inference.selection.significance import Test
from ppselect.likelihood.base import Likelihood


class RandomSlopeTests(ModelTests):
    """The spread between units takes the field's place, since it holds whatever clusters within
    them. Every term's slope varies in every model, so all models share one quadratic."""

    @cached_property
    def _slopes(self) -> RandomSlopes:
        return self._slopes_of(self.fits.likelihood)

    def estimate(self, model: Model) -> Estimate:
        coef, covariance = self._slopes.estimate(model.columns)[0], self.covariance(model)
        estimate = Estimate(coef, covariance, np.zeros(len(coef)), self._slopes.solved)
        return estimate.padded(self.fits.support(model))

    def quadratic(self, model: Model) -> QuadraticApproximation:
        matrix, target = self._slopes.matrices.sum(axis=0), self._slopes.targets.sum(axis=0)
        return QuadraticApproximation(
            matrix, target, np.zeros_like(matrix), self.fits.term_covariance
        )

    def maximum_likelihood(self, model: Model) -> tuple[Estimate, dict[Hypothesis, Test]]:
        return self.estimate(model), self.score_tests(model)

    def score_test(self, model: Model, form: Hypothesis) -> Test:
        return self.test(self._with(model, form), form)

    def crude_tests(self, model: Model, coef: Floats) -> Callable[[Hypothesis], Test]:
        return self._test_alone

    def tests_among(self, model: Model, wider: Likelihood) -> Callable[[Model, Hypothesis], Test]:
        return partial(_test, self._slopes_of(wider))

    def test(self, model: Model, member: Hypothesis) -> Test:
        return _test(self._slopes, model, member)

    def _test_alone(self, form: Hypothesis) -> Test:
        """In a fit of its own, with only the candidates that it needs."""
        model = self._with(Model(), form)
        slopes, packed = self._slopes_of(self.fits.submodel(model)), model.packed()
        return _test(slopes, packed, packed[model.index(form)])

    def wald(self, model: Model) -> tuple[Floats, dict[Hypothesis, Test]]:
        coef, variance = self._slopes.estimate(model.columns)
        places = {member: np.isin(model.columns, member.columns) for member in model}
        return variance, {m: Test(coef[o], variance[o][:, o], m.share) for m, o in places.items()}

    def _with(self, model: Model, form: Hypothesis) -> Model:
        needed = (
            self.fits.candidates[each].forms[0]
            for each in self.fits.candidates[form.candidate].needs
        )
        return Model([*needed, *model, form])

    def _slopes_of(self, likelihood: Likelihood) -> RandomSlopes:
        assert likelihood.groups.units is not None
        return fit_random_slopes(likelihood, likelihood.groups.units, self.fits.multiplicity)


def _test(slopes: RandomSlopes, model: Model, member: Hypothesis) -> Test:
    """The variance is the mixed model's, or more if the units scatter more than it expects."""
    tested = np.searchsorted(model.columns, member.columns)
    coef, variance = slopes.estimate(model.columns)
    scatter, df = slopes.scatter(model.columns, tested)
    test = Test(coef[tested], variance[np.ix_(tested, tested)], member.share)
    return test.inflated(max(scatter, 1), df)
