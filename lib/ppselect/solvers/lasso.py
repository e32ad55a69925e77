"""The penalised Poisson likelihood along a path, by proximal quasi-Newton steps.

With ℓ as in `likelihood` and N points, each model minimises::

    −ℓ(β) / N + P(β),    P(β) = Σ_j (l1_j |β_j| + l2_j β_j² / 2).

`l1`, `l2` and the solutions have shape (n_lambdas, 1 + p), on the inner scale. Let g be the
gradient of −ℓ/N at β, and H an approximate Hessian. A step (Lee, Sun and Saunders, 2014) is::

    x = argmin gᵀ(x − β) + (x − β)ᵀH(x − β) / 2 + P(x),    β ← β + t (x − β).

`active_set` finds x. A step that raises the objective is refused, and its size t is divided by 4.
One that is taken multiplies t by 4, up to 1. The steps end when `kkt_error` is small enough.

The rest is this project's. Several neighbouring λ advance together, so that a pass over the rows
is a matrix product. The last of them scouts ahead, and the Hessian is computed where it stops.
The others interpolate their first step and their Hessians from there, and each then corrects its
own by BFGS updates. Early steps may be taken in single precision, but the last never is.
"""

from typing import NamedTuple

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.solvers.compiled import compiled
from ppselect.solvers.likelihood import CompiledLikelihood
from ppselect.solvers.programmes.active_set import minimise_quadratic
from ppselect.solvers.programmes.certificates import kkt_error

MODELS_AT_ONCE = 12
# Of the log intensity at the points. After a shorter move, one scout serves twice the models.
SHORT_MOVE = 0.1
SCOUTING_STEPS = 2
SWEEPS_BEFORE_EXACT_HESSIANS = 6
MOST_SWEEPS = 300
# Of the objective. Near the minimum a step changes it by less than its rounding.
ROUNDING = 1e-12
SINGLE_ROUNDING = 1e-6
# From a KKT error below this, one more step usually finishes.
ROUGH_AIM = 1e-5
MOST_ROUGH_STEPS = 3


class Iterates(NamedTuple):
    """One row a model: its coefficients, the loss −ℓ/N there with its derivatives, its penalties,
    and the size of its next step."""

    coef: Floats
    loss: Floats
    gradient: Floats
    hessian: Floats
    l1: Floats
    l2: Floats
    step_sizes: Floats

    def from_last(self, l1: Floats, l2: Floats) -> "Iterates":
        """Models with these penalties, which all start where the last one stands."""
        starts = (part[-1:].repeat(len(l1), axis=0) for part in self[:4])
        return Iterates._make([*starts, l1, l2, np.ones(len(l1))])


def solve_lasso(
    likelihood: CompiledLikelihood, l1: Floats, l2: Floats, start: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    """Minimise −ℓ(β)/N + Σ l1_j |β_j| + Σ l2_j β_j² / 2 for each row of `l1` and `l2`.

    Rows go from the heaviest penalty down. Returns β, −ℓ/N and its gradient, one row a model.
    """
    first = start[None].copy()
    hessian = _hessian(likelihood, start)[None]
    done = Iterates(first, *_loss(likelihood, first), hessian, l1[:1], l2[:1], np.ones(1))
    solved, models = [], slice(0, MODELS_AT_ONCE)
    while len(l1[models]):
        done = done.from_last(l1[models], l2[models])
        _converge(likelihood, done, tolerance)
        solved.append(done[:3])
        span = done.coef[-1] - done.coef[0]
        is_straight = 0 < np.sqrt(abs(span @ done.hessian[-1] @ span)) < SHORT_MOVE
        models = slice(models.stop, models.stop + MODELS_AT_ONCE * (2 if is_straight else 1))
    coef, loss, gradient = map(np.concatenate, zip(*solved, strict=True))
    return coef, loss, gradient


def _converge(likelihood: CompiledLikelihood, state: Iterates, tolerance: float) -> None:
    """Solve the models of `state` in place. They all start at one point."""

    def unsolved(aim: float) -> Ints:
        errors = kkt_error(state.coef, state.gradient, state.l1, state.l2)
        return ((errors > aim) | np.isinf(state.loss)).nonzero()[0]

    if not len(moving := unsolved(tolerance)):
        return
    if likelihood.rough is None:
        _leap(likelihood, state, moving, 0.0)
    else:
        _leap(likelihood.rough, state, moving, SINGLE_ROUNDING)
        for _ in range(MOST_ROUGH_STEPS):
            if len(models := unsolved(ROUGH_AIM)):
                _step(likelihood.rough, state, models, SINGLE_ROUNDING)
        # A rough loss cannot judge an exact one, and a rough gradient certifies nothing.
        state.loss[moving] = np.inf
    for sweep in range(1, MOST_SWEEPS):
        if not len(models := unsolved(tolerance)):
            break
        if sweep % SWEEPS_BEFORE_EXACT_HESSIANS == 0:
            for model in models:
                state.hessian[model] = _hessian(likelihood, state.coef[model])
        _step(likelihood, state, models, 0.0)


def _step(likelihood: CompiledLikelihood, state: Iterates, models: Ints, slack: float) -> None:
    coef, _, gradient, hessian, l1, l2, step_sizes = state
    trials = _propose(coef, gradient, hessian, l1, l2, step_sizes, models)
    _accept(*state, models, slack, trials, *_loss(likelihood, trials))


def _leap(likelihood: CompiledLikelihood, state: Iterates, models: Ints, slack: float) -> None:
    """The first step, from derivatives that are interpolated between the start and a scout."""
    behind, ahead = (state.from_last(state.l1[-1:], state.l2[-1:]) for _ in range(2))
    for _ in range(SCOUTING_STEPS):
        _step(likelihood, ahead, np.arange(1), slack)
    ahead.hessian[0] = _hessian(likelihood, ahead.coef[0])
    shares = np.arange(1, len(state.coef) + 1) / len(state.coef)
    _interpolate_hessians(state.hessian, behind.hessian[0], ahead.hessian[0], shares)
    coef, gradient = _between(behind, ahead, shares)
    trials = _propose(coef, gradient, state.hessian, state.l1, state.l2, state.step_sizes, models)
    _accept(*state, models, slack, trials, *_loss(likelihood, trials))
    state.step_sizes[:] = 1  # A refused leap says nothing of the steps that follow.
    # Each model now takes the Hessian of its nearest point on the line.
    span = ahead.coef[0] - behind.coef[0]
    direction = ahead.hessian[0] @ span
    shares = ((state.coef - behind.coef) @ direction / max(span @ direction, 1e-300)).clip(0, 1)
    _interpolate_hessians(state.hessian, behind.hessian[0], ahead.hessian[0], shares)


def _between(first: Iterates, second: Iterates, shares: Floats) -> tuple[Floats, Floats]:
    """Points on the line between two models, with the gradient there by Hermite's cubic."""
    s, span, rise = shares[:, None], second.coef - first.coef, second.gradient - first.gradient
    start, end = span @ first.hessian[0] - rise, span @ second.hessian[0] - rise
    change = s * (rise + (1 - s) * (start - s * (start + end)))
    return first.coef + s * span, first.gradient + change


@compiled()
def _interpolate_hessians(hessians: Floats, first: Floats, second: Floats, shares: Floats) -> None:
    for k, share in enumerate(shares):
        for i in range(len(first)):
            for j in range(len(first)):
                hessians[k, i, j] = first[i, j] + share * (second[i, j] - first[i, j])


def _loss(likelihood: CompiledLikelihood, coefs: Floats) -> tuple[Floats, Floats]:
    values, scores = likelihood.value_and_score(coefs)
    return values / -likelihood.n_points, np.ascontiguousarray(scores / -likelihood.n_points)


def _hessian(likelihood: CompiledLikelihood, coef: Floats) -> Floats:
    return likelihood.curvature(coef) / likelihood.n_points


@compiled()
def _propose(
    coef: Floats,
    gradient: Floats,
    hessian: Floats,
    l1: Floats,
    l2: Floats,
    step_sizes: Floats,
    models: Ints,
) -> Floats:
    size = coef.shape[1]
    trials = np.empty((len(models), size))
    for position, k in enumerate(models):
        curvature, slope = hessian[k].copy(), gradient[k].copy()
        for j in range(size):
            curvature[j, j] += l2[k, j]
            slope[j] += l2[k, j] * coef[k, j]
        goal = minimise_quadratic(curvature, slope, coef[k], l1[k])
        for j in range(size):
            trials[position, j] = goal[j] + (1 - step_sizes[k]) * (coef[k, j] - goal[j])
    return trials


@compiled()
def _accept(
    coef: Floats,
    loss: Floats,
    gradient: Floats,
    hessian: Floats,
    l1: Floats,
    l2: Floats,
    step_sizes: Floats,
    models: Ints,
    slack: float,
    trials: Floats,
    trial_loss: Floats,
    trial_gradient: Floats,
) -> None:
    """Move each model to its trial if that is no worse within `slack`, or shorten its step."""
    size = coef.shape[1]
    step, change = np.empty(size), np.empty(size)
    for position, k in enumerate(models):
        rise = trial_loss[position] - loss[k]
        for j in range(size):
            old, new = coef[k, j], trials[position, j]
            rise += l1[k, j] * (abs(new) - abs(old)) + l2[k, j] * (new * new - old * old) / 2
            step[j], change[j] = new - old, trial_gradient[position, j] - gradient[k, j]
        if not rise <= slack + ROUNDING * (1 + abs(loss[k])):
            step_sizes[k] /= 4
            continue
        _bfgs_update(hessian[k], step, change)
        loss[k], step_sizes[k] = trial_loss[position], min(1.0, 4 * step_sizes[k])
        for j in range(size):
            coef[k, j], gradient[k, j] = trials[position, j], trial_gradient[position, j]


@compiled(reorder=True)
def _bfgs_update(hessian: Floats, step: Floats, change: Floats) -> None:
    size = len(step)
    predicted = np.zeros(size)
    expected = observed = 0.0
    for i in range(size):
        for j in range(size):
            predicted[j] += hessian[i, j] * step[i]
    for i in range(size):
        expected += predicted[i] * step[i]
        observed += change[i] * step[i]
    if min(expected, observed) < 1e-20:
        return
    for i in range(size):
        gain, loss = change[i] / observed, predicted[i] / expected
        for j in range(size):
            hessian[i, j] += gain * change[j] - loss * predicted[j]
