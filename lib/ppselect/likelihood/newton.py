"""Newton's method for any likelihood, under a normal prior.

It maximises ℓ(β) − (β − c)ᵀ Λ (β − c) / 2, where Λ is the prior's precision and c its centre, by

    β ← β + t δ,   δ = (A + Λ)⁻¹ (U − Λ (β − c)).

U and A are those of `likelihood.base`. The step size t is halved until the objective rises. The
steps end when the Newton decrement δᵀ (A + Λ) δ is small (Boyd and Vandenberghe, 2004).
"""

import numpy as np
from scipy.linalg.lapack import dposv

from ppselect.arrays import Floats
from ppselect.likelihood.base import Likelihood

MOST_STEPS = 50
# The squared distance to the maximum, in standard errors.
TOLERANCE = 1e-11
# A step that changes no predictor by more is sure to gain, as eˣ − 1 − x < x² up to 1.79.
# A stratum's intercept can double the change.
SAFE_CHANGE = 0.85
# For a standardised term. Bins hide under 0.1% of its variance if its deviation spans ten of them.
BIN_WIDTH, FEWEST_BINS = 0.01, 10


def plain_maximum(likelihood: Likelihood, tolerance: float) -> tuple[Floats, Floats, bool]:
    """`penalised_maximum` with no prior. A single term is fitted in bins, if they suffice."""
    prior = np.zeros((1 + likelihood.Z.shape[1],) * 2)
    if binned := likelihood.binned(BIN_WIDTH):
        coef, curvature, exists = penalised_maximum(binned, prior, None, tolerance)
        fitted_variance = np.linalg.det(curvature) / likelihood.n_points**2
        if exists and fitted_variance > (FEWEST_BINS * BIN_WIDTH) ** 2:
            return coef, curvature, exists
    return penalised_maximum(likelihood, prior, None, tolerance)


def penalised_maximum(
    likelihood: Likelihood,
    prior: Floats,
    start: Floats | None = None,
    tolerance: float = TOLERANCE,
    centre: Floats | float = 0.0,
) -> tuple[Floats, Floats, bool]:
    """The maximiser of ℓ − dᵀ prior d / 2 with d = β − `centre`, the curvature there, and whether
    it exists."""

    def objective(coef: Floats) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return likelihood.loglik(coef) - float((coef - centre) @ prior @ (coef - centre)) / 2

    coef = likelihood.calibrated(np.zeros(len(prior))) if start is None else start
    for _ in range(MOST_STEPS):
        score, information = likelihood.derivatives(coef)
        score, curvature = score - prior @ (coef - centre), information + prior
        _, step, failed = dposv(curvature, score)
        if failed:
            break
        change = np.abs(step[0] + likelihood.Z.dot(step[1:])).max()
        if score @ step < tolerance:
            # On the way to infinity the steps stay near 1 on the log scale, however small the gain.
            return coef + step, curvature, change < 0.5
        step_size = 1.0
        if not change < SAFE_CHANGE:
            value = objective(coef)
            for step_size in 0.5 ** np.arange(40):
                if objective(coef + step_size * step) >= value - 1e-11 * abs(value):
                    break
        coef = coef + step_size * step
    return coef, curvature, False
