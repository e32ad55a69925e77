"""Estimates on a given set of terms, with covariances that allow for clustering."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.moments import Covariance, Sample
from ppselect.solvers.likelihood import Likelihood
from ppselect.solvers.mle import maximum_likelihood, ridge_penalty

MOST_STEPS = 30
# One step changes the log intensity by at most 1 where the points are, and 3 anywhere.
MOST_TYPICAL_CHANGE, MOST_RISE = 1.0, 3.0


class Precision(NamedTuple):
    """The relative residual of conjugate gradients, and the last step's squared length in
    standard errors."""

    solve: float
    step: float


ROUGH, FINE = Precision(0.05, 0.5), Precision(5e-3, 0.01)


@dataclass(frozen=True, eq=False)
class Refit:
    """`coef` and `covariance` cover every term, with zeros outside `support`.

    `solved` is False where the quasi-likelihood equations gave way to the Poisson estimate.
    """

    support: Bools
    coef: Floats
    covariance: Floats
    mle_exists: bool
    solved: bool = True


def poisson_estimate(part: Sample) -> tuple[Floats, Floats]:
    """The MLE, or the ridge estimate where there is none, and the ridge's diagonal."""
    likelihood = Likelihood(part.Z, part.weights, part.counts)
    estimate = maximum_likelihood(likelihood)
    ridge = ridge_penalty(likelihood) * (not estimate.is_mle)
    return likelihood.to_given(estimate.coef), ridge


def sandwich(part: Sample, covariance: Covariance, coef: Floats, ridge: Floats) -> Floats:
    """A⁻¹BA⁻¹, the covariance of the Poisson estimate (Theorem 4.1 of the paper)."""
    sensitivity, variance = covariance.composite(part, coef)
    inverse = np.linalg.pinv(sensitivity + np.diag(ridge), rcond=1e-15, hermitian=True)
    return inverse @ (variance + np.diag(ridge)) @ inverse


def composite_criteria(sample: Sample, covariance: Covariance, support: Bools) -> dict[str, float]:
    """−2ℓ refitted on the support, plus tr(A⁻¹B) times log N for BIC or 2 for AIC."""
    part = sample.restrict(support)
    coef, _ = poisson_estimate(part)
    sensitivity, variance = covariance.composite(part, coef)
    freedom = float(np.trace(np.linalg.pinv(sensitivity, hermitian=True) @ variance))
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


def quasi_refit(
    sample: Sample,
    covariance: Covariance,
    support: Bools,
    start: Floats | None = None,
    precision: Precision = FINE,
) -> Refit:
    """Solve the quasi-likelihood equations on `support`, by default from the Poisson estimate."""
    part = sample.restrict(support)
    poisson, ridge = poisson_estimate(part)
    first = poisson if start is None else start[support]
    solution = _fisher_scoring(part, covariance, first, ridge, precision)
    coef, spread = solution or (poisson, sandwich(part, covariance, poisson, ridge))
    return padded_refit(support, coef, spread, not ridge.any(), solution is not None)


def calibrated(sample: Sample, covariance: Covariance, refit: Refit) -> Refit:
    """Move the intercept so that the intensity integrates to the number of points.

    The move is uncorrelated with an efficient estimate, so only the intercept's variance grows.
    """
    if not refit.solved:
        return refit
    coef, spread, means = refit.coef.copy(), refit.covariance.copy(), sample.means(refit.coef)
    coef[0] += np.log(sample.n_points / means.sum())
    typical = np.append(1.0, means @ sample.Z / means.sum())
    spread[0, 0] += max(
        1 / effective_points(sample, covariance, coef) - typical @ spread @ typical, 0
    )
    return replace(refit, coef=coef, covariance=spread)


def padded_refit(
    support: Bools, coef: Floats, covariance: Floats, mle_exists: bool, solved: bool = True
) -> Refit:
    every_coef, every_covariance = np.zeros(len(support)), np.zeros((len(support),) * 2)
    every_coef[support], every_covariance[np.ix_(support, support)] = coef, covariance
    return Refit(support, every_coef, every_covariance, mle_exists, solved)


def _fisher_scoring(
    part: Sample, covariance: Covariance, coef: Floats, ridge: Floats, precision: Precision
) -> tuple[Floats, Floats] | None:
    """Steps are capped, and halved for good whenever the score grows, so they cannot run off."""
    damping, previous = 1.0, np.inf
    for _ in range(MOST_STEPS):
        score, information = covariance.quasi(part, coef, precision.solve)
        inverse = np.linalg.pinv(information + np.diag(ridge), rcond=1e-15, hermitian=True)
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
        if distance < precision.step:
            return coef, inverse
    return None
