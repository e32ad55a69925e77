"""Estimates on a given set of terms, with covariances that allow for clustering."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.moments import Covariance, Sample
from ppselect.solvers.likelihood import Likelihood
from ppselect.solvers.mle import maximum_likelihood, ridge_penalty

MOST_STEPS = 30
# The squared length of the last step, in standard errors: while selecting, and for the answer.
ROUGH, FINE = 0.1, 1e-4
# One step changes the log intensity by at most 1 where the points are, and 3 anywhere.
MOST_TYPICAL_CHANGE, MOST_RISE = 1.0, 3.0


@dataclass(frozen=True, eq=False)
class Estimate:
    """Coefficients, with the intercept first, and their covariance.

    `ridge` is what was added to the diagonal of A for want of an MLE. `solved` is False where the
    quasi-likelihood equations gave way to the Poisson estimate.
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


def poisson_estimate(part: Sample) -> Estimate:
    """The MLE, or the ridge estimate where there is none, as if the points were independent."""
    likelihood = Likelihood(part.Z, part.weights, part.counts)
    maximum = maximum_likelihood(likelihood)
    coef, ridge = (
        likelihood.to_given(maximum.coef),
        ridge_penalty(likelihood) * (not maximum.is_mle),
    )
    return Estimate(coef, _inverse(part.sensitivity(part.means(coef)) + np.diag(ridge)), ridge)


def sandwich(part: Sample, covariance: Covariance, coef: Floats, ridge: Floats) -> Floats:
    """A⁻¹BA⁻¹, the covariance of the Poisson estimate (Theorem 4.1 of the paper)."""
    sensitivity, variance = covariance.composite(part, coef)
    inverse = _inverse(sensitivity + np.diag(ridge))
    return inverse @ (variance + np.diag(ridge)) @ inverse


def error_maps(part: Sample, coef: Floats, spread: Floats) -> Iterator[Floats]:
    """Maps whose outer products add up to the covariance of the fitted means."""
    means, (values, vectors) = part.means(coef), np.linalg.eigh(spread)
    for direction in (vectors * np.sqrt(np.maximum(values, 0))).T:
        yield part.as_map(means * (direction[0] + part.Z @ direction[1:]))


def composite_criteria(sample: Sample, covariance: Covariance, support: Bools) -> dict[str, float]:
    """−2ℓ refitted on the support, plus tr(A⁻¹B) times log N for BIC or 2 for AIC."""
    part = sample.restrict(support)
    coef = poisson_estimate(part).coef
    sensitivity, variance = covariance.composite(part, coef)
    freedom = float(np.trace(_inverse(sensitivity) @ variance))
    deviance = -2 * part.loglik(coef)
    return {
        "composite_bic": deviance + freedom * float(np.log(part.n_points)),
        "composite_aic": deviance + 2 * freedom,
        "effective_terms": freedom,
    }


def effective_points(sample: Sample, covariance: Covariance, coef: Floats) -> float:
    """How many independent points would fix the overall intensity as well: N (E N) / Var N."""
    means = sample.means(coef)
    total = Sample(sample.Z[:, :0], means, sample.counts, sample.grid, sample.cells)
    mean, variance = covariance.composite(total, np.zeros(1))
    return sample.n_points * float(mean[0, 0] / variance[0, 0])


def quasi_estimate(
    part: Sample, covariance: Covariance, poisson: Estimate, start: Floats, tolerance: float
) -> Estimate:
    """Solve the quasi-likelihood equations. If they do not settle, keep the `poisson` estimate."""
    solution = _fisher_scoring(part, covariance, start, poisson.ridge, tolerance)
    if solution is None:
        spread = sandwich(part, covariance, poisson.coef, poisson.ridge)
        return replace(poisson, covariance=spread, solved=False)
    return replace(poisson, coef=solution[0], covariance=solution[1])


def calibrated(part: Sample, covariance: Covariance, estimate: Estimate) -> Estimate:
    """Move the intercept so that the intensity integrates to the number of points.

    The move is uncorrelated with an efficient estimate, so only the intercept's variance grows.
    """
    coef, spread, means = (
        estimate.coef.copy(),
        estimate.covariance.copy(),
        part.means(estimate.coef),
    )
    coef[0] += np.log(part.n_points / means.sum())
    typical = np.append(1.0, means @ part.Z / means.sum())
    total = 1 / effective_points(part, covariance, coef)
    spread[0, 0] += max(total - typical @ spread @ typical, 0)
    return replace(estimate, coef=coef, covariance=spread)


def _fisher_scoring(
    part: Sample, covariance: Covariance, coef: Floats, ridge: Floats, tolerance: float
) -> tuple[Floats, Floats] | None:
    """Steps are capped, and halved for good whenever the score grows, so they cannot run off."""
    damping, previous = 1.0, np.inf
    for _ in range(MOST_STEPS):
        score, information = covariance.quasi(part, coef, tolerance / 30)
        inverse = _inverse(information + np.diag(ridge))
        score = score - ridge * coef
        step = inverse @ score
        distance = score @ step
        if not np.isfinite(distance) or (np.diag(inverse) <= 0).any():
            break
        if distance > previous:
            damping /= 2
        change = step[0] + part.Z @ step[1:]
        typical = np.sqrt(np.average(change**2, weights=part.means(coef)))
        excess = max(typical / MOST_TYPICAL_CHANGE, change.max() / MOST_RISE, 1 / damping)
        coef, previous = coef + step / excess, distance
        if distance < tolerance:
            return coef, inverse
    return None


def _inverse(matrix: Floats) -> Floats:
    return np.linalg.pinv(matrix, rcond=1e-15, hermitian=True)
