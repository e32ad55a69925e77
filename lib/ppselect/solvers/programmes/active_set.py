"""The lasso on a quadratic, solved exactly by an active-set method.

With H for `hessian`, of shape (p, p), and g, x⁰ and l1 for `gradient`, `start` and `l1`, of shape
(p,), it minimises::

    gᵀ(x − x⁰) + (x − x⁰)ᵀH(x − x⁰) / 2 + Σ_j l1_j |x_j|.

Let q = g + H(x − x⁰) be the gradient of the smooth part. Then x is optimal when::

    q_j = −l1_j sign(x_j) if x_j ≠ 0,    |q_j| ≤ l1_j if x_j = 0.

The active set S holds the non-zero and the unpenalised terms, with their signs σ. A step moves x_S
by −H_SS⁻¹ (q + l1 σ)_S, but stops where a penalised term reaches zero, and that term leaves S.
After a whole step, the zero term that most breaks its condition enters S. The method follows
Osborne, Presnell and Turlach (2000).
"""

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.solvers.compiled import compiled

# Relative to the diagonal. Lets collinear columns share the active set.
JITTER = 1e-13
ENTRY_SLACK = 1e-13


@compiled(reorder=True)
def minimise_quadratic(hessian: Floats, gradient: Floats, start: Floats, l1: Floats) -> Floats:
    """Minimise gradientᵀd + dᵀ hessian d / 2 + Σ l1_j |x_j| over x = start + d."""
    size = len(start)
    x, slope = start.copy(), gradient.copy()
    active, sign = np.empty(size, np.int64), np.sign(x)
    factor, step = np.empty((size, size)), np.empty(size)
    count = 0
    for j in range(size):
        if x[j] != 0 or l1[j] == 0:
            active[count] = j
            count += 1
    factored = 0
    for _ in range(20 * size + 20):
        _extend_cholesky(factor, hessian, active, factored, count)
        factored = count
        for i in range(count):
            step[i] = -slope[active[i]] - l1[active[i]] * sign[active[i]]
        _solve_in_place(factor, step, count)

        step_size, leaving = 1.0, -1
        for i in range(count):
            j = active[i]
            if l1[j] > 0 and (x[j] + step_size * step[i]) * sign[j] < 0:
                step_size, leaving = -x[j] / step[i], i
        for i in range(count):
            j, change = active[i], step_size * step[i]
            x[j] += change
            for k in range(size):
                slope[k] += change * hessian[j, k]

        if leaving >= 0:
            x[active[leaving]] = 0.0
            count -= 1
            for i in range(leaving, count):
                active[i] = active[i + 1]
            factored = leaving
            continue
        entering, worst = -1, ENTRY_SLACK
        for j in range(size):
            if x[j] == 0 and abs(slope[j]) - l1[j] > worst and not _holds(active, count, j):
                entering, worst = j, abs(slope[j]) - l1[j]
        if entering < 0:
            break
        active[count], sign[entering] = entering, -np.sign(slope[entering])
        count += 1
    return x


def quadratic_lasso_path(matrix: Floats, target: Floats, l1: Floats, l2: Floats) -> Floats:
    """Minimise xᵀ(matrix + diag l2)x / 2 − targetᵀx + Σ l1_j |x_j| for each row of `l1`, `l2`."""
    coefs = np.empty_like(l1)
    coef = np.zeros(len(target))
    for index in range(len(l1)):
        hessian = matrix + np.diag(l2[index])
        coef = coefs[index] = minimise_quadratic(hessian, hessian @ coef - target, coef, l1[index])
    return coefs


@compiled()
def _holds(active: Ints, count: int, column: int) -> bool:
    for i in range(count):  # noqa: SIM110  (numba compiles no generator)
        if active[i] == column:
            return True
    return False


@compiled(reorder=True)
def _extend_cholesky(factor: Floats, matrix: Floats, active: Ints, first: int, stop: int) -> None:
    """Fill rows `first` to `stop` of the lower factor. The diagonal holds reciprocals."""
    for i in range(first, stop):
        row = factor[i]
        for k in range(i + 1):
            other, total = factor[k], matrix[active[i], active[k]]
            for m in range(k):
                total -= row[m] * other[m]
            if k < i:
                row[k] = total * other[k]
            else:
                jitter = JITTER * matrix[active[i], active[i]] + 1e-30
                row[i] = 1 / np.sqrt(max(total, 0.0) + jitter)


@compiled(reorder=True)
def _solve_in_place(factor: Floats, vector: Floats, count: int) -> None:
    for i in range(count):
        total = vector[i]
        for k in range(i):
            total -= factor[i, k] * vector[k]
        vector[i] = total * factor[i, i]
    for i in range(count - 1, -1, -1):
        solved = vector[i] * factor[i, i]
        vector[i] = solved
        for k in range(i):
            vector[k] -= factor[i, k] * solved
