"""How the field spreads the Poisson score, for estimates that take no account of it."""

from dataclasses import dataclass, field, replace

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.field.extra_variance import EachPeriod, Excess, excess_at, kinds_in
from ppselect.clustering.field.latent import FieldModel
from ppselect.likelihood.groups import Runs
from ppselect.likelihood.poisson import Sample


@dataclass(frozen=True, eq=False)
class FieldVariance:
    model: FieldModel
    variances: Floats
    excess: Excess = field(default_factory=Excess)

    def composite(self, sample: Sample, coef: Floats) -> tuple[Floats, Floats]:
        """A and B."""
        means = sample.spread(sample.means(coef))
        return sample.centred(means).sensitivity(means), self.of_score(sample, means)

    def of_score(self, sample: Sample, means: Floats) -> Floats:
        """B = m A + FᵀKF with F = diag(μ) Z. What is finer than the lattice spreads the contrasts
        within a cell as much as it does the cell's count."""
        scales, sample = self.model.scales, sample.centred(means)
        totals = scales.lattice.totals(means)
        dispersion = self.model.multiplicity + self.variances[0] * totals[scales.lattice.cell_of]
        variance = sample.sensitivity(dispersion * means)
        if self.variances[1:].any():
            waves = scales.modes.analyse(scales.lattice.averages(sample.Z, means) * totals)
            waves *= np.sqrt(self.variances[1:] @ scales.spectra[1:])
            variance += waves @ waves.T
        if self.excess:
            variance += self.excess.spread(np.column_stack([means, means[:, None] * sample.Z]))
        return variance


def spread_beside(model: FieldModel, sample: Sample, coef: Floats, prior: Floats) -> Floats:
    """The score's variance at slopes that were fitted under `prior`, and without a field.

    The field is found as an excess, which allows for the part of it that the terms have absorbed.
    """
    plain = model.without_field(sample.as_offset(coef), np.zeros(1), np.zeros((1, 1)))
    plain = replace(plain, coef=coef, prior=prior / model.multiplicity)
    lasting = EachPeriod(model.scales, Runs(np.zeros(len(sample.counts), dtype=int)))
    kinds = [lasting, *kinds_in(sample.groups, model.scales)]
    excess = excess_at(kinds, model.working(sample, plain), sample, plain)
    variance = FieldVariance(model, plain.variances, excess)
    return variance.of_score(sample, sample.spread(sample.means(coef)))
