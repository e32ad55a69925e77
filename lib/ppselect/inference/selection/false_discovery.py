"""The weighted Benjamini-Hochberg rule, which says what evidence a selection needs.

Candidate j has the weight ωⱼ, and q is the false discovery rate. A model of k candidates passes if
each has

    pⱼ ≤ q min(k ωⱼ / Σω, 1).

With M equal weights that is q k / M (Benjamini and Hochberg, 1995; with weights, Genovese, Roeder
and Wasserman, 2006). Their proof needs p-values that do not depend on the model. These do, so the
rate is measured and not proved: see docs/clustering.md.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from ppselect.arrays import Bools, Floats
from ppselect.inference.selection.candidates import Candidate, Hypothesis, Model


class BenjaminiHochberg:
    """Benjamini and Hochberg's rule, with the candidates' weights scaled to a mean of 1.

    Those that compare groups are a family of their own. Otherwise each clear effect would lower
    the bar for a difference.
    """

    def __init__(self, candidates: Sequence[Candidate], fdr: float) -> None:
        self._candidates, self.fdr = candidates, fdr
        self._compares = np.array([each.compares for each in candidates], bool)
        self.weights = np.array([np.nan if each.kept else each.weight for each in candidates])
        self._families = [(self.weights > 0) & (self._compares == each) for each in (False, True)]
        self._shares = np.full(len(candidates), np.nan)
        for family in filter(np.any, self._families):
            self._shares[family] = self.weights[family] / self.weights[family].sum()
            self.weights = np.where(family, self._shares * family.sum(), self.weights)

    def thresholds(self, members: list[Hypothesis], in_turn: bool = False) -> Floats:
        """The p-value that each may have beside the others, or `in_turn` beside those before it.
        It never exceeds `fdr`."""
        among = [member.candidate for member in members]
        alike = self._compares[among, None] == self._compares[among]
        counts = (np.tril(alike) if in_turn else alike).sum(axis=1)
        return self.fdr * np.minimum(counts * self._shares[among], 1)

    def judged(self, model: Model) -> list[Hypothesis]:
        """The members that must pass: those that are neither always kept nor needed by another."""
        candidates = [self._candidates[member.candidate] for member in model]
        needed = {index for candidate in candidates for index in candidate.needs}
        return [
            m
            for m, c in zip(model, candidates, strict=True)
            if not (c.kept or m.candidate in needed)
        ]

    def cost(self, model: Model) -> float:
        """The deviance that the members must explain, to pass their thresholds one by one. The
        others pay only as under AIC."""
        # The lightest come last, so that the candidates' order does not matter.
        judged = sorted(self.judged(model), key=lambda m: -self._candidates[m.candidate].weight)
        levels = self.thresholds(judged, in_turn=True) * [member.share for member in judged]
        sizes = [len(member.columns) for member in judged]
        return float(chdtri(sizes, levels).sum() + 2 * (len(model.columns) - sum(sizes)))

    def q_values(self, p_values: Floats, model: Model) -> Floats:
        """The least `fdr` at which some number of candidates, this one among them, all pass. NaN
        for those that are always kept."""
        q_values = np.full(len(p_values), np.nan)
        is_member = np.isin(np.arange(len(p_values)), list(model.candidates))
        for family in self._families:
            q_values[family] = self._q_values(
                p_values[family], self._shares[family], is_member[family]
            )
        return q_values

    def _q_values(self, p_values: Floats, shares: Floats, is_member: Bools) -> Floats:
        def rates(count: int) -> Floats:
            return np.clip(p_values / (count * shares), p_values, 1)

        q_values = np.ones(len(p_values))
        for count in range(1, len(p_values) + 1):
            last = np.partition(adjusted := rates(count), count - 1)[count - 1]
            q_values = np.minimum(q_values, np.maximum(adjusted, last))
        # Similar outsiders lend each other rank, though only one of them could enter.
        alone = rates(1 + int(is_member.sum())) * ~is_member
        return np.where(q_values <= self.fdr, np.maximum(q_values, alone), q_values)
