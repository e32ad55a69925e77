"""The group Dantzig programme by Mehrotra's primal-dual method, for many λ in step.

With M, c, w and y as in `group_dantzig`, it minimises Σ_g w_g t_g. For each of the G groups, the
primal point s and the dual point z have two parts, which lie in the round cones of `cones`::

    s:  (t_g, x_g)         and  (λ w_g, (c − Mx)_g),
    z:  (w_g, −(My)_g)     and  (v_g, −y_g).

Both have shape (n_lambdas, 2 (G + p)), and sᵀz is the duality gap. With the scaling W, the product
∘ and its identity e from `cones`, and u = Wz = W⁻¹s, a step (Mehrotra, 1992) solves::

    u ∘ (W⁻¹Δs + WΔz) = (1 − a)³ (sᵀz / 2G) e − u ∘ u − (W⁻¹Δs₀) ∘ (WΔz₀).

The predictor (Δs₀, Δz₀) solves this with only −u ∘ u on the right, and a ≤ 1 is the longest share
of it that stays in the cones. The step is taken whole, or 99% of the way to their boundary if that
is shorter. The matrix is dense, so a step is one small Cholesky factorisation, which a sparse
solver cannot match.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from ppselect.arrays import Floats, Ints
from ppselect.solvers.programmes.certificates import group_norms, indicator
from ppselect.solvers.programmes.cones import Cones, Scaling

MOST_STEPS = 50
GAP_AIM = 1e-10
NEAR = 1e-6
# Of the way to the boundary.
STRIDE = 0.99
# Relative to the diagonal, which spans many powers of ten near the optimum.
JITTER = 1e-15
# Of the factors that are held at once.
MOST_ELEMENTS = 2_000_000


def solve_cones(
    matrix: Floats, target: Floats, membership: Ints, weights: Floats, lambdas: Floats
) -> tuple[Floats, Floats]:
    """The primal and dual solutions, one row a λ. The caller checks their certificate."""
    order = np.argsort(membership, kind="stable")
    programme = _Programme(matrix[order][:, order], target[order], membership[order], weights)
    primal, dual = np.zeros((2, len(lambdas), len(target)))
    at_once = max(MOST_ELEMENTS // matrix.size, 1)
    # A λ that rounding pushes out of a cone gets NaN, and stops at its last point.
    with np.errstate(all="ignore"):
        for first in range(0, len(lambdas), at_once):
            part = slice(first, first + at_once)
            primal[part, order], dual[part, order] = programme.solve(lambdas[part])
    return primal, dual


class _Programme:
    """s is a constant plus B (t, x), and z is feasible if Bᵀz = (w, 0). Groups are in order."""

    def __init__(self, matrix: Floats, target: Floats, membership: Ints, weights: Floats) -> None:
        self._matrix, self._target, self._weights = matrix, target, weights
        self._membership, self._indicator = membership, indicator(membership)
        self._together = self._indicator @ self._indicator.T
        self._cones = cones = Cones(np.tile(np.bincount(membership), 2))
        self._t = cones.heads[: len(weights)]
        self._x, self._residual = np.split(cones.tails, 2)

    def solve(self, lambdas: Floats) -> tuple[Floats, Floats]:
        s, z = self._start(lambdas)
        errors, stalled = self._error(s, z), np.zeros(len(lambdas), bool)
        for _ in range(MOST_STEPS):
            rows = np.flatnonzero((errors > GAP_AIM) & ~stalled)
            if not len(rows):
                break
            trial = self._advance(s[rows], z[rows])
            trial_errors = self._error(*trial)
            # Far from the optimum the relative gap can rise. Near it, that is rounding.
            better = trial_errors < np.where(errors[rows] < NEAR, errors[rows], np.inf)
            stalled[rows], moved = ~better, rows[better]
            s[moved], z[moved], errors[moved] = (part[better] for part in (*trial, trial_errors))
        return s[:, self._x], -z[:, self._residual]

    def _error(self, s: Floats, z: Floats) -> Floats:
        """The relative gap, plus the dual's relative infeasibility."""
        gap = (s * z).sum(axis=1) / np.maximum(s[:, self._t] @ self._weights, 1)
        drift = group_norms(z[:, self._x] - z[:, self._residual] @ self._matrix, self._membership)
        return gap + (drift / self._weights).max(axis=1)

    def _start(self, lambdas: Floats) -> tuple[Floats, Floats]:
        """The unpenalised solution is inside every bound, and y = 0 is inside the dual's."""
        x = np.linalg.lstsq(self._matrix, self._target, rcond=1e-12)[0]
        norms, bounds = group_norms(x, self._membership), np.outer(lambdas, self._weights)
        level = np.max(norms * self._weights)
        heads = np.hstack([0 * bounds + norms + level / self._weights, bounds])
        s = self._cones.point(heads, np.append(x, self._target - self._matrix @ x))
        z = self._cones.point(np.hstack([0 * bounds + self._weights, level / bounds]), np.zeros(1))
        return s, z

    def _advance(self, s: Floats, z: Floats) -> tuple[Floats, Floats]:
        cones = self._cones
        scaling = cones.scaling(s, z)
        centre, factors = cones.unscale(scaling, s), self._factors(scaling)

        def direction(change: Floats, solves: int) -> tuple[Floats, Floats, Floats, Floats]:
            """The steps for which W⁻¹Δs + WΔz = `change`: Δs, those two parts, and their reach."""
            step, primal, dual = np.zeros(s.shape), np.zeros(s.shape), change
            for _ in range(solves):
                more = self._newton_step(scaling, factors, z + cones.unscale(scaling, dual))
                scaled = cones.unscale(scaling, more)
                step, primal, dual = step + more, primal + scaled, dual - scaled
            reach = np.minimum(cones.reach(centre, primal), cones.reach(centre, dual))
            return step, primal, dual, reach

        _, primal, dual, reach = direction(-centre, 1)
        mean_gap = (centre**2).sum(axis=1, keepdims=True) / len(cones.heads)
        goal = (1 - np.minimum(reach, 1)) ** 3 * mean_gap * cones.identity
        change = cones.quotient(goal - cones.product(primal, dual), centre) - centre
        # A second solve removes the dual infeasibility that rounding leaves in the first.
        step, _, dual, reach = direction(change, 2)
        step_size = np.minimum(STRIDE * reach, 1)
        return s + step_size * step, z + step_size * cones.unscale(scaling, dual)

    def _factors(self, scaling: Scaling) -> list[Floats]:
        """For each λ, the Cholesky factor of BᵀW⁻²B with t eliminated."""
        axis, size = scaling
        heights = axis[:, self._t][:, self._membership]
        falls = axis[:, self._x] / size[:, self._x] / np.sqrt(heights**2 - 0.5)
        loads = np.sqrt(2) * axis[:, self._residual] / size[:, self._residual]
        factors = []
        for fall, load, own, bound in zip(
            falls, loads, size[:, self._x], size[:, self._residual], strict=True
        ):
            rows, along = self._matrix / bound[:, None], self._indicator.T * load @ self._matrix
            normal = rows.T @ rows + along.T @ along - np.outer(fall, fall) * self._together
            np.fill_diagonal(normal, (normal.diagonal() + own**-2) * (1 + JITTER))
            factor, failed = dpotrf(normal.T, lower=True, clean=False, overwrite_a=True)
            factors.append(factor * np.nan if failed else factor)
        return factors

    def _newton_step(self, scaling: Scaling, factors: list[Floats], z: Floats) -> Floats:
        """The Δs = B (Δt, Δx) for which z − W⁻²Δs is feasible."""
        heights, tails = scaling.axis[:, self._t], scaling.axis[:, self._x]
        coupling = (heights / (heights**2 - 0.5))[:, self._membership] * tails
        surplus = z[:, self._t] - self._weights
        right = z[:, self._x] - z[:, self._residual] @ self._matrix
        right -= coupling * surplus[:, self._membership]
        x = np.array([dpotrs(*each, lower=True)[0] for each in zip(factors, right, strict=True)])
        t = surplus * scaling.size[:, self._t] ** 2 / (2 * heights**2 - 1)
        t -= (coupling * x) @ self._indicator
        return self._cones.point(np.hstack([t, 0 * t]), np.hstack([x, -x @ self._matrix]))
