"""Maximum likelihood by damped Newton steps, with a ridge where no maximum exists.

With ℓ, U, A and z_i as in `likelihood`, and β of shape (1 + p,) on the inner scale::

    maximise  ℓ(β) − r βᵀDβ / 2,    D = diag(0, 1, …, 1),
    by steps  β ← β + t d,          d = (A + rD)⁻¹ (U − rDβ).

The step size t is the first of 1, 1/2, 1/4, … at which the objective does not fall. Between
Hessians, BFGS updates correct d (Nocedal and Wright, 2006). The steps end when the Newton
decrement (U − rDβ)ᵀd is below `TOLERANCE`.

The first try has r = 0. Its result counts as the maximum if A is regular and the last step has
z_iᵀd > −1/2 in every row, a check that is this project's. If it does not, or if there are more
coefficients than points, r = 1 gives a ridge estimate instead.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from ppselect.arrays import Floats
from ppselect.solvers.likelihood import CompiledLikelihood

MOST_HESSIANS = 60
# A score costs far less than a Hessian, so each Hessian serves for several steps.
STEPS_PER_HESSIAN = 5
# Of the Newton decrement Uᵀ A⁻¹ U, the squared distance to the maximum in standard errors.
TOLERANCE = 1e-11
# A standard normal prior on each standardised slope.
RIDGE = 1.0
LEAST_PIVOT = 1e-13
# Of the decrement, for each point. Single precision can still tell that such a step gains.
ROUGH_TOLERANCE = 1e-6
MOST_ROUGH_HESSIANS = 4


class Maximum(NamedTuple):
    """`coef` is on the inner scale. It is the ridge estimate unless `is_mle`."""

    coef: Floats
    is_mle: bool


def maximum_likelihood(likelihood: CompiledLikelihood) -> Maximum:
    """The maximiser of ℓ, or else of ℓ − ‖slopes‖² / 2, which always exists."""
    if likelihood.size <= likelihood.n_points:
        coef, reached = _newton(likelihood, 0.0)
        if reached:
            return Maximum(coef, is_mle=True)
    return Maximum(_newton(likelihood, RIDGE)[0], is_mle=False)


def ridge_penalty(likelihood: CompiledLikelihood) -> Floats:
    """What the ridge adds to the diagonal of A, on the scale of Z as given."""
    return np.append(0.0, RIDGE * likelihood.scale[1:] ** 2)


class _Ascent:
    """A point on the way up ℓ − ridge ‖slopes‖² / 2."""

    def __init__(self, likelihood: CompiledLikelihood, ridge: float, coef: Floats) -> None:
        self._likelihood, self.coef = likelihood, coef
        self._penalty = np.append(0.0, np.full(likelihood.size - 1, ridge))
        self._value, self.score = self._objective(coef)

    def factor(self) -> Floats | None:
        return _factor_if_regular(self._likelihood.curvature(self.coef) + np.diag(self._penalty))

    def climb(self, factor: Floats, tolerance: float) -> float | None:
        """Take the steps that one Hessian serves for. Gives the decrement, or None if stuck."""
        history: list[tuple[Floats, Floats]] = []
        step = dpotrs(factor, self.score)[0]
        while len(history) < STEPS_PER_HESSIAN and self.score @ step > tolerance:
            for step_size in 0.5 ** np.arange(40):
                value, score = self._objective(self.coef + step_size * step)
                if value >= self._value - 1e-11 * abs(self._value):
                    break
            else:
                return None
            history.append((step_size * step, self.score - score))
            self.coef, self._value, self.score = self.coef + step_size * step, value, score
            step = _quasi_newton_step(factor, history, score)
        return float(self.score @ step)

    def _objective(self, coef: Floats) -> tuple[float, Floats]:
        values, scores = self._likelihood.value_and_score(coef[None])
        return values[0] - self._penalty @ coef**2 / 2, scores[0] - self._penalty * coef


def _newton(likelihood: CompiledLikelihood, ridge: float) -> tuple[Floats, bool]:
    ascent = _Ascent(likelihood, ridge, _rough_maximum(likelihood, ridge))
    for _ in range(MOST_HESSIANS):
        if (factor := ascent.factor()) is None:
            break
        step = dpotrs(factor, ascent.score)[0]
        if ascent.score @ step < TOLERANCE:
            # The means μ_i (1 + z_iᵀ step) solve the score equations exactly, and a maximum exists
            # just when positive means do. On the way to infinity the least z_iᵀ step stays near −1.
            return ascent.coef + step, likelihood.least_predictor(step) > -0.5
        if ascent.climb(factor, TOLERANCE / 10) is None:
            break
    return ascent.coef, False


def _rough_maximum(likelihood: CompiledLikelihood, ridge: float) -> Floats:
    """Only a start. Whether a maximum exists is never judged in single precision."""
    if likelihood.rough is None:
        return likelihood.intercept_only()
    ascent = _Ascent(likelihood.rough, ridge, likelihood.intercept_only())
    tolerance = ROUGH_TOLERANCE * likelihood.n_points
    for _ in range(MOST_ROUGH_HESSIANS):
        factor = ascent.factor()
        decrement = None if factor is None else ascent.climb(factor, tolerance)
        # So near, the next Hessian is better spent on the exact steps.
        if decrement is None or decrement < 100 * tolerance:
            break
    return ascent.coef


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
