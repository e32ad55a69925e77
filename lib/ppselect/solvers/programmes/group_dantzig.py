"""The Dantzig selector for columns that enter or leave in groups.

M is the symmetric `matrix`, of shape (p, p), and c is `target`, of shape (p,). `membership` gives
each column's group g, and `weights` holds a w_g for each group. Each λ gives a second-order cone
programme and its dual::

    minimise Σ_g w_g ‖x_g‖          subject to  ‖(c − Mx)_g‖ ≤ λ w_g for every g,
    maximise cᵀy − λ Σ_g w_g ‖y_g‖  subject to  ‖(My)_g‖ ≤ w_g for every g.

This is the selector of Candès and Tao (2007) with Euclidean norms for absolute values.
`interior_point` solves it, and Clarabel solves again any λ that fails its certificate. Neither
gives exact zeros, so by a rule of this project's x_g is set to zero where::

    ‖x_g‖ ≤ NEGLIGIBLE (1 − ‖(My)_g‖ / w_g).
"""

import numpy as np
from scipy import sparse

from ppselect.arrays import Floats, Ints
from ppselect.solvers.programmes.certificates import Solution, certify_dantzig, group_norms
from ppselect.solvers.programmes.interior_point import solve_cones

CONE_TOLERANCE = 1e-10
# Of a group's norm, against the share of its dual bound that is unused. Their product is the gap.
NEGLIGIBLE = 1e-5
# The largest ratio of weights that each solver is given. A group beyond it, as when its initial
# estimate is zero, is out of play at either weight. The certificate uses the true ones.
OUR_RANGE, CLARABELS_RANGE = 1e12, 1e6


def group_dantzig_path(
    matrix: Floats, target: Floats, membership: Ints, weights: Floats, lambdas: Floats
) -> Solution:
    """Minimise Σ w_g ‖x_g‖ subject to ‖(target − matrix x)_g‖ ≤ λ w_g, for each λ."""
    primal, dual = np.zeros((2, len(lambdas), len(target)))

    def certified() -> Solution:
        # An interior point has no zeros. A group is zero where its dual constraint is slack.
        slack = 1 - group_norms(dual @ matrix, membership) / weights
        used = (group_norms(primal, membership) > NEGLIGIBLE * slack)[:, membership]
        coef = np.where(used, primal, 0.0)
        # Nor has its dual, whose traces a huge weight would magnify.
        idle = group_norms(target - coef @ matrix, membership) < 1e-3 * np.outer(lambdas, weights)
        prices = np.where(idle[:, membership], 0.0, dual)
        return certify_dantzig(matrix, target, weights, lambdas, coef, prices, membership)

    rows = (certified().certificate["infeasibility"] > CONE_TOLERANCE) & (lambdas > 0)
    capped = np.minimum(weights, OUR_RANGE * weights.min())
    primal[rows], dual[rows] = solve_cones(matrix, target, membership, capped, lambdas[rows])
    if not lambdas.all():
        primal[lambdas == 0], dual[lambdas == 0] = _exact_fit(matrix, target, membership, capped)
    # A singular matrix, or nearly so, can defeat both.
    capped = np.minimum(weights, CLARABELS_RANGE * weights.min())
    for row in np.flatnonzero(~certified().converged):
        primal[row], dual[row] = _clarabel(matrix, target, membership, capped, lambdas[row])
    return certified()


def _exact_fit(
    matrix: Floats, target: Floats, membership: Ints, weights: Floats
) -> tuple[Floats, Floats]:
    """At λ = 0 the bounds have no interior, and a regular matrix leaves one point."""
    coef = np.linalg.lstsq(matrix, target)[0]
    norms = group_norms(coef, membership)
    pull = np.divide(weights, norms, out=np.zeros(len(norms)), where=norms > 1e-12 * norms.max())
    return coef, np.linalg.lstsq(matrix, pull[membership] * coef)[0]


def _clarabel(
    matrix: Floats, target: Floats, membership: Ints, weights: Floats, level: float
) -> tuple[Floats, Floats]:
    """In the variables (x, t): (t_g, x_g) and (λ w_g, target_g − matrix_g x) lie in round cones."""
    import clarabel

    size, count = len(target), len(weights)
    variables = size + count
    # Each group's rows: the cone's height, and then its columns.
    order = np.argsort(np.append(np.arange(count), membership), kind="stable")
    picks = np.eye(variables)[np.append(size + np.arange(count), np.arange(size))]
    scores = np.zeros((variables, variables))
    scores[count:, :size] = matrix
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = CONE_TOLERANCE
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix((variables, variables)),
        np.append(np.zeros(size), weights),
        sparse.csc_matrix(np.vstack([-picks[order], scores[order]])),
        np.append(np.zeros(variables), np.append(level * weights, target)[order]),
        [clarabel.SecondOrderConeT(1 + int(n)) for n in np.bincount(membership)] * 2,
        settings,
    ).solve()
    dual = np.array(solution.z[variables:])[np.argsort(order)]
    return np.array(solution.x[:size]), -dual[-size:]
