"""The variance of the Poisson score under the field, for estimates that take no account of it.

If Var y = m diag(v) + diag(v) K diag(v), where v = V(μ) and m is the multiplicity, then the score
U = Zᵀ(y − μ) has the variance B = m A + FᵀKF, with F = diag(v) Z (Waagepetersen, 2007).
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.field.extra_variance import (
    ExtraVariance,
    estimate_extra_variance,
    kinds_in,
)
from ppselect.clustering.field.fitting import FieldModel
from ppselect.likelihood.base import Likelihood


@dataclass(frozen=True, eq=False)
class FieldVariance:
    model: FieldModel
    variances: Floats
    extra_variance: ExtraVariance = field(default_factory=ExtraVariance)

    def composite(self, likelihood: Likelihood, coef: Floats) -> tuple[Floats, Floats]:
        """A and B."""
        means = likelihood.variances(coef)
        return likelihood.centred(means).sensitivity(means), self.of_score(likelihood, means)

    def of_score(self, likelihood: Likelihood, means: Floats) -> Floats:
        """B = m A + FᵀKF with F = diag(μ) Z. What is finer than the lattice spreads the contrasts
        within a cell as much as it does the cell's count."""
        scales, likelihood = self.model.scales, likelihood.centred(means)
        totals = scales.lattice.totals(means)
        dispersion = self.model.multiplicity + self.variances[0] * totals[scales.lattice.cell_of]
        variance = likelihood.sensitivity(dispersion * means)
        if contrasts := likelihood.within_places(means):
            shared = (dispersion - self.model.multiplicity) * means
            variance[1:, 1:] -= contrasts.sensitivity(shared)[1:, 1:]
        if self.variances[1:].any():
            waves = scales.modes.analyse(scales.lattice.averages(likelihood.Z, means) * totals)
            waves *= np.sqrt(self.variances[1:] @ scales.spectra[1:])
            variance += waves @ waves.T
        if self.extra_variance:
            variance += self.extra_variance.score_variance(
                np.column_stack([means, means[:, None] * likelihood.Z])
            )
        return variance


def score_variance_beside(
    model: FieldModel, likelihood: Likelihood, coef: Floats, prior: Floats
) -> Floats:
    """The score's variance at slopes that were fitted under `prior`, and without a field.

    The field is found as an excess, which allows for the part of it that the terms have absorbed.
    """
    plain = model.without_field(likelihood.as_offset(coef), np.zeros(1), np.zeros((1, 1)))
    plain = replace(plain, coef=coef, prior=prior / model.multiplicity)
    kinds = kinds_in(likelihood, model.scales, lasting=True)
    extra_variance = estimate_extra_variance(
        kinds, model.working(likelihood, plain), likelihood, plain
    )
    variance = FieldVariance(model, plain.variances, extra_variance)
    return variance.of_score(likelihood, likelihood.variances(coef))
