"""Newton's method for a sample of either kind, under a normal prior."""

import numpy as np
from scipy.linalg.lapack import dposv

from ppselect.arrays import Floats
from ppselect.likelihood.poisson import Sample

MOST_STEPS = 50
# The squared distance to the maximum, in standard errors.
TOLERANCE = 1e-11
# A step that changes no predictor by more is sure to gain, as eˣ − 1 − x < x² up to 1.79.
# A stratum's intercept can double the change.
SAFE_CHANGE = 0.85
# For a standardised term. Bins hide under 0.1% of its variance if its deviation spans ten of them.
BIN_WIDTH, FEWEST_BINS = 0.01, 10


def derivatives(sample: Sample, coef: Floats) -> tuple[Floats, Floats]:
    """U and A."""
    means = sample.means(coef)
    errors, spread = sample.counts - means, sample.spread(means)
    sample = sample.centred(spread)
    return np.append(errors.sum(), errors.dot(sample.Z)), sample.sensitivity(spread)


def plain_maximum(sample: Sample, tolerance: float) -> tuple[Floats, Floats, bool]:
    """`penalised_maximum` with no prior. A single term is fitted in bins, if they suffice."""
    prior = np.zeros((1 + sample.Z.shape[1],) * 2)
    if binned := sample.binned(BIN_WIDTH):
        coef, curvature, exists = penalised_maximum(binned, prior, None, tolerance)
        fitted_variance = np.linalg.det(curvature) / sample.n_points**2
        if exists and fitted_variance > (FEWEST_BINS * BIN_WIDTH) ** 2:
            return coef, curvature, exists
    return penalised_maximum(sample, prior, None, tolerance)


def penalised_maximum(
    sample: Sample,
    prior: Floats,
    start: Floats | None = None,
    tolerance: float = TOLERANCE,
    centre: Floats | float = 0.0,
) -> tuple[Floats, Floats, bool]:
    """The maximiser of ℓ − dᵀ prior d / 2 with d = β − `centre`, the curvature there, and whether
    it exists."""

    def objective(coef: Floats) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return sample.loglik(coef) - float((coef - centre) @ prior @ (coef - centre)) / 2

    coef = sample.calibrated(np.zeros(len(prior))) if start is None else start
    for _ in range(MOST_STEPS):
        score, information = derivatives(sample, coef)
        score, curvature = score - prior @ (coef - centre), information + prior
        _, step, failed = dposv(curvature, score)
        if failed:
            break
        change = np.abs(step[0] + sample.Z.dot(step[1:])).max()
        if score @ step < tolerance:
            # On the way to infinity the steps stay near 1 on the log scale, however small the gain.
            return coef + step, curvature, change < 0.5
        stride = 1.0
        if not change < SAFE_CHANGE:
            value = objective(coef)
            for stride in 0.5 ** np.arange(40):
                if objective(coef + stride * step) >= value - 1e-11 * abs(value):
                    break
        coef = coef + stride * step
    return coef, curvature, False
