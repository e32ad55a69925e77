"""The tolerated false selections: how they are shared, and the evidence that a selection needs."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from ppselect.arrays import Floats
from ppselect.model.selection.candidates import Candidate, Hypothesis, Model


class Budget:
    """Benjamini and Hochberg's rule, with the candidates' weights scaled to a mean of 1."""

    def __init__(self, candidates: Sequence[Candidate], fdr: float) -> None:
        self._candidates, self.fdr = candidates, fdr
        weights = np.array([np.nan if each.kept else each.weight for each in candidates], float)
        self._size = int(np.count_nonzero(weights > 0))
        self.weights = weights / (np.nanmean(weights) if self._size else 1)

    def thresholds(self, count: int | Floats, among: list[int]) -> Floats:
        """The p-value that each may have as one of `count` selections. It never exceeds `fdr`."""
        return self.fdr * np.minimum(count * self.weights[among] / max(self._size, 1), 1)

    def judged(self, model: Model) -> list[Hypothesis]:
        """The members that must pass: those that are neither always kept nor needed by another."""
        own = [self._candidates[member.candidate] for member in model]
        needed = {index for candidate in own for index in candidate.needs}
        return [m for m, c in zip(model, own, strict=True) if not (c.kept or m.candidate in needed)]

    def cost(self, model: Model) -> float:
        """The deviance that the members must explain, to pass their thresholds one by one. The
        others pay only as under AIC."""
        # The lightest come last, so that the candidates' order does not matter.
        judged = sorted(self.judged(model), key=lambda m: -self._candidates[m.candidate].weight)
        levels = self.thresholds(1.0 + np.arange(len(judged)), [m.candidate for m in judged])
        sizes = [len(member.columns) for member in judged]
        costs = chdtri(sizes, levels * [member.share for member in judged])
        return float(costs.sum() + 2 * (len(model.columns) - sum(sizes)))

    def q_values(self, p_values: Floats, model: Model) -> Floats:
        """The least `fdr` at which some number of candidates, this one among them, all pass. NaN
        for those that are always kept."""
        tested = self.weights > 0
        q_values = np.where(tested, 1.0, np.nan)
        for count in range(1, self._size + 1):
            rates = self._rates(p_values, count)
            last = np.partition(rates[tested], count - 1)[count - 1]
            q_values = np.minimum(q_values, np.maximum(rates, last))
        # Similar outsiders lend each other rank, though only one of them could enter.
        alone = self._rates(p_values, 1 + sum(tested[index] for index in model.candidates))
        alone[list(model.candidates)] = 0
        return np.where(q_values <= self.fdr, np.maximum(q_values, alone), q_values)

    def _rates(self, p_values: Floats, count: int) -> Floats:
        return np.clip(p_values * self._size / (count * self.weights), p_values, 1)
