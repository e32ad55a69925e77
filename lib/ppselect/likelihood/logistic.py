"""The logistic likelihood of points against a background.

Row i is a point (yᵢ = 1) or a background site (yᵢ = 0), and wᵢ is its offset. Then

    ℓ(β) = Σ yᵢ oᵢ − Σ log(1 + exp oᵢ),   oᵢ = log wᵢ + βᵀzᵢ,
    μᵢ = 1 / (1 + exp(−oᵢ)),   V(μ) = μ (1 − μ).

Its standard errors include the background's own sampling error (Baddeley, Coeurjolly, Rubak and
Waagepetersen, 2014).
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from ppselect.arrays import Floats
from ppselect.likelihood.base import LEAST_POINTS, Likelihood
from ppselect.likelihood.groups import Runs

MOST_STEPS = 50


class LogisticLikelihood(Likelihood):
    """Each row is a point or a background site, with the odds `weights` × exp(βᵀz)."""

    has_intensity = False

    @property
    def places(self) -> Floats:
        return 1 - self.counts

    @property
    def exposure(self) -> Floats:
        return self.weights * self.places

    def means(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        return expit(self._log_odds(coef, shift))

    def intercepts(self, predictor: Floats, strata: Runs) -> Floats:
        """By Newton's method on the logit of each stratum's share of points."""
        sizes, log_odds = strata.sizes, np.log(self.weights) + predictor
        points = np.minimum(self._points_in(strata), sizes - LEAST_POINTS)
        odds = sizes * points / (sizes - points)
        intercepts = self._log_ratios(predictor, strata, odds)
        for _ in range(MOST_STEPS):
            chances = expit(log_odds + strata.by_row(intercepts))
            shares = np.clip(strata.sums(chances) / sizes, 1e-300, 1 - 1e-16)
            slopes = strata.sums(self.variance_function(chances)) / (
                sizes * self.variance_function(shares)
            )
            step = (logit(points / sizes) - logit(shares)) / np.maximum(slopes, 0.1)
            intercepts += step
            # What is left is about the square of the step.
            if not (step**2 * self.variance_function(shares) > 1e-12).any():
                break
        return intercepts

    def variance_function(self, means: Floats) -> Floats:
        return means * (1 - means)

    def loglik_by_row(self, coef: Floats) -> Floats:
        log_odds = self._log_odds(coef)
        return self.counts * log_odds - np.logaddexp(0, log_odds)

    def calibrated(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        log_odds = self._log_odds(coef, shift)
        bounds = -log_odds.max() - 40, -log_odds.min() + 40
        move = brentq(lambda move: expit(log_odds + move).sum() - self.n_points, *bounds)
        return np.append(coef[0] + move, coef[1:])

    def _log_odds(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        return np.log(self.weights) + self.predictor(coef, shift)
