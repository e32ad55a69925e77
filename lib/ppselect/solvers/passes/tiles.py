"""The inner loops of a pass over the rows, on tiles that stay in the processor's cache.

A *quad* is four columns of one tile's rows, and a *pair* is two, laid end to end. Fixed strides
let the compiler use vector instructions. Rows `edges[g, 0]` to `edges[g, 1]` of a tile are run g,
whose coarse columns are equal. Tile t has the runs `first_runs[t]` to `first_runs[t + 1]`.
"""

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.solvers.compiled import compiled

# Rows of a tile. Not a power of two, which would put a quad's parts in one set of the cache.
T = 272
LOG_2 = float(np.log(2))
# Adding it leaves a float's exponent field, for a power of two, in the lowest bits.
EXPONENT_SHIFT = 2.0**52 + 1023


@compiled(reorder=True)
def sweep(
    fine: Floats,
    weights: Floats,
    first_runs: Ints,
    edges: Ints,
    coefs: Floats,
    shared: Floats,
    models: int,
    totals: Floats,
    means: Floats,
) -> None:
    """Find μ = w exp(Zβ) for the first `models` rows of `coefs`, which come in whole pairs.

    `shared` holds each model's predictor from the coarse columns, by run, and is replaced by the
    run's sum of μ. `totals` gains fineᵀμ, and `means` gets the first model's μ.
    Either may be empty.
    """
    work = np.zeros((len(coefs) // 2, 2 * T))
    pairs = range((models + 1) // 2)
    for t in range(len(fine)):
        rows, runs = min(T, len(weights) - t * T), range(first_runs[t], first_runs[t + 1])
        for m in pairs:
            for g in runs:
                first, second = shared[2 * m, g], shared[2 * m + 1, g]
                for r in range(edges[g, 0], edges[g, 1]):
                    work[m, r], work[m, r + np.uint64(T)] = first, second
        # All the models use a quad while the next is on its way from memory.
        for q in range(fine.shape[1]):
            for m in pairs:
                _add_products(work[m], fine[t, q], coefs, 2 * m, 4 * q)
        for model in range(models):
            values = work[model // 2, model % 2 * T :]
            _exponentiate(values[:rows], weights[t * T : t * T + rows])
            for r in range(rows, T):
                values[r] = 0.0
        for m in pairs:
            for g in runs:
                shared[2 * m, g], shared[2 * m + 1, g] = _sums(work[m], edges[g, 0], edges[g, 1])
        if len(totals):
            for q in range(fine.shape[1]):
                for m in pairs:
                    _add_totals(totals, 2 * m, 4 * q, work[m], fine[t, q])
        if len(means):
            for r in range(rows):
                means[t * T + r] = work[0, r]


@compiled(reorder=True)
def weigh(
    fine: Floats, means: Floats, first_runs: Ints, edges: Ints, rooted: Floats, by_run: Floats
) -> None:
    """Fill `rooted` with the fine columns times √μ, and `by_run` with each run's sum of them
    times μ. Both have a row for each column."""
    root, product = np.zeros(T), np.zeros(4 * T)
    for t in range(len(fine)):
        mean = means[t * T : (t + 1) * T]
        for r in range(T):
            root[r] = np.sqrt(mean[r])
        for q in range(fine.shape[1]):
            for k in range(4):
                column, scaled = fine[t, q, k * T :], rooted[4 * q + k, t * T :]
                weighted = product[k * T :]
                for r in range(T):
                    scaled[r], weighted[r] = column[r] * root[r], column[r] * mean[r]
            for k in (0, 2):
                j, pair = 4 * q + k, product[k * T :]
                for g in range(first_runs[t], first_runs[t + 1]):
                    by_run[j, g], by_run[j + 1, g] = _sums(pair, edges[g, 0], edges[g, 1])


@compiled(reorder=True)
def _sums(pair: Floats, start: int, stop: int) -> tuple[float, float]:
    first = second = 0.0
    for r in range(start, stop):
        first += pair[r]
        second += pair[r + np.uint64(T)]
    return first, second


@compiled(reorder=True)
def _add_products(pair: Floats, quad: Floats, coefs: Floats, m: int, j: int) -> None:
    """Add the part of four columns, from j, to the predictors of two models, from m."""
    u, v = coefs[m], coefs[m + 1]
    u0, u1, u2, u3 = u[j], u[j + 1], u[j + 2], u[j + 3]
    v0, v1, v2, v3 = v[j], v[j + 1], v[j + 2], v[j + 3]
    if u0 or u1 or u2 or u3 or v0 or v1 or v2 or v3:
        for r in range(T):
            a, b, c, d = quad[r], quad[r + T], quad[r + 2 * T], quad[r + 3 * T]
            pair[r] += u0 * a + u1 * b + u2 * c + u3 * d
            pair[r + T] += v0 * a + v1 * b + v2 * c + v3 * d


@compiled(reorder=True)
def _add_totals(totals: Floats, m: int, j: int, pair: Floats, quad: Floats) -> None:
    """Add the inner products of two models' means, from m, with four columns, from j."""
    u0 = u1 = u2 = u3 = v0 = v1 = v2 = v3 = 0.0
    for r in range(T):
        a, b, c, d = quad[r], quad[r + T], quad[r + 2 * T], quad[r + 3 * T]
        u, v = pair[r], pair[r + T]
        u0, u1, u2, u3 = u0 + u * a, u1 + u * b, u2 + u * c, u3 + u * d
        v0, v1, v2, v3 = v0 + v * a, v1 + v * b, v2 + v * c, v3 + v * d
    for k, (first, second) in enumerate(((u0, v0), (u1, v1), (u2, v2), (u3, v3))):
        totals[m, j + k] += first
        totals[m + 1, j + k] += second


@compiled(reorder=True)
def _exponentiate(values: Floats, weights: Floats) -> None:
    """Replace x by w exp(x). The library's exp takes one number at a time on most processors."""
    for r in range(len(values)):
        x = values[r]
        # exp(x) = 2^k exp(s), with |s| ≤ log(2) / 2, where twelve powers of s reach rounding.
        k = np.rint(x * (1 / LOG_2))
        s = x - k * LOG_2
        # The even and the odd terms are two short chains, which the processor runs side by side.
        u = s * s
        even = 1 / 720 + u * (1 / 40320 + u * (1 / 3628800 + u * (1 / 479001600)))
        odd = 1 / 120 + u * (1 / 5040 + u * (1 / 362880 + u * (1 / 39916800)))
        series = 1 + u * (1 / 2 + u * (1 / 24 + u * even)) + s * (1 + u * (1 / 6 + u * odd))
        power = np.int64(np.float64(k + EXPONENT_SHIFT).view(np.int64) << 52).view(np.float64)
        exponential = np.inf if x > 709 else 0.0 if x < -708 else series * power
        values[r] = weights[r] * exponential
