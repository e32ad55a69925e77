"""The Poisson likelihood of a quadrature (Berman and Turner, 1992).

A Poisson process of intensity ρ has the log-likelihood Σ log ρ(x) − ∫ ρ(u) du, summed over the
points. With rows of size wᵢ that hold yᵢ points, and ρ = exp(βᵀz), that is

    ℓ(β) = Σ yᵢ βᵀzᵢ − Σ μᵢ,   μᵢ = wᵢ exp(βᵀzᵢ),   V(μ) = μ.

For clustered points ℓ is a composite likelihood: its score still has the mean zero.
"""

import numpy as np

from ppselect.arrays import Floats
from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.groups import Runs


class PoissonLikelihood(Likelihood):
    """Each row is a cell or a piece of line, of size `weights`, that holds `counts` points."""

    has_intensity = True

    @property
    def places(self) -> Floats:
        return self.weights

    @property
    def exposure(self) -> Floats:
        return self.weights

    def intercepts(self, predictor: Floats, strata: Runs) -> Floats:
        return self._log_ratios(predictor, strata, self._points_in(strata))

    def means(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        means = self.predictor(coef, shift)
        return np.multiply(np.exp(means, out=means), self.weights, out=means)

    def variance_function(self, means: Floats) -> Floats:
        return means

    def loglik_by_row(self, coef: Floats) -> Floats:
        predictor = self.predictor(coef)
        means = np.exp(predictor)
        means *= self.weights
        return np.subtract(np.multiply(predictor, self.counts, out=predictor), means, out=means)

    def calibrated(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        return np.append(coef[0] + np.log(self.n_points / self.means(coef, shift).sum()), coef[1:])

    def binned(self, width: float) -> Likelihood | None:
        """For one term and no strata: a row for each bin of its values, and one at the points' mean
        value, which is all that the likelihood takes from them. The rows have no places."""
        if self.Z.shape[1] != 1 or self.groups.strata is not None:
            return None
        values = self.Z[:, 0]
        bins = ((values - values.min()) / width).astype(np.intp)
        weights, sums = (np.bincount(bins, each) for each in (self.weights, self.weights * values))
        weights, sums = weights[weights > 0], sums[weights > 0]
        Z = np.append(sums / weights, self.counts @ values / self.n_points)[:, None]
        counts = np.append(0 * weights, self.n_points)
        return PoissonLikelihood(Z, np.append(weights, 0), counts, self.grid, np.zeros(len(Z), int))
