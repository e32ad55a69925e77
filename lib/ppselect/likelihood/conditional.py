"""The conditional logistic likelihood of matched sets (Breslow and Day, 1980).

An intercept for each small set would bias the slopes, by a factor of 2 for pairs. So a set is taken
given its number of cases n, which makes its intercept drop out. If its rows were cases
independently, with the chances pᵢ of `logistic`, then

    ℓ = Σ yᵢ log pᵢ + Σ (1 − yᵢ) log(1 − pᵢ) − log P(Σ y = n).

That probability is a coefficient of the polynomial Π (1 − pᵢ + pᵢ x), and so is a mean over M
points x on the unit circle:

    P(Σ y = n) = mean c(x),   c(x) = x⁻ⁿ Π (1 − pᵢ + pᵢ x).

The mean of row i given n is μᵢ = mean c qᵢ / mean c, with qᵢ = pᵢ x / (1 − pᵢ + pᵢ x), and second
moments follow likewise. With the intercept at which Σ p = n, these sums lose no precision.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from ppselect.arrays import Floats
from ppselect.likelihood.groups import Runs
from ppselect.likelihood.logistic import LogisticLikelihood

# With M this many standard deviations of Σ y, and this many more, the error is under 1e-12.
DEVIATIONS, EXTRA_NODES = 8, 20


class ConditionalLikelihood(LogisticLikelihood):
    """The strata are the sets.

    The common intercept only scales the means, as with Poisson strata, and its estimate is zero.
    """

    takes_field = False

    def means(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        sets = self._sets
        total = means = np.zeros(1)
        for weights, tilted in self._nodes(coef, shift):
            total, means = total + weights.real, means + (sets.by_row(weights) * tilted).real
        return np.exp(coef[0]) * np.clip(means / sets.by_row(total), 1e-300, 1)

    def variance_function(self, means: Floats) -> Floats:
        """Weights v for which diag(v) − vvᵀ / Σv is the covariance of a set's rows. They are exact
        for one case or one control, and otherwise are Deville's approximation (Tillé, 2006)."""
        sets = self._sets
        cases = sets.by_row(self._points_in(sets))
        scale = sets.by_row(sets.sums(means)) / cases
        chances = np.clip(means / scale, 0, 1)
        variances = chances * (1 - chances)
        shares = variances / sets.by_row(np.maximum(sets.sums(variances), 1e-300))
        general = variances / sets.by_row(np.maximum(1 - sets.sums(shares**2), 0.5))
        is_single = [cases == 1, cases == sets.by_row(sets.sizes) - 1]
        return scale * np.select(is_single, [chances, 1 - chances], general)

    def derivatives(self, coef: Floats) -> tuple[Floats, Floats]:
        """With the exact information, which is the covariance of Σ y z given each set's n."""
        score, information = super().derivatives(coef)
        if ((sets := self._sets).sums(self.counts) <= 1).all():
            return score, information
        means = self.means(np.append(0, coef[1:]))
        Z, nodes = self.centred(means).Z, list(self._nodes(coef))
        total, exact = sum(weights.real for weights, _ in nodes), 0
        for weights, tilted in nodes:
            sums, shares = sets.sums(Z * tilted[:, None]), weights / total
            variances = (sets.by_row(shares) * tilted * (1 - tilted)).real
            exact += (Z.T * variances) @ Z + ((sums.T * shares) @ sums).real
        information[1:, 1:] = np.exp(coef[0]) * exact
        return score, information

    def loglik_by_row(self, coef: Floats) -> Floats:
        """What belongs to a set as a whole is shared among its rows."""
        total = sum(weights.real for weights, _ in self._nodes(coef))
        plain = super().loglik_by_row(np.append(0, coef[1:]))
        plain -= self._sets.by_row(np.log(total) / self._sets.sizes)
        return plain + self.counts * (coef[0] - np.expm1(coef[0]))

    def calibrated(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        return np.append(0, coef[1:])

    def statistics(self) -> dict[str, float]:
        return super().statistics() | {"sets": len(self._sets.sizes)}

    def ungrouped(self) -> LogisticLikelihood:
        """Without the sets there is nothing to condition on."""
        return LogisticLikelihood(self.Z, self.weights, self.counts, self.grid, self.cells)

    @property
    def _sets(self) -> Runs:
        assert self.groups.runs
        return self.groups.runs

    def _nodes(self, coef: Floats, shift: Floats | float = 0.0) -> Iterator[tuple[Floats, Floats]]:
        """c(x) / M for each set, and q for each row, at each x. One x stands for its conjugate."""
        chances = expit(self._log_odds(np.append(0, coef[1:]), shift))
        sets, cases = self._sets, self._sets.sums(self.counts)
        enough = DEVIATIONS * np.sqrt(cases.max()) + EXTRA_NODES
        # An odd M keeps x from −1, where a factor can vanish.
        count = int(min(sets.sizes.max() + 1, enough)) | 1
        for k in range(1 + count // 2):
            angle = 2 * np.pi * k / count
            tilted = chances * np.exp(1j * angle)
            factors = 1 - chances + tilted
            products = np.exp(sets.sums(np.log(factors)) - 1j * angle * cases)
            yield products * (2 if k else 1) / count, tilted / factors
