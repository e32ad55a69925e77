"""The models tried on one pattern, each fitted once, with the tests that they give."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.estimates import Estimate, poisson_estimate
from ppselect.clustering.field.extra_variance import (
    ExtraVariance,
    estimate_extra_variance,
    kinds_in,
)
from ppselect.clustering.field.fitting import FIRST_VARIANCE, FieldFit, FieldModel
from ppselect.clustering.field.lattice import Lattice
from ppselect.clustering.field.scales import Scales
from ppselect.clustering.field.working import Equations
from ppselect.inference.selection.candidates import Candidate, Hypothesis, Model
from ppselect.inference.selection.quadratic import QuadraticApproximation
from ppselect.inference.selection.significance import MOST_DF, Test
from ppselect.likelihood.poisson import PoissonLikelihood

# A normal prior of standard deviation 10, which keeps a slope finite where the field rivals it.
WEAK_RIDGE = 0.01
# No refit could change the verdict on so small a p-value, so it is spared.
DECISIVE = 1e-10


class Fits:
    """With `independent`, no field is looked for."""

    def __init__(
        self,
        likelihood: PoissonLikelihood,
        candidates: Sequence[Candidate],
        multiplicity: float,
        independent: bool = False,
    ) -> None:
        self.likelihood, self.candidates = likelihood, candidates
        self.multiplicity, self._independent = multiplicity, independent
        self._poissons: dict[Model, Estimate] = {}
        self._fits: dict[Model, FieldFit] = {}
        self._expansions: dict[Model, QuadraticApproximation] = {}
        self._excesses: dict[Model, tuple[ExtraVariance, Floats]] = {}
        self._last_screen: Equations | None = None
        self._walds: dict[Model, tuple[Floats, dict[Hypothesis, Test]]] = {}
        self._tests: dict[tuple[Model, Hypothesis], Test] = {}

    @cached_property
    def field(self) -> FieldModel:
        return FieldModel(Scales(Lattice(self.likelihood)), self.multiplicity)

    @cached_property
    def term_covariance(self) -> Floats:
        """The covariance of each candidate's own columns, and zeros elsewhere."""
        term_covariance = np.zeros((1 + self.likelihood.Z.shape[1],) * 2)
        for candidate in self.candidates:
            own = np.unique([column for form in candidate.forms for column in form.columns])
            centred = self.likelihood.Z[:, own - 1]
            centred -= centred.mean(axis=0)
            term_covariance[np.ix_(own, own)] = centred.T.dot(centred) / len(centred)
        return term_covariance

    def support(self, model: Model) -> Bools:
        return np.bincount(model.columns, minlength=1 + self.likelihood.Z.shape[1]) > 0

    def submodel(self, model: Model) -> PoissonLikelihood:
        return self.likelihood.restrict(self.support(model))

    def poisson(self, model: Model) -> Estimate:
        """The model's own coefficients, as if the points were independent."""
        if model not in self._poissons:
            self._poissons[model] = poisson_estimate(self.submodel(model), self._ridge(model))
        return self._poissons[model]

    def field_fit(self, model: Model) -> FieldFit:
        if model not in self._fits:
            self._fits[model] = self._fit(model)
        return self._fits[model]

    def is_sound(self, model: Model) -> bool:
        return self.field_fit(model).is_sound

    def extra_variance(self, model: Model) -> ExtraVariance:
        return self._with_excess(model)[0]

    def estimate(self, model: Model) -> Estimate:
        """With the intercept moved so that the covariates' part integrates to the points."""
        coef = self.submodel(model).calibrated(self.field_fit(model).coef)
        # The tests rest on the models with one candidate more or less.
        solved = all(fit.solved for m, fit in self._fits.items() if len({*m} ^ {*model}) <= 1)
        covariance, ridge = self._covariance(model), self.poisson(model).ridge
        return Estimate(coef, covariance, ridge, solved).padded(self.support(model))

    def quadratic(self, model: Model) -> QuadraticApproximation:
        if model not in self._expansions:
            self._expansions[model], self._last_screen = self._expanded(
                model, model, self.likelihood, self.term_covariance, self._last_screen
            )
        return self._expansions[model]

    def score_tests(self, model: Model) -> dict[Hypothesis, Test]:
        """Of each form of each candidate, beside the other members."""
        forms = (form for candidate in self.candidates for form in candidate.forms)
        return {form: self.quadratic(model).test(form, model) for form in forms}

    def tests_beside(self, model: Model, wider: PoissonLikelihood, forms: Model) -> list[Test]:
        """Of forms that are no candidates. `wider` has the model's terms, and then theirs."""
        given, term_covariance = model.packed(), np.eye(1 + wider.Z.shape[1])
        quadratic = self._expanded(model, given, wider, term_covariance, None)[0]
        return [quadratic.test(form, given) for form in forms]

    def wald_tests(self, model: Model) -> dict[Hypothesis, Test]:
        return self._wald(model)[1]

    def test(self, model: Model, member: Hypothesis) -> Test:
        """By the deviance, for which the model without the member is fitted too."""
        if (model, member) not in self._tests:
            wald, (extra_variance, added) = self.wald_tests(model)[member], self._with_excess(model)
            own = np.isin(model.columns, member.columns)
            inflation = wald.inflation(added[own][:, own], extra_variance.df)
            if (test := wald.inflated(*inflation)).p_value >= DECISIVE:
                test = wald.as_deviance(self._gradient_statistic(model, member)).inflated(
                    *inflation
                )
            self._tests[model, member] = test
        return self._tests[model, member]

    def _covariance(self, model: Model) -> Floats:
        """With the errors that the members' tests imply."""
        variance, walds = self._wald(model)
        inflation = np.ones(len(variance))
        for member, wald in walds.items():
            factor = np.trace(self.test(model, member).covariance) / np.trace(wald.variance)
            # One empty level strengthens a category's test, but tells nothing of the other levels.
            factor = max(factor, 1) if len(member.columns) > 1 else factor
            inflation[np.isin(model.columns, member.columns)] = np.sqrt(factor)
        return variance * inflation * inflation[:, None]

    def _expanded(
        self,
        model: Model,
        given: Model,
        likelihood: PoissonLikelihood,
        term_covariance: Floats,
        guess: Equations | None,
    ) -> tuple[QuadraticApproximation, Equations]:
        """`given` is the model, by its columns in this `likelihood`."""
        field_fit, extra_variance = self.field_fit(model), self.extra_variance(model)
        working = self.field.working(self.submodel(model), field_fit)
        screen = working.screen(likelihood, field_fit.equations.residual, guess)
        added = (
            extra_variance.score_variance(working.by_row(likelihood, screen)[:, :-1])
            if extra_variance
            else None
        )
        quadratic = QuadraticApproximation.at(field_fit, given, screen, term_covariance)
        return replace(quadratic, added=added, df=extra_variance.df), screen

    def _with_excess(self, model: Model) -> tuple[ExtraVariance, Floats]:
        """With what it adds to the covariance of the model's coefficients."""
        if self._independent or not (kinds := kinds_in(self.likelihood.groups, self.field.scales)):
            return ExtraVariance(), np.zeros((len(model.columns),) * 2)
        if model not in self._excesses:
            submodel, field_fit = self.submodel(model), self.field_fit(model)
            working = self.field.working(submodel, field_fit)
            extra_variance = estimate_extra_variance(kinds, working, submodel, field_fit)
            added = extra_variance.score_variance(
                working.by_row(submodel, field_fit.equations)[:, :-1]
            )
            inverse = np.linalg.inv(self.field.sensitivity(field_fit))
            self._excesses[model] = extra_variance, inverse @ added @ inverse.T
        return self._excesses[model]

    def _fit(self, model: Model) -> FieldFit:
        support, submodel, ridge = self.support(model), self.submodel(model), self._ridge(model)
        fielded = [
            other
            for other, fit in reversed(self._fits.items())
            if fit.variances.any() and fit.is_sound
        ]
        near = min(fielded, key=lambda m: (len({*m} ^ {*model}), -len(m)), default=None)
        start = None
        if near is not None:
            field_fit, coef = self.field_fit(near), np.zeros(len(support))
            coef[near.columns] = field_fit.coef
            start = replace(field_fit, coef=coef[support])
            start = start if self.field.can_start(submodel, start) else None
            # Fewer terms leave at least as much clustering, and have an MLE too.
            has_mle = near not in self._poissons or self.poisson(near).mle_exists
            if start and {*model} <= {*near} and has_mle:
                information = field_fit.equations.information - field_fit.prior
                equations = replace(field_fit.equations, information=information)
                return self.field.fit(
                    submodel, start, WEAK_RIDGE * ridge, equations.of(support[near.columns])
                )

        poisson = self.poisson(model)
        plain = self.field.without_field(submodel, poisson.coef, ridge * (not poisson.mle_exists))
        if self._independent or not plain.moments.shows_clustering():
            return plain
        start = start or replace(plain, variances=plain.variances + FIRST_VARIANCE)
        return self.field.fit(submodel, start, ridge * (WEAK_RIDGE if poisson.mle_exists else 1))

    def _wald(self, model: Model) -> tuple[Floats, dict[Hypothesis, Test]]:
        if model not in self._walds:
            field_fit, tests = self.field_fit(model), {}
            inverse = np.linalg.inv(self.field.sensitivity(field_fit))
            variance = inverse @ field_fit.equations.information @ inverse.T
            for member in model:
                own = np.isin(model.columns, member.columns)
                df = min(self.field.df(field_fit, own), MOST_DF)
                tests[member] = Test(field_fit.coef[own], variance[own][:, own], member.share, df)
            self._walds[model] = variance, tests
        return self._walds[model]

    def _gradient_statistic(self, model: Model, member: Hypothesis) -> float:
        """The member's estimate times its score in the fit without it."""
        others, field_fit = model.without(member.candidate), self.field_fit(model)
        null, own = self.field_fit(others), np.isin(model.columns, member.columns)
        working = self.field.working(self.submodel(others), null)
        equations = working.equations(self.submodel(model), field_fit.equations)
        information, pull = equations.information, equations.score[~own] - null.prior @ null.coef
        catching_up = np.linalg.solve(information[~own][:, ~own] + null.prior, pull)
        score = equations.score[own] - information[own][:, ~own] @ catching_up
        return float(score @ field_fit.coef[own])

    def _ridge(self, model: Model) -> Floats:
        return self.term_covariance[np.ix_(model.columns, model.columns)]
