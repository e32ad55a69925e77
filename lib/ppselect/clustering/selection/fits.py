"""The models tried on one pattern, each fitted once, with the tests that they give."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import chdtrc

from ppselect.arrays import Bools, Floats, Ints
from ppselect.clustering.estimates import Estimate, poisson_estimate
from ppselect.clustering.field.latent import FIRST_VARIANCE, FieldModel, Latent
from ppselect.clustering.field.lattice import Lattice
from ppselect.clustering.field.scales import Scales
from ppselect.clustering.field.working import Equations
from ppselect.clustering.moments import Sample
from ppselect.clustering.selection.budget import power_weights
from ppselect.clustering.selection.candidates import Candidates
from ppselect.clustering.selection.proposals import Proposer
from ppselect.clustering.selection.significance import (
    Test,
    allowances,
    direction,
)

# A normal prior of standard deviation 10, which keeps a slope finite where the field rivals it.
WEAK_RIDGE = 0.01
DECISIVE = 1e-10


class Fits:
    """With `independent`, no field is looked for."""

    def __init__(
        self, sample: Sample, candidates: Candidates, multiplicity: float, independent: bool = False
    ) -> None:
        self.sample, self.candidates = sample, candidates
        self.multiplicity = multiplicity
        self._independent = independent
        self._poissons: dict[bytes, Estimate] = {}
        self._fits: dict[bytes, tuple[Bools, Latent]] = {}
        self._screens: dict[bytes, tuple[Equations, Proposer]] = {}
        self._walds: dict[bytes, tuple[Floats, dict[int, Test]]] = {}
        self._tests: dict[tuple[bytes, int], Test] = {}

    @cached_property
    def model(self) -> FieldModel:
        return FieldModel(Scales(Lattice(self.sample)), self.multiplicity)

    @cached_property
    def metric(self) -> Floats:
        """The covariance of each candidate's own columns, and zeros elsewhere."""
        metric = np.zeros((1 + self.sample.Z.shape[1],) * 2)
        for columns in self.candidates.columns:
            metric[np.ix_(columns, columns)] = np.cov(self.sample.Z[:, columns - 1].T, ddof=0)
        return metric

    @cached_property
    def units(self) -> Floats:
        """Z times this has uncorrelated columns of unit variance within each candidate."""
        return np.linalg.inv(np.linalg.cholesky(self.metric + np.diag(np.diag(self.metric) == 0))).T

    @cached_property
    def weights(self) -> Floats:
        """The candidates' weights, moved by how well each could be measured if it entered first."""
        candidates, weights = self.candidates, self.candidates.weights.copy()
        if tests := self.score_tests(candidates.kept):
            blocks = [np.ix_(candidates.columns[i], candidates.columns[i]) for i in tests]
            variances = [
                np.trace(self.metric[block] @ test.variance) * test.caution / len(test.coef)
                for block, test in zip(blocks, tests.values(), strict=True)
            ]
            weights[~candidates.kept] *= power_weights(
                np.array(variances), weights[~candidates.kept]
            )
        return weights

    def poisson(self, members: Bools) -> Estimate:
        """The members' own coefficients, as if the points were independent."""
        if members.tobytes() not in self._poissons:
            support = self.candidates.support(members)
            part = self._part(members)
            self._poissons[members.tobytes()] = poisson_estimate(part, self._ridge(support))
        return self._poissons[members.tobytes()]

    def latent(self, members: Bools) -> Latent:
        if members.tobytes() not in self._fits:
            self._fits[members.tobytes()] = members, self._fit(members)
        return self._fits[members.tobytes()][1]

    def estimate(self, members: Bools) -> Estimate:
        """With the intercept moved so that the covariates' part integrates to the points."""
        latent, support = self.latent(members), self.candidates.support(members)
        variance, tests = self._wald(members)
        widening = np.ones(len(variance))
        for index, test in tests.items():
            widening[self._places(members, index)] = test.widening
        coef = self._part(members).calibrated(latent.coef)
        covariance = variance * widening * widening[:, None]
        # The tests rest on the models with one candidate more or less.
        near = [fit for model, fit in self._fits.values() if np.sum(model != members) <= 1]
        solved = all(fit.solved for fit in near)
        return Estimate(coef, covariance, self.poisson(members).ridge, solved).widened(support)

    def proposer(self, members: Bools) -> Proposer:
        return self._screen(members)[1]

    def wald_tests(self, members: Bools) -> dict[int, Test]:
        return self._wald(members)[1]

    def test(self, members: Bools, index: int) -> Test:
        """Of one member. Unless Wald's test is decisive, the model without it has a say."""
        key, wald = (members.tobytes(), index), self.wald_tests(members)[index]
        if key not in self._tests:
            self._tests[key] = wald if wald.p_value < DECISIVE else self._tempered(members, index)
        return self._tests[key]

    def score_tests(self, members: Bools) -> dict[int, Test]:
        """Of each other candidate, with the estimate that one step would give it."""
        equations, latent = self._screen(members)[0], self.latent(members)
        support = np.flatnonzero(self.candidates.support(members))
        tests, instruments = {}, []
        for index in np.flatnonzero(~members).tolist():
            own = self.candidates.columns[index]
            score, information, follow = _given(equations, own, support, latent)
            variance = np.linalg.inv(information + 1e-9 * self.metric[np.ix_(own, own)])
            tests[index] = Test.wald(coef := variance @ score, variance)
            instruments.append(
                coef @ equations.instruments[own] - follow @ coef @ equations.instruments[support]
            )
        variances = np.array([test.statistic for test in tests.values()])
        extras = self._allowances(latent, np.array(instruments), variances)
        return {
            index: replace(test, is_chi_squared=True, **extra)
            for (index, test), extra in zip(tests.items(), extras, strict=True)
        }

    def probe(self, members: Bools, extra: Floats, sizes: list[int]) -> list[float]:
        """The score test's p-value for each run of further columns, which are no candidates."""
        latent, part = self.latent(members), self._part(members)
        wider = replace(part, Z=np.hstack([part.Z, extra]))
        equations = self.model.working(part, latent).screen(wider, latent.equations.residual, None)
        rest, p_values = np.arange(len(latent.coef)), []
        for own in np.split(len(rest) + np.arange(sum(sizes)), np.cumsum(sizes)[:-1]):
            score, information, _ = _given(equations, own, rest, latent)
            # A column that the model nearly holds already has nothing to add.
            inverse = np.linalg.inv(
                information + 1e-4 * np.diag(np.diag(equations.information)[own])
            )
            p_values.append(float(chdtrc(len(own), score @ inverse @ score)))
        return p_values

    def _fit(self, members: Bools) -> Latent:
        support, part = self.candidates.support(members), self._part(members)
        ridge, near = self._ridge(support), self._nearest_with_field(members)
        if near is not None and not (members & ~near).any() and self._has_mle(near):
            # Fewer terms leave at least as much clustering, and have an MLE too.
            kept, latent = support[self.candidates.support(near)], self.latent(near)
            equations = replace(
                latent.equations, information=latent.equations.information - latent.prior
            ).of(kept)
            start = replace(latent, coef=latent.coef[kept])
            if self.model.can_start(part, start):
                return self.model.fit(part, start, WEAK_RIDGE * ridge, equations)

        poisson = self.poisson(members)
        plain = self.model.without_field(part, poisson.coef, ridge * (not poisson.mle_exists))
        if self._independent or not plain.evidence.shows_clustering():
            return plain
        start = replace(plain, variances=plain.variances + FIRST_VARIANCE)
        if near is not None:
            latent = self.latent(near)
            warm = replace(latent, coef=self._widened(near, latent.coef)[support])
            start = warm if self.model.can_start(part, warm) else start
        return self.model.fit(part, start, ridge * (WEAK_RIDGE if poisson.mle_exists else 1))

    def _nearest_with_field(self, members: Bools) -> Bools | None:
        models = [
            model for model, latent in reversed(self._fits.values()) if latent.variances.any()
        ]
        return min(models, key=lambda model: (np.sum(model != members), -model.sum()), default=None)

    def _has_mle(self, members: Bools) -> bool:
        """For a model with a field. One that had no Poisson fit is a part of one with an MLE."""
        return members.tobytes() not in self._poissons or self.poisson(members).mle_exists

    def _part(self, members: Bools) -> Sample:
        return self.sample.restrict(self.candidates.support(members))

    def _screen(self, members: Bools) -> tuple[Equations, Proposer]:
        if members.tobytes() not in self._screens:
            latent = self.latent(members)
            working = self.model.working(self._part(members), latent)
            earlier = next((screen[0] for screen in reversed(self._screens.values())), None)
            equations = working.screen(self.sample, latent.equations.residual, earlier)
            self._screens[members.tobytes()] = (
                equations,
                Proposer(
                    self.candidates,
                    equations.score,
                    equations.information,
                    self._widened(members, latent.coef),
                    self.units,
                    self.sample.n_points,
                ),
            )
        return self._screens[members.tobytes()]

    def _wald(self, members: Bools) -> tuple[Floats, dict[int, Test]]:
        if members.tobytes() not in self._walds:
            latent, indices = self.latent(members), np.flatnonzero(members).tolist()
            information = latent.equations.information
            inverse = np.linalg.inv(self.model.sensitivity(latent))
            variance = inverse @ information @ inverse.T
            places = [self._places(members, index) for index in indices]
            moves = [direction(information, own, latent.coef[own]) for own in places]
            extras = self._allowances(
                latent,
                np.array([move @ latent.equations.instruments for move in moves]),
                np.array([move @ information @ move for move in moves]),
            )
            self._walds[members.tobytes()] = (
                variance,
                {
                    int(index): replace(
                        Test.wald(latent.coef[own], variance[np.ix_(own, own)]), **extra
                    )
                    for index, own, extra in zip(indices, places, extras, strict=True)
                },
            )
        return self._walds[members.tobytes()]

    def _allowances(
        self, latent: Latent, instruments: Floats, variances: Floats
    ) -> list[dict[str, Any]]:
        if self._independent:
            return [{}] * len(variances)
        return allowances(self.model.scales, latent, instruments, variances)

    def _tempered(self, members: Bools, index: int) -> Test:
        others = members & (np.arange(len(members)) != index)
        latent, null = self.latent(members), self.latent(others)
        wald = self.wald_tests(members)[index]
        part, reduced = self._part(members), self._part(others)
        if not (latent.variances.any() or null.variances.any()):
            gain = part.loglik(latent.coef) - reduced.loglik(null.coef)
            return replace(wald, statistic=2 * gain / self.multiplicity)
        own = self._places(members, index)
        equations = self.model.working(reduced, null).equations(part, latent.equations)
        rest = np.delete(np.arange(len(latent.coef)), own)
        score, information = _given(equations, own, rest, null)[:2]
        response = np.linalg.inv(self.model.sensitivity(latent))[np.ix_(own, own)]
        linear = wald.coef @ np.linalg.solve(response, wald.coef)
        trends = latent.variances[self.model.scales.is_broad]
        return wald.tempered(
            score @ wald.coef / max(linear, 1e-300),
            float(score @ np.linalg.solve(information, score)),
            clusters_only=bool(latent.variances.any() and not trends.any()),
        )

    def _ridge(self, support: Bools) -> Floats:
        return self.metric[support][:, support]

    def _places(self, members: Bools, index: int) -> Ints:
        """Where a member's coefficients are, among the model's."""
        return np.cumsum(self.candidates.support(members))[self.candidates.columns[index]] - 1

    def _widened(self, members: Bools, coef: Floats) -> Floats:
        wide = np.zeros(len(self.metric))
        wide[self.candidates.support(members)] = coef
        return wide


def _given(
    equations: Equations, own: Ints, rest: Ints, fit: Latent
) -> tuple[Floats, Floats, Floats]:
    """The score and information of the columns `own` at the `fit` of the `rest`, and how the rest
    would follow them."""
    information = equations.information
    shared = information[np.ix_(rest, own)]
    follow = np.linalg.solve(information[np.ix_(rest, rest)] + fit.prior, shared)
    score = equations.score[own] - (equations.score[rest] - fit.prior @ fit.coef) @ follow
    return score, information[np.ix_(own, own)] - shared.T @ follow, follow
