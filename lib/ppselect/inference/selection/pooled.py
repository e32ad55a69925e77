"""The models of a study with enough independent units to see how slopes vary between them."""

from functools import cached_property

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.estimates import Estimate
from ppselect.clustering.random_slopes import RandomSlopes, fit_random_slopes
from ppselect.inference.selection.candidates import Hypothesis, Model
from ppselect.inference.selection.fits import Fits
from ppselect.inference.selection.quadratic import QuadraticApproximation
from ppselect.inference.selection.significance import Test
from ppselect.likelihood.poisson import PoissonLikelihood


class PooledFits(Fits):
    """The spread between units takes the field's place, since it holds whatever clusters within
    them. Every term's slope varies in every model, so all models share one quadratic."""

    @cached_property
    def units(self) -> RandomSlopes:
        return self._units_of(self.likelihood)

    def is_sound(self, model: Model) -> bool:
        return True

    def estimate(self, model: Model) -> Estimate:
        coef, covariance = self.units.estimate(model.columns)[0], self._covariance(model)
        estimate = Estimate(coef, covariance, np.zeros(len(coef)), self.units.solved)
        return estimate.padded(self.support(model))

    def quadratic(self, model: Model) -> QuadraticApproximation:
        matrix, target = self.units.matrices.sum(axis=0), self.units.targets.sum(axis=0)
        return QuadraticApproximation(matrix, target, np.zeros_like(matrix), self.term_covariance)

    def score_tests(self, model: Model) -> dict[Hypothesis, Test]:
        forms = (form for candidate in self.candidates for form in candidate.forms)
        return {form: self.test(self._with(model, form), form) for form in forms}

    def tests_beside(self, model: Model, wider: PoissonLikelihood, forms: Model) -> list[Test]:
        units = self._units_of(wider)
        return [_test(units, Model([*model.packed(), form]), form) for form in forms]

    def test(self, model: Model, member: Hypothesis) -> Test:
        return _test(self.units, model, member)

    def test_alone(self, form: Hypothesis) -> Test:
        """In a fit of its own, with only the candidates that it needs."""
        model = self._with(Model(), form)
        own = form._replace(columns=tuple(np.searchsorted(model.columns, form.columns).tolist()))
        rest = Hypothesis(-1, tuple(set(range(1, len(model.columns))) - {*own.columns}), "")
        return _test(self._units_of(self.submodel(model)), Model([rest, own]), own)

    def _wald(self, model: Model) -> tuple[Floats, dict[Hypothesis, Test]]:
        coef, variance = self.units.estimate(model.columns)
        places = {member: np.isin(model.columns, member.columns) for member in model}
        return variance, {m: Test(coef[o], variance[o][:, o], m.share) for m, o in places.items()}

    def _with(self, model: Model, form: Hypothesis) -> Model:
        needed = (self.candidates[each].forms[0] for each in self.candidates[form.candidate].needs)
        return Model([*needed, *model, form])

    def _units_of(self, likelihood: PoissonLikelihood) -> RandomSlopes:
        assert likelihood.groups.units is not None
        return fit_random_slopes(likelihood, likelihood.groups.units, self.multiplicity)


def _test(units: RandomSlopes, model: Model, member: Hypothesis) -> Test:
    """The variance is the mixed model's, or more if the units scatter more than it expects."""
    own = np.searchsorted(model.columns, member.columns)
    coef, variance = units.estimate(model.columns)
    scatter, df = units.scatter(model.columns, own)
    test = Test(coef[own], variance[np.ix_(own, own)], member.share)
    return test.inflated(max(scatter, 1), df)
