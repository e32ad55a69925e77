"""The tolerated false selections: how they are shared, and the evidence that a selection needs."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, chdtri

from ppselect.arrays import Bools, Floats
from ppselect.clustering.selection.candidates import Candidates

# The weights suit effects that are normal with this standard deviation, at about this rate. Any
# weights hold the rate, so a wrong guess costs only power.
LIKELY_EFFECT, USUAL_RATE = 0.6, 0.1
# The part of the weights that is shared out evenly, so that every candidate can be selected.
EVEN_PART = 0.1


class Budget:
    """Benjamini and Hochberg's rule, with `weights`. They are scaled to a mean of 1."""

    def __init__(self, candidates: Candidates, fdr: float, weights: Floats) -> None:
        self._candidates, self.fdr = candidates, fdr
        self._size = int(np.count_nonzero(~candidates.kept))
        self.weights = weights / (weights[~candidates.kept].mean() if self._size else 1)

    def thresholds(self, count: int | Floats, among: Bools | slice = slice(None)) -> Floats:
        """The p-value that each may have as one of `count` selections. It never exceeds `fdr`."""
        return self.fdr * np.minimum(count * self.weights[among] / max(self._size, 1), 1)

    def cost(self, members: Bools) -> float:
        """The deviance that the members must explain, to pass their thresholds one by one. One
        that another needs pays only as under AIC."""
        candidates = self._candidates
        needed = candidates.needed_by(members) & ~candidates.kept
        chosen = members & ~candidates.kept & ~needed
        # The lightest come last, so that the candidates' order does not matter.
        ranks = 1.0 + np.argsort(np.argsort(-self.weights[chosen], kind="stable"))
        costs = chdtri(candidates.sizes[chosen], self.thresholds(ranks, chosen))
        return float(costs.sum() + 2 * candidates.sizes[needed].sum())

    def rates(self, p_values: Floats, count: int | Floats) -> Floats:
        """The least `fdr` at which each passes as one of `count` selections."""
        return np.clip(p_values * self._size / (count * self.weights), p_values, 1)

    def q_values(self, p_values: Floats) -> Floats:
        """The least `fdr` at which some number of candidates, this one among them, all pass. NaN
        for those that are always kept."""
        tested, q_values = ~self._candidates.kept, np.full(len(p_values), np.nan)
        q_values[tested] = 1
        for count in range(1, self._size + 1):
            rates = self.rates(p_values, count)[tested]
            last = np.partition(rates, count - 1)[count - 1]
            q_values[tested] = np.minimum(q_values[tested], np.maximum(rates, last))
        return q_values


def power_weights(variances: Floats, weights: Floats) -> Floats:
    """Factors on the `weights` with which the most effects are found, given their `variances`.

    Each candidate gets the level at which its Bayes factor reaches one common bound, as in the
    weights of Dobriban, Fortney, Kim and Owen. An effect that is measured very well is found at any
    level, and one that is measured very badly at none, so those in between get the most.
    """
    ratios, shares = np.clip(LIKELY_EFFECT**2 / variances, 1e-2, 1e4), weights / weights.sum()

    def levels(bound: float) -> Floats:
        return chdtrc(1, np.maximum((bound + np.log1p(ratios)) * (1 + 1 / ratios), 0))

    level = USUAL_RATE / len(variances)
    best = levels(brentq(lambda bound: shares @ levels(bound) - level, -10, 100))
    return EVEN_PART + (1 - EVEN_PART) * best / level
