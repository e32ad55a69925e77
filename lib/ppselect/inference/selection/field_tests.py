"""The tests of a model beside the field.

U, S and the prior's precision Λ are those of `clustering.field`, and J = −∂U/∂β is the observed
sensitivity. For the coefficients β_T of one member:

    Wald's statistic          T_W = β_Tᵀ V_TT⁻¹ β_T,   V = J⁻¹ (S + Λ) J⁻ᵀ
    the gradient statistic    T_G = β_Tᵀ U_T, with U_T from the fit without it (Terrell, 2002)
    the deviance              2 (T_G − T_W) / g,   where (eᵍ − 1) / g = T_G / T_W

The last is this project's: see `Test.as_deviance`. A candidate outside the model gets the score
test of `quadratic`.
"""

from collections.abc import Callable

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.estimates import Estimate
from ppselect.clustering.field.fitting import FieldModel
from ppselect.clustering.field.working import Equations
from ppselect.inference.selection.candidates import Hypothesis, Model
from ppselect.inference.selection.crude import CrudeTests
from ppselect.inference.selection.fit_cache import FitCache
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.inference.selection.quadratic import QuadraticApproximation
from ppselect.inference.selection.significance import MOST_DF, Test
from ppselect.likelihood.base import Likelihood

# No refit could change the verdict on so small a p-value, so it is spared.
DECISIVE = 1e-10


class FieldTests(ModelTests):
    """Tests beside a spatial field, or beside none if the points are taken as independent."""

    def __init__(self, fits: FitCache) -> None:
        super().__init__(fits)
        self._quadratics: dict[Model, QuadraticApproximation] = {}
        self._last_screen: Equations | None = None
        self._walds: dict[Model, tuple[Floats, dict[Hypothesis, Test]]] = {}
        self._tests: dict[tuple[Model, Hypothesis], Test] = {}

    @property
    def field(self) -> FieldModel | None:
        return self.fits.field if self.fits.has_field else None

    def score_test(self, model: Model, form: Hypothesis) -> Test:
        return self.quadratic(model).test(form, model)

    def crude_tests(self, model: Model, coef: Floats) -> Callable[[Hypothesis], Test]:
        return CrudeTests(self.fits, model, coef).test

    def maximum_likelihood(self, model: Model) -> tuple[Estimate, dict[Hypothesis, Test]]:
        return self.fits.poisson(model), {}

    def is_sound(self, model: Model) -> bool:
        return self.fits.field_fit(model).is_sound

    def estimate(self, model: Model) -> Estimate:
        """With the intercept moved so that the covariates' part integrates to the points."""
        coef = self.fits.submodel(model).calibrated(self.fits.field_fit(model).coef)
        solved = self.fits.are_solved_near(model)
        covariance, ridge = self.covariance(model), self.fits.poisson(model).ridge
        if self.fits.likelihood.groups.places is not None:
            covariance[0, 0] += self.fits.extra_variance(model)[1][0, 0]
        return Estimate(coef, covariance, ridge, solved).padded(self.fits.support(model))

    def quadratic(self, model: Model) -> QuadraticApproximation:
        if model not in self._quadratics:
            self._quadratics[model], self._last_screen = self._approximation(
                model, model, self.fits.likelihood, self.fits.term_covariance, self._last_screen
            )
        return self._quadratics[model]

    def tests_among(self, model: Model, wider: Likelihood) -> Callable[[Model, Hypothesis], Test]:
        term_covariance = np.eye(1 + wider.Z.shape[1])
        quadratic = self._approximation(model, model.packed(), wider, term_covariance, None)[0]
        return lambda among, member: quadratic.test(member, among)

    def test(self, model: Model, member: Hypothesis) -> Test:
        """By the deviance, for which the model without the member is fitted too."""
        if (model, member) not in self._tests:
            wald, (extra, added) = self.wald(model)[1][member], self.fits.extra_variance(model)
            tested = np.isin(model.columns, member.columns)
            inflation = wald.inflation(added[tested][:, tested], extra.df)
            if (test := wald.inflated(*inflation)).p_value >= DECISIVE:
                test = wald.as_deviance(self._gradient_statistic(model, member))
                test = test.inflated(*inflation)
            self._tests[model, member] = test
        return self._tests[model, member]

    def _approximation(
        self,
        model: Model,
        given: Model,
        likelihood: Likelihood,
        term_covariance: Floats,
        guess: Equations | None,
    ) -> tuple[QuadraticApproximation, Equations]:
        """`given` is the model, by its columns in this `likelihood`."""
        field_fit, extra = self.fits.field_fit(model), self.fits.extra_variance(model)[0]
        working = self.fits.field.working(self.fits.submodel(model), field_fit)
        screen = working.screen(likelihood, field_fit.equations.residual, guess)
        added = extra.score_variance(working.by_row(likelihood, screen)[:, :-1]) if extra else None
        matrix, prior = screen.information, np.zeros_like(term_covariance)
        prior[np.ix_(given.columns, given.columns)] = field_fit.prior
        target = screen.score + matrix[:, given.columns] @ field_fit.coef
        quadratic = QuadraticApproximation(matrix, target, prior, term_covariance, added, extra.df)
        return quadratic, screen

    def wald(self, model: Model) -> tuple[Floats, dict[Hypothesis, Test]]:
        if model not in self._walds:
            field_fit, tests = self.fits.field_fit(model), {}
            inverse = np.linalg.inv(self.fits.field.sensitivity(field_fit))
            variance = inverse @ field_fit.equations.information @ inverse.T
            for member in model:
                tested = np.isin(model.columns, member.columns)
                df = min(self.fits.field.df(field_fit, tested), MOST_DF)
                tests[member] = Test(
                    field_fit.coef[tested], variance[tested][:, tested], member.share, df
                )
            self._walds[model] = variance, tests
        return self._walds[model]

    def _gradient_statistic(self, model: Model, member: Hypothesis) -> float:
        """The member's estimate times its score in the fit without it."""
        others, field_fit = model.without(member.candidate), self.fits.field_fit(model)
        null, tested = self.fits.field_fit(others), np.isin(model.columns, member.columns)
        working = self.fits.field.working(self.fits.submodel(others), null)
        equations = working.equations(self.fits.submodel(model), field_fit.equations)
        information, pull = equations.information, equations.score[~tested] - null.prior @ null.coef
        catching_up = np.linalg.solve(information[~tested][:, ~tested] + null.prior, pull)
        score = equations.score[tested] - information[tested][:, ~tested] @ catching_up
        return float(score @ field_fit.coef[tested])
