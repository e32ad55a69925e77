"""How the field spreads the Poisson score, for estimates that take no account of it."""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.field.latent import FieldModel
from ppselect.clustering.moments import Sample


@dataclass(frozen=True, eq=False)
class FieldVariance:
    model: FieldModel
    variances: Floats

    def composite(self, sample: Sample, coef: Floats) -> tuple[Floats, Floats]:
        """A, and B = m A + FᵀKF with F = diag(μ) Z. What is finer than the lattice spreads the
        contrasts within a cell as much as it does the cell's count."""
        lattice, means = self.model.scales.lattice, sample.spread(sample.means(coef))
        totals = lattice.totals(means)
        sums = lattice.averages(sample.Z, means) * totals
        dispersion = self.model.multiplicity + self.variances[0] * totals[lattice.cell_of]
        between = self.model.scales.apply(np.append(0.0, self.variances[1:]), sums) @ sums.T
        variance = sample.sensitivity(dispersion * means) + (between + between.T) / 2
        return sample.sensitivity(means), variance
