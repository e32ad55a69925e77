"""Maximum likelihood by damped Newton steps, with a ridge where no maximum exists."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from ppselect.arrays import Floats
from ppselect.solvers.likelihood import Likelihood

MOST_HESSIANS = 60
# A score costs far less than a Hessian, so each Hessian serves for several steps.
STEPS_PER_HESSIAN = 5
# Of the Newton decrement Uᵀ A⁻¹ U, the squared distance to the maximum in standard errors.
TOLERANCE = 1e-11
# A standard normal prior on each standardised slope.
RIDGE = 1.0
LEAST_PIVOT = 1e-13


@dataclass(frozen=True)
class Maximum:
    """`coef` is on the inner scale. It is the ridge estimate unless `is_mle`."""

    coef: Floats
    is_mle: bool


def maximum_likelihood(likelihood: Likelihood) -> Maximum:
    """The maximiser of ℓ, or else of ℓ − ‖slopes‖² / 2, which always exists."""
    if likelihood.size <= likelihood.n_points:
        coef, reached = _newton(likelihood, 0.0)
        if reached:
            return Maximum(coef, is_mle=True)
    return Maximum(_newton(likelihood, RIDGE)[0], is_mle=False)


def ridge_penalty(likelihood: Likelihood) -> Floats:
    """What the ridge adds to the diagonal of A, on the scale of Z as given."""
    return np.append(0.0, RIDGE * likelihood.scale[1:] ** 2)


def _newton(likelihood: Likelihood, ridge: float) -> tuple[Floats, bool]:
    penalty = np.append(0.0, np.full(likelihood.size - 1, ridge))

    def objective(coef: Floats) -> tuple[float, Floats]:
        values, scores = likelihood.value_and_score(coef[None])
        return values[0] - penalty @ coef**2 / 2, scores[0] - penalty * coef

    coef = likelihood.intercept_only()
    value, score = objective(coef)
    for _ in range(MOST_HESSIANS):
        factor = _factor_if_regular(likelihood.curvature(coef) + np.diag(penalty))
        if factor is None:
            break
        step = dpotrs(factor, score)[0]
        if score @ step < TOLERANCE:
            # The means μ_i (1 + z_iᵀ step) solve the score equations exactly, and a maximum exists
            # just when positive means do. On the way to infinity the least z_iᵀ step stays near −1.
            return coef + step, likelihood.least_predictor(step) > -0.5
        history: list[tuple[Floats, Floats]] = []
        while len(history) < STEPS_PER_HESSIAN and score @ step > TOLERANCE / 10:
            for stride in 0.5 ** np.arange(40):
                trial_value, trial_score = objective(coef + stride * step)
                if trial_value >= value - 1e-11 * abs(value):
                    break
            else:
                return coef, False
            history.append((stride * step, score - trial_score))
            coef, value, score = coef + stride * step, trial_value, trial_score
            step = _quasi_newton_step(factor, history, score)
    return coef, False


def _factor_if_regular(matrix: Floats) -> Floats | None:
    factor, failed = dpotrf(matrix)
    regular = not failed and (np.diag(factor) ** 2 > LEAST_PIVOT * np.diag(matrix)).all()
    return factor if regular else None


def _quasi_newton_step(
    factor: Floats, history: list[tuple[Floats, Floats]], score: Floats
) -> Floats:
    """Solve with the factored Hessian, after a BFGS update for each (step, fall in score)."""
    if not history:
        return dpotrs(factor, score)[0]
    step, fall = history[-1]
    curvature = step @ fall
    if curvature <= 0:  # The step was lost in rounding.
        return _quasi_newton_step(factor, history[:-1], score)
    share = step @ score / curvature
    earlier = _quasi_newton_step(factor, history[:-1], score - share * fall)
    return earlier + (share - fall @ earlier / curvature) * step
