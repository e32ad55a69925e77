"""How far a solution is from optimal, whichever solver gave it.

For a loss with the gradient q, plus Σ_g (l1_g ‖x_g‖ + l2_g ‖x_g‖² / 2), the error in the
Karush-Kuhn-Tucker (KKT) conditions is the largest over the groups g of::

    ‖q_g + l2_g x_g + l1_g x_g / ‖x_g‖‖  if x_g ≠ 0,    max(‖q_g‖ − l1_g, 0)  if x_g = 0.

For the Dantzig programme, M is `matrix`, c is `target` and w is `weights`. The dual solution y is
first scaled down, if need be, until ‖(My)_g‖ ≤ w_g for every g. Then::

    infeasibility = max_g max(‖(c − Mx)_g‖ − λ w_g, 0),
    gap = |P − D| / max(P, 1),    P = Σ_g w_g ‖x_g‖,    D = cᵀy − λ Σ_g w_g ‖y_g‖.

These are the usual conditions of convex optimisation (Boyd and Vandenberghe, 2004). `membership`
numbers each column's group from 0, and norms are Euclidean within a group. Without it each column
stands alone. Solutions have shape (n_lambdas, p), and each error (n_lambdas,).
"""

from typing import NamedTuple

import numpy as np

from ppselect.arrays import Bools, Floats, Ints

TOLERANCE = 1e-6


class Solution(NamedTuple):
    """The coefficients, and by name the errors that are zero at the optimum."""

    coef: Floats
    certificate: dict[str, Floats]

    @property
    def converged(self) -> Bools:
        return np.max(list(self.certificate.values()), axis=0) <= TOLERANCE


def group_norms(values: Floats, membership: Ints | None) -> Floats:
    """Along the last axis."""
    return np.abs(values) if membership is None else np.sqrt(values**2 @ indicator(membership))


def indicator(membership: Ints) -> Floats:
    """A row for each column, with a one at its group."""
    return np.eye(membership.max(initial=-1) + 1)[membership]


def kkt_error(
    coef: Floats, gradient: Floats, l1: Floats, l2: Floats, membership: Ints | None = None
) -> Floats:
    """The largest distance from zero to a group's subdifferential, for a loss with this
    `gradient` plus Σ l1_g ‖x_g‖ + Σ l2_g ‖x_g‖² / 2."""
    own, norms = slice(None) if membership is None else membership, group_norms(coef, membership)
    directions = coef / np.where(norms > 0, norms, 1)[:, own]
    slopes = gradient + l2[:, own] * coef + np.where(coef == 0, 0, l1[:, own]) * directions
    errors = group_norms(slopes, membership) - np.where(norms > 0, 0, l1)
    return np.where(np.isnan(errors), np.inf, errors).max(axis=1, initial=0)


def certify_dantzig(
    matrix: Floats,
    target: Floats,
    weights: Floats,
    lambdas: Floats,
    primal: Floats,
    dual: Floats,
    membership: Ints | None = None,
) -> Solution:
    """`infeasibility` is the largest excess over a bound, and `gap` the relative duality gap.

    Any y with ‖(matrix y)_g‖ ≤ w_g bounds the minimum below by targetᵀy − λ Σ w_g ‖y_g‖.
    """
    excess = group_norms(target - primal @ matrix, membership) - np.outer(lambdas, weights)
    usage = group_norms(dual @ matrix, membership) / weights
    dual = dual / np.max(usage, axis=1, initial=1, keepdims=True)
    value = group_norms(primal, membership) @ weights
    lower_bound = dual @ target - lambdas * (group_norms(dual, membership) @ weights)
    gap = np.abs(value - lower_bound) / np.maximum(value, 1)
    return Solution(primal, {"infeasibility": np.max(excess, axis=1, initial=0), "gap": gap})
