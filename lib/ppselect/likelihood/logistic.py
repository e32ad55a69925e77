"""The logistic likelihood of points against a background.

Row i is a point (yᵢ = 1) or a background site (yᵢ = 0), and wᵢ is its offset. Then

    ℓ(β) = Σ yᵢ oᵢ − Σ log(1 + exp oᵢ),   oᵢ = log wᵢ + βᵀzᵢ,
    μᵢ = 1 / (1 + exp(−oᵢ)),   V(μ) = μ (1 − μ).

Its standard errors include the background's own sampling error (Baddeley, Coeurjolly, Rubak and
Waagepetersen, 2014).
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from ppselect.arrays import Bools, Floats, Ints
from ppselect.likelihood.base import LEAST_POINTS, Likelihood
from ppselect.likelihood.groups import Runs

MOST_STEPS = 50


@dataclass(frozen=True, eq=False)
class LogisticLikelihood(Likelihood):
    """Each row is a point or a background site, with the odds `weights` × exp(βᵀz).

    A site that is shared among several strata has a row in each, and the `frequencies` of those
    rows add up to 1. Each multiplies its row's part of ℓ, and its mean.
    """

    frequencies: Floats | float = 1.0
    has_intensity = False

    @property
    def places(self) -> Floats:
        return self.frequencies * (1 - self.counts)

    @property
    def exposure(self) -> Floats:
        return self.weights * self.places

    def means(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        return self.frequencies * expit(self._log_odds(coef, shift))

    def intercepts(self, predictor: Floats, strata: Runs) -> Floats:
        """By Newton's method on the logit of each stratum's share of points."""
        frequencies, log_odds = self.frequencies, np.log(self.weights) + predictor
        sizes = strata.sums(np.broadcast_to(frequencies, len(predictor)))
        points = np.minimum(self._points_in(strata), sizes - LEAST_POINTS)
        intercepts = self._log_ratios(predictor, strata, strata.sizes * points / (sizes - points))
        for _ in range(MOST_STEPS):
            chances = expit(log_odds + strata.by_row(intercepts))
            shares = np.clip(strata.sums(frequencies * chances) / sizes, 1e-300, 1 - 1e-16)
            variances = shares * (1 - shares)
            slopes = strata.sums(frequencies * chances * (1 - chances)) / (sizes * variances)
            step = (logit(points / sizes) - logit(shares)) / np.maximum(slopes, 0.1)
            intercepts += step
            # What is left is about the square of the step.
            if not (step**2 * variances > 1e-12).any():
                break
        return intercepts

    def variance_function(self, means: Floats) -> Floats:
        return np.maximum(means * (1 - means / self.frequencies), 0)

    def loglik_by_row(self, coef: Floats) -> Floats:
        log_odds = self._log_odds(coef)
        return self.counts * log_odds - self.frequencies * np.logaddexp(0, log_odds)

    def calibrated(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        log_odds, shares = self._log_odds(coef, shift), self.frequencies
        bounds = -log_odds.max() - 40, -log_odds.min() + 40
        move = brentq(lambda by: (shares * expit(log_odds + by)).sum() - self.n_points, *bounds)
        return np.append(coef[0] + move, coef[1:])

    def statistics(self) -> dict[str, float]:
        n_sites = np.broadcast_to(self.frequencies, len(self.counts)).sum()
        return {"background": round(n_sites) - round(self.n_points)}

    def rows(self, kept: Bools | Ints) -> Self:
        frequencies = np.broadcast_to(self.frequencies, len(self.counts))[kept]
        return replace(super().rows(kept), frequencies=frequencies)

    def _log_odds(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        return np.log(self.weights) + self.predictor(coef, shift)
