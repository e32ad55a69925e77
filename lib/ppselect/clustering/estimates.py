"""Estimates on a given set of terms, with covariances that allow for clustering."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.moments import CaseControl, Covariance, Sample
from ppselect.clustering.newton import penalised_maximum
from ppselect.solvers.likelihood import Likelihood
from ppselect.solvers.mle import maximum_likelihood, ridge_penalty


class ScoreVariance(Protocol):
    def composite(self, sample: Sample, coef: Floats) -> tuple[Floats, Floats]:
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

    def widened(self, support: Bools) -> "Estimate":
        """With zeros for the terms outside `support`."""
        coef, ridge = np.zeros((2, len(support)))
        covariance = np.zeros((len(support),) * 2)
        coef[support], ridge[support] = self.coef, self.ridge
        covariance[np.ix_(support, support)] = self.covariance
        return Estimate(coef, covariance, ridge, self.solved)


def poisson_estimate(part: Sample, metric: Floats | None = None) -> Estimate:
    """The MLE, or the ridge estimate where there is none, as if the points were independent.

    The ridge acts on columns made uncorrelated under `metric`, if that is given.
    """
    if isinstance(part, CaseControl) or part.groups.strata is not None:
        return _newton_estimate(part, metric)
    likelihood = Likelihood(part.Z, part.weights, part.counts)
    maximum = maximum_likelihood(likelihood)
    coef, ridge = likelihood.to_given(maximum.coef), ridge_penalty(likelihood)
    if not maximum.is_mle and metric is not None and np.triu(metric, 1).any():
        units = np.linalg.inv(np.linalg.cholesky(metric[1:, 1:])).T
        coef = poisson_estimate(replace(part, Z=part.Z @ units)).coef
        coef[1:] = units @ coef[1:]
    ridge *= not maximum.is_mle
    return Estimate(coef, _inverse(part.sensitivity(part.means(coef)) + np.diag(ridge)), ridge)


def _newton_estimate(part: Sample, metric: Floats | None) -> Estimate:
    ridge = np.diag(np.append(0.0, part.Z.var(axis=0))) if metric is None else metric
    coef, curvature, exists = penalised_maximum(part, 0 * ridge)
    if not exists:
        coef, curvature, _ = penalised_maximum(part, ridge)
    return Estimate(coef, _inverse(curvature), np.diag(ridge) * (not exists))


def sandwich(part: Sample, covariance: ScoreVariance, coef: Floats, ridge: Floats) -> Floats:
    """A⁻¹BA⁻¹, the covariance of the Poisson estimate (Theorem 4.1 of the paper)."""
    sensitivity, variance = covariance.composite(part, coef)
    inverse = _inverse(sensitivity + np.diag(ridge))
    return inverse @ (variance + np.diag(ridge)) @ inverse


def error_maps(part: Sample, coef: Floats, spread: Floats) -> Iterator[Floats]:
    """Maps whose outer products add up to the covariance of the fitted means."""
    means, (values, vectors) = part.means(coef), np.linalg.eigh(spread)
    for direction in (vectors * np.sqrt(np.maximum(values, 0))).T:
        yield part.as_map(means * (direction[0] + part.Z @ direction[1:]))


def composite_criteria(part: Sample, covariance: Covariance, coef: Floats) -> dict[str, float]:
    """−2ℓ at its maximum `coef`, plus tr(A⁻¹B) times log N for BIC or 2 for AIC."""
    sensitivity, variance = covariance.composite(part, coef)
    freedom = float(np.trace(_inverse(sensitivity) @ variance))
    deviance = -2 * part.loglik(coef)
    return {
        "composite_bic": deviance + freedom * float(np.log(part.n_points)),
        "composite_aic": deviance + 2 * freedom,
        "effective_terms": freedom,
    }


def effective_points(sample: Sample, covariance: Covariance, means: Floats) -> float:
    """How many independent points would fix the overall intensity as well: N (E N) / Var N."""
    total = Sample(sample.Z[:, :0], means, sample.counts, sample.grid, sample.cells)
    mean, variance = covariance.composite(total, np.zeros(1))
    return sample.n_points * float(mean[0, 0] / variance[0, 0])


def _inverse(matrix: Floats) -> Floats:
    return np.linalg.pinv(matrix, rcond=1e-15, hermitian=True)
