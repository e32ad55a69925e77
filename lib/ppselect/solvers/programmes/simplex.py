"""The Dantzig programme along a path, by a dual simplex method on a dense tableau.

With M for the symmetric `matrix`, of shape (p, p), c for `target` and w for `weights`, both of
shape (p,), the programme is::

    minimise Σ_j w_j |x_j|  subject to  Mx + r = c  and  |r_j| ≤ λ w_j.

A feasible x is optimal if there is a dual solution y with::

    |My|_j ≤ w_j,    (My)_j = w_j sign(x_j) if x_j ≠ 0,    r_j = λ w_j sign(y_j) if y_j ≠ 0.

Only the bounds move with λ, so each optimal basis is dual feasible for the next λ, and a few
pivots of the dual simplex method (Lemke, 1954) repair it. Variable j < p is x_j and variable p + j
is r_j. The tableau T, of shape (p, p), gives the basic variables as a constant minus T times the
others, which rest at x_j = 0 or r_j = ±λ w_j. The row i that leaves has the largest
e_i² / (1 + ‖T_i‖²), where e_i is how far its variable lies outside its bounds.
"""

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.solvers.compiled import compiled

FEASIBILITY = 1e-11
LEAST_PIVOT = 1e-12


@compiled(reorder=True)
def follow_path(
    matrix: Floats, target: Floats, weights: Floats, lambdas: Floats
) -> tuple[Floats, Floats]:
    """The primal and dual solutions, one row a λ. The caller checks their certificate."""
    size = len(target)
    primal, dual = np.zeros((len(lambdas), size)), np.zeros((len(lambdas), size))
    tableau, constant = matrix.copy(), target.copy()
    basic, resting = np.arange(size, 2 * size), np.arange(size)
    # The sign of a basic x_j, or the bound at which a resting r_j lies.
    side = np.zeros(2 * size)
    values, prices = np.empty(size), np.empty(size)
    for index, level in enumerate(lambdas):
        for _ in range(50 * size + 50):
            _basic_values(values, tableau, constant, resting, side, weights, level)
            _reduced_costs(prices, tableau, basic, side, weights)
            row, direction = _leaving(values, tableau, basic, side, weights, level)
            if row < 0:
                break
            leaving = basic[row]
            column, ratio = _entering(tableau[row], prices, resting, side, weights, direction)
            if leaving < size and ratio >= 2 * weights[leaving]:
                side[leaving] = -side[leaving]
                continue
            if column < 0:
                break
            entering = resting[column]
            side[entering] = -direction * np.sign(tableau[row, column])
            side[leaving] = -direction
            basic[row], resting[column] = entering, leaving
            _pivot(tableau, constant, row, column)
        for i in range(size):
            if basic[i] < size and abs(values[i]) > FEASIBILITY:
                primal[index, basic[i]] = values[i]
            if resting[i] >= size:
                dual[index, resting[i] - size] = -prices[i]
    return primal, dual


@compiled(reorder=True)
def _basic_values(
    values: Floats,
    tableau: Floats,
    constant: Floats,
    resting: Ints,
    side: Floats,
    weights: Floats,
    level: float,
) -> None:
    size = len(values)
    rest = np.zeros(size)
    for column, variable in enumerate(resting):
        if variable >= size:
            rest[column] = side[variable] * level * weights[variable - size]
    for row in range(size):
        total = constant[row]
        for column in range(size):
            total -= tableau[row, column] * rest[column]
        values[row] = total


@compiled(reorder=True)
def _reduced_costs(
    prices: Floats, tableau: Floats, basic: Ints, side: Floats, weights: Floats
) -> None:
    size = len(prices)
    prices[:] = 0.0
    for row, variable in enumerate(basic):
        if variable < size:
            cost = side[variable] * weights[variable]
            for column in range(size):
                prices[column] -= cost * tableau[row, column]


@compiled(reorder=True)
def _leaving(
    values: Floats, tableau: Floats, basic: Ints, side: Floats, weights: Floats, level: float
) -> tuple[int, float]:
    """The row furthest outside its bounds, by steepest edge, and the way it must move."""
    size = len(values)
    chosen, direction, worst = -1, 0.0, 0.0
    for row, variable in enumerate(basic):
        if variable < size:
            excess = -side[variable] * values[row]
        else:
            excess = abs(values[row]) - level * weights[variable - size]
        if excess > FEASIBILITY:
            length = 1.0
            for column in range(size):
                length += tableau[row, column] ** 2
            if excess**2 / length > worst:
                chosen, direction, worst = row, -np.sign(values[row]), excess**2 / length
    return chosen, direction


@compiled()
def _entering(
    row: Floats, prices: Floats, resting: Ints, side: Floats, weights: Floats, direction: float
) -> tuple[int, float]:
    """The column that moves the row in `direction` at the least cost a unit, and that cost."""
    size = len(row)
    chosen, least = -1, np.inf
    for column, variable in enumerate(resting):
        move = -direction * np.sign(row[column])
        if abs(row[column]) < LEAST_PIVOT or (variable >= size and move == side[variable]):
            continue
        cost = move * prices[column] + (weights[variable] if variable < size else 0.0)
        # The small addition breaks ties in favour of a large pivot.
        ratio = (max(cost, 0.0) + LEAST_PIVOT) / abs(row[column])
        if ratio < least:
            chosen, least = column, ratio
    return chosen, least


@compiled(reorder=True)
def _pivot(tableau: Floats, constant: Floats, row: int, column: int) -> None:
    size = len(constant)
    reciprocal = 1 / tableau[row, column]
    tableau[row, column] = 1.0
    pivot_row = np.empty(size)
    for k in range(size):
        pivot_row[k] = tableau[row, k] = tableau[row, k] * reciprocal
    constant[row] *= reciprocal
    for other in range(size):
        if other != row:
            multiple = tableau[other, column]
            tableau[other, column] = 0.0
            constant[other] -= multiple * constant[row]
            for k in range(size):
                tableau[other, k] -= multiple * pivot_row[k]
