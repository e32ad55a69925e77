"""The models tried on one pattern, each fitted once, with the tests that they give."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.estimates import Estimate, poisson_estimate
from ppselect.clustering.field.extra_variance import Excess, excess_at, kinds_in
from ppselect.clustering.field.latent import FIRST_VARIANCE, FieldModel, Latent
from ppselect.clustering.field.lattice import Lattice
from ppselect.clustering.field.scales import Scales
from ppselect.clustering.field.working import Equations
from ppselect.inference.selection.candidates import Candidate, Hypothesis, Model
from ppselect.inference.selection.quadratic import Expansion
from ppselect.inference.selection.significance import MOST_FREEDOM, Test
from ppselect.likelihood.poisson import Sample

# A normal prior of standard deviation 10, which keeps a slope finite where the field rivals it.
WEAK_RIDGE = 0.01
# No refit could change the verdict on so small a p-value, so it is spared.
DECISIVE = 1e-10


class Fits:
    """With `independent`, no field is looked for."""

    def __init__(
        self,
        sample: Sample,
        candidates: Sequence[Candidate],
        multiplicity: float,
        independent: bool = False,
    ) -> None:
        self.sample, self.candidates = sample, candidates
        self.multiplicity, self._independent = multiplicity, independent
        self._poissons: dict[Model, Estimate] = {}
        self._fits: dict[Model, Latent] = {}
        self._expansions: dict[Model, Expansion] = {}
        self._excesses: dict[Model, tuple[Excess, Floats]] = {}
        self._last_screen: Equations | None = None
        self._walds: dict[Model, tuple[Floats, dict[Hypothesis, Test]]] = {}
        self._tests: dict[tuple[Model, Hypothesis], Test] = {}

    @cached_property
    def field(self) -> FieldModel:
        return FieldModel(Scales(Lattice(self.sample)), self.multiplicity)

    @cached_property
    def metric(self) -> Floats:
        """The covariance of each candidate's own columns, and zeros elsewhere."""
        metric = np.zeros((1 + self.sample.Z.shape[1],) * 2)
        for candidate in self.candidates:
            own = np.unique([column for form in candidate.forms for column in form.columns])
            centred = self.sample.Z[:, own - 1]
            centred -= centred.mean(axis=0)
            metric[np.ix_(own, own)] = centred.T.dot(centred) / len(centred)
        return metric

    def support(self, model: Model) -> Bools:
        return np.bincount(model.columns, minlength=1 + self.sample.Z.shape[1]) > 0

    def part(self, model: Model) -> Sample:
        return self.sample.restrict(self.support(model))

    def poisson(self, model: Model) -> Estimate:
        """The model's own coefficients, as if the points were independent."""
        if model not in self._poissons:
            self._poissons[model] = poisson_estimate(self.part(model), self._ridge(model))
        return self._poissons[model]

    def latent(self, model: Model) -> Latent:
        if model not in self._fits:
            self._fits[model] = self._fit(model)
        return self._fits[model]

    def is_sound(self, model: Model) -> bool:
        return self.latent(model).is_sound

    def excess(self, model: Model) -> Excess:
        return self._with_excess(model)[0]

    def estimate(self, model: Model) -> Estimate:
        """With the intercept moved so that the covariates' part integrates to the points."""
        coef = self.part(model).calibrated(self.latent(model).coef)
        # The tests rest on the models with one candidate more or less.
        solved = all(fit.solved for m, fit in self._fits.items() if len({*m} ^ {*model}) <= 1)
        covariance, ridge = self._covariance(model), self.poisson(model).ridge
        return Estimate(coef, covariance, ridge, solved).widened(self.support(model))

    def expansion(self, model: Model) -> Expansion:
        if model not in self._expansions:
            self._expansions[model], self._last_screen = self._expanded(
                model, model, self.sample, self.metric, self._last_screen
            )
        return self._expansions[model]

    def score_tests(self, model: Model) -> dict[Hypothesis, Test]:
        """Of each form of each candidate, beside the other members."""
        forms = (form for candidate in self.candidates for form in candidate.forms)
        return {form: self.expansion(model).test(form, model) for form in forms}

    def tests_beside(self, model: Model, wider: Sample, forms: Model) -> list[Test]:
        """Of forms that are no candidates. `wider` has the model's terms, and then theirs."""
        given, metric = model.packed(), np.eye(1 + wider.Z.shape[1])
        expansion = self._expanded(model, given, wider, metric, None)[0]
        return [expansion.test(form, given) for form in forms]

    def wald_tests(self, model: Model) -> dict[Hypothesis, Test]:
        return self._wald(model)[1]

    def test(self, model: Model, member: Hypothesis) -> Test:
        """By the deviance, for which the model without the member is fitted too."""
        if (model, member) not in self._tests:
            wald, (excess, added) = self.wald_tests(model)[member], self._with_excess(model)
            own = np.isin(model.columns, member.columns)
            widening = wald.widening(added[own][:, own], excess.freedom)
            if (test := wald.widened(*widening)).p_value >= DECISIVE:
                test = wald.as_deviance(self._gradient_statistic(model, member)).widened(*widening)
            self._tests[model, member] = test
        return self._tests[model, member]

    def _covariance(self, model: Model) -> Floats:
        """With the errors that the members' tests imply."""
        variance, walds = self._wald(model)
        widening = np.ones(len(variance))
        for member, wald in walds.items():
            factor = np.trace(self.test(model, member).covariance) / np.trace(wald.variance)
            # One empty level strengthens a category's test, but tells nothing of the other levels.
            factor = max(factor, 1) if len(member.columns) > 1 else factor
            widening[np.isin(model.columns, member.columns)] = np.sqrt(factor)
        return variance * widening * widening[:, None]

    def _expanded(
        self, model: Model, given: Model, sample: Sample, metric: Floats, guess: Equations | None
    ) -> tuple[Expansion, Equations]:
        """`given` is the model, by its columns in this `sample`."""
        latent, excess = self.latent(model), self.excess(model)
        working = self.field.working(self.part(model), latent)
        screen = working.screen(sample, latent.equations.residual, guess)
        added = excess.spread(working.by_row(sample, screen)[:, :-1]) if excess else None
        expansion = Expansion.at(latent, given, screen, metric)
        return replace(expansion, added=added, freedom=excess.freedom), screen

    def _with_excess(self, model: Model) -> tuple[Excess, Floats]:
        """With what it adds to the covariance of the model's coefficients."""
        if self._independent or not (kinds := kinds_in(self.sample.groups, self.field.scales)):
            return Excess(), np.zeros((len(model.columns),) * 2)
        if model not in self._excesses:
            part, latent = self.part(model), self.latent(model)
            working = self.field.working(part, latent)
            excess = excess_at(kinds, working, part, latent)
            added = excess.spread(working.by_row(part, latent.equations)[:, :-1])
            inverse = np.linalg.inv(self.field.sensitivity(latent))
            self._excesses[model] = excess, inverse @ added @ inverse.T
        return self._excesses[model]

    def _fit(self, model: Model) -> Latent:
        support, part, ridge = self.support(model), self.part(model), self._ridge(model)
        fielded = [
            other
            for other, fit in reversed(self._fits.items())
            if fit.variances.any() and fit.is_sound
        ]
        near = min(fielded, key=lambda m: (len({*m} ^ {*model}), -len(m)), default=None)
        start = None
        if near is not None:
            latent, coef = self.latent(near), np.zeros(len(support))
            coef[near.columns] = latent.coef
            start = replace(latent, coef=coef[support])
            start = start if self.field.can_start(part, start) else None
            # Fewer terms leave at least as much clustering, and have an MLE too.
            has_mle = near not in self._poissons or self.poisson(near).mle_exists
            if start and {*model} <= {*near} and has_mle:
                information = latent.equations.information - latent.prior
                equations = replace(latent.equations, information=information)
                return self.field.fit(
                    part, start, WEAK_RIDGE * ridge, equations.of(support[near.columns])
                )

        poisson = self.poisson(model)
        plain = self.field.without_field(part, poisson.coef, ridge * (not poisson.mle_exists))
        if self._independent or not plain.evidence.shows_clustering():
            return plain
        start = start or replace(plain, variances=plain.variances + FIRST_VARIANCE)
        return self.field.fit(part, start, ridge * (WEAK_RIDGE if poisson.mle_exists else 1))

    def _wald(self, model: Model) -> tuple[Floats, dict[Hypothesis, Test]]:
        if model not in self._walds:
            latent, tests = self.latent(model), {}
            inverse = np.linalg.inv(self.field.sensitivity(latent))
            variance = inverse @ latent.equations.information @ inverse.T
            for member in model:
                own = np.isin(model.columns, member.columns)
                freedom = min(self.field.freedom(latent, own), MOST_FREEDOM)
                tests[member] = Test(latent.coef[own], variance[own][:, own], member.share, freedom)
            self._walds[model] = variance, tests
        return self._walds[model]

    def _gradient_statistic(self, model: Model, member: Hypothesis) -> float:
        """The member's estimate times its score in the fit without it."""
        others, latent = model.without(member.candidate), self.latent(model)
        null, own = self.latent(others), np.isin(model.columns, member.columns)
        working = self.field.working(self.part(others), null)
        equations = working.equations(self.part(model), latent.equations)
        information, pull = equations.information, equations.score[~own] - null.prior @ null.coef
        catching_up = np.linalg.solve(information[~own][:, ~own] + null.prior, pull)
        score = equations.score[own] - information[own][:, ~own] @ catching_up
        return float(score @ latent.coef[own])

    def _ridge(self, model: Model) -> Floats:
        return self.metric[np.ix_(model.columns, model.columns)]
