"""The models that are tried on one pattern, each fitted once.

A fit starts from the most similar model that has a field. The steps end within a tenth of a
standard error, so that start can show in a p-value's second digit. The search always asks in the
same order, which makes a whole fit repeatable.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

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
from ppselect.inference.selection.candidates import Candidate, Hypothesis, Model
from ppselect.likelihood.base import Likelihood

# A normal prior of standard deviation 10, which keeps a slope finite where the field rivals it.
WEAK_RIDGE = 0.01


class FitCache:
    """Fits each model once. If the rows are `independent`, nothing is allowed for. A field needs
    them to be located too. `time_modes` are the courses in time that a field may follow."""

    def __init__(
        self,
        likelihood: Likelihood,
        candidates: Sequence[Candidate],
        multiplicity: float,
        independent: bool = False,
        is_located: bool = True,
    ) -> None:
        self.likelihood, self.candidates = likelihood, candidates
        self.multiplicity, self.independent = multiplicity, independent
        self._is_located = is_located
        self.time_modes: Floats = np.empty((0, 0))
        self.has_field = is_located and likelihood.takes_field and not independent
        self._poissons: dict[Model, Estimate] = {}
        self._fits: dict[Model, FieldFit] = {}
        self._extras: dict[Model, tuple[ExtraVariance, Floats]] = {}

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

    def widened(self, columns: Floats) -> "FitCache":
        """With nuisance columns after the others, as a candidate that is kept and has no name. The
        fits so far still hold."""
        wider, start = copy(self), 1 + self.likelihood.Z.shape[1]
        indices = tuple(range(start, start + columns.shape[1]))
        form = Hypothesis(len(self.candidates), indices, "")
        wider.likelihood = replace(self.likelihood, Z=np.hstack([self.likelihood.Z, columns]))
        wider.candidates = [*self.candidates, Candidate("", (form,), kept=True)]
        wider.term_covariance = block_diag(self.term_covariance, np.atleast_2d(np.cov(columns.T)))
        return wider

    def with_time_modes(self, modes: Floats) -> "FitCache":
        """The fits so far still hold, but not their extra variance."""
        other = copy(self)
        other.time_modes, other._extras = modes, {}
        return other

    def support(self, model: Model) -> Bools:
        return np.bincount(model.columns, minlength=1 + self.likelihood.Z.shape[1]) > 0

    def submodel(self, model: Model) -> Likelihood:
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

    def extra_variance(self, model: Model) -> tuple[ExtraVariance, Floats]:
        """That of lines and periods, and what it adds to the coefficients' covariance."""
        scales = self.field.scales if self._is_located and not self.independent else None
        kinds = kinds_in(self.likelihood, scales, not self.has_field, self.time_modes)
        if self.independent or not kinds:
            return ExtraVariance(), np.zeros((len(model.columns),) * 2)
        if model not in self._extras:
            submodel, field_fit = self.submodel(model), self.field_fit(model)
            working = self.field.working(submodel, field_fit)
            extra = estimate_extra_variance(kinds, working, submodel, field_fit)
            added = extra.score_variance(working.by_row(submodel, field_fit.equations)[:, :-1])
            inverse = np.linalg.inv(self.field.sensitivity(field_fit))
            self._extras[model] = extra, inverse @ added @ inverse.T
        return self._extras[model]

    def are_solved_near(self, model: Model) -> bool:
        """Whether the fits with one candidate more or less, on which its tests rest, converged."""
        return all(fit.solved for m, fit in self._fits.items() if len({*m} ^ {*model}) <= 1)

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
        if not (self.has_field and plain.moments.shows_clustering()):
            return plain
        start = start or replace(plain, variances=plain.variances + FIRST_VARIANCE)
        return self.field.fit(submodel, start, ridge * (WEAK_RIDGE if poisson.mle_exists else 1))

    def _ridge(self, model: Model) -> Floats:
        return self.term_covariance[np.ix_(model.columns, model.columns)]
