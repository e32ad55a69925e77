"""Estimates on a given set of terms, with covariances that allow for clustering.

With the sensitivity A and the score's variance B, the Poisson estimate has the sandwich covariance
A⁻¹BA⁻¹ (Theorem 4.1 of Choiruddin, Coeurjolly and Letué). It has tr(A⁻¹B) effective terms, which
take the place of their number in the composite BIC and AIC (Choiruddin, Coeurjolly and
Waagepetersen, 2021).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.covariance import Covariance
from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.newton import penalised_maximum
from ppselect.likelihood.poisson import PoissonLikelihood


class ScoreVariance(Protocol):
    def composite(self, likelihood: Likelihood, coef: Floats) -> tuple[Floats, Floats]:
        """A, and B, the variance of the Poisson score."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """Coefficients, with the intercept first, and their covariance.

    `ridge` is what was added to the diagonal of A for want of an MLE. `solved` is False where the
    equations did not settle.
    """

    coef: Floats
    covariance: Floats
    ridge: Floats
    solved: bool = True

    @property
    def mle_exists(self) -> bool:
        return not self.ridge.any()

    def padded(self, support: Bools) -> "Estimate":
        """With zeros for the terms outside `support`."""
        coef, ridge = np.zeros((2, len(support)))
        covariance = np.zeros((len(support),) * 2)
        coef[support], ridge[support] = self.coef, self.ridge
        covariance[np.ix_(support, support)] = self.covariance
        return Estimate(coef, covariance, ridge, self.solved)


def poisson_estimate(submodel: Likelihood, term_covariance: Floats) -> Estimate:
    """The MLE, as if the points were independent. Where there is none, the estimate under a normal
    prior of precision `term_covariance`."""
    exists = False
    if len(term_covariance) <= submodel.n_points:
        coef, curvature, exists = penalised_maximum(submodel, 0 * term_covariance)
    if not exists:
        coef, curvature, _ = penalised_maximum(submodel, term_covariance)
    return Estimate(coef, _inverse(curvature), np.diag(term_covariance) * (not exists))


def sandwich(
    submodel: Likelihood, covariance: ScoreVariance, coef: Floats, ridge: Floats
) -> Floats:
    """A⁻¹BA⁻¹, the covariance of the Poisson estimate (Theorem 4.1 of the paper)."""
    sensitivity, variance = covariance.composite(submodel, coef)
    inverse = _inverse(sensitivity + np.diag(ridge))
    return inverse @ (variance + np.diag(ridge)) @ inverse


def error_maps(submodel: Likelihood, coef: Floats, covariance: Floats) -> Iterator[Floats]:
    """Maps whose outer products add up to the covariance of the fitted means."""
    means, (values, vectors) = submodel.means(coef), np.linalg.eigh(covariance)
    for direction in (vectors * np.sqrt(np.maximum(values, 0))).T:
        yield submodel.as_map(means * (direction[0] + submodel.Z @ direction[1:]))


def composite_criteria(
    submodel: Likelihood, covariance: Covariance, coef: Floats
) -> dict[str, float]:
    """−2ℓ at its maximum `coef`, plus tr(A⁻¹B) times log N for BIC or 2 for AIC."""
    sensitivity, variance = covariance.composite(submodel, coef)
    df = float(np.trace(_inverse(sensitivity) @ variance))
    deviance = -2 * submodel.loglik(coef)
    return {
        "composite_bic": deviance + df * float(np.log(submodel.n_points)),
        "composite_aic": deviance + 2 * df,
        "effective_terms": df,
    }


def effective_points(likelihood: Likelihood, covariance: Covariance, means: Floats) -> float:
    """How many independent points would fix the overall intensity as well: N (E N) / Var N."""
    total = PoissonLikelihood(
        likelihood.Z[:, :0], means, likelihood.counts, likelihood.grid, likelihood.cells
    )
    mean, variance = covariance.composite(total, np.zeros(1))
    return likelihood.n_points * float(mean[0, 0] / variance[0, 0])


def _inverse(matrix: Floats) -> Floats:
    return np.linalg.pinv(matrix, rcond=1e-15, hermitian=True)
