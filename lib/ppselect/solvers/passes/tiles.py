"""The inner loops of a pass over the rows, on tiles that stay in the processor's cache.

For each model β, a pass over the rows z_i, with their weights w_i, finds::

    μ_i = w_i exp(βᵀz_i),    Zᵀμ = Σ_i μ_i z_i.

The exponential is a power of two times a Taylor series, which is exact to rounding::

    exp(x) = 2^k Σ_{m = 0, …, 12} s^m / m!,    k = round(x / log 2),    s = x − k log 2.

A *tile* holds T values of each column, and a *pair* holds T values for each of two models. Every
loop runs along them, so that the compiler uses vector instructions. `coefs` has shape
(n_models, 1 + p), and `weights` and `means` (n_tiles, T). `heights` counts the rows in each tile,
and `first_tiles` says where each band starts. `layout` describes the rest. The loops are this
project's.
"""

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.solvers.compiled import compiled

# Rows of a tile. Not a power of two, which would put its columns in one set of the cache.
T = 272
# Loops run on to a multiple of this, which spares them a slow remainder.
LANES = 16
LOG_2 = float(np.log(2))
# Adding it leaves a float's exponent field, for a power of two, in the lowest bits.
EXPONENT_SHIFT = 2.0**52 + 1023


@compiled(reorder=True)
def sweep(
    coarse: Floats,
    fine: Floats,
    weights: Floats,
    heights: Ints,
    first_tiles: Ints,
    coefs: Floats,
    totals: Floats,
    means: Floats,
) -> None:
    """Find μ = w exp(Zβ) for each row of `coefs`, whose coarse columns come first.

    `totals` gains Zᵀμ, or its first column alone if it has no more. It has a row to spare if the
    models are odd. `means` gets the first model's μ, tile by tile, unless it is empty.
    Products with `fine` are taken in its own precision.
    """
    models, split, every = len(coefs), coarse.shape[1], totals.shape[1] > 1
    coarse_used, coarse_coefs = _in_use(coefs, 0, coarse)
    fine_used, fine_coefs = _in_use(coefs, split, fine)
    shape, scales = ((models + 1) // 2, 2 * T), np.zeros(T)
    shared, work, sums = np.zeros(shape), np.zeros(shape, fine.dtype), np.zeros(shape)
    for band in range(len(coarse)):
        runs = padded(heights[first_tiles[band]])
        shared[:], sums[:] = 0.0, 0.0
        _add_products(shared, coarse[band], coarse_used, coarse_coefs, runs)
        for t in range(first_tiles[band], first_tiles[band + 1]):
            rows = padded(heights[t])
            for m in range(len(work)):
                for r in range(rows):
                    work[m, r] = work[m, r + T] = 0.0
            _add_products(work, fine[t], fine_used, fine_coefs, rows)
            for model in range(models):
                m, half = model // 2, model % 2 * T
                values, offsets = work[m, half:], shared[m, half:]
                for r in range(heights[t], rows):
                    offsets[r] = 0.0  # These runs have ended, and their filling must not overflow.
                _exponentiate(values, offsets, weights[t], sums[m, half:], scales, rows)
            if every:
                _add_totals(totals, split, fine.shape[1], work, fine[t], rows)
            if len(means):
                for r in range(rows):
                    means[t, r] = work[0, r]
        _add_totals(totals, 0, split if every else 1, sums, coarse[band], runs)


@compiled(reorder=True)
def sum_runs(fine: Floats, means: Floats, heights: Ints, first_tiles: Ints) -> Floats:
    """For each band, its runs' sums of μ and then of the fine columns times μ."""
    sums = np.zeros((len(first_tiles) - 1, 1 + fine.shape[1], T))
    for band in range(len(sums)):
        for t in range(first_tiles[band], first_tiles[band + 1]):
            rows = padded(heights[t])
            for r in range(rows):
                sums[band, 0, r] += means[t, r]
            for j in range(fine.shape[1]):
                for r in range(rows):
                    sums[band, 1 + j, r] += fine[t, j, r] * means[t, r]
    return sums


@compiled()
def padded(rows: int) -> int:
    return (rows + LANES - 1) // LANES * LANES


@compiled()
def _in_use(coefs: Floats, start: int, tiles: Floats) -> tuple[Ints, Floats]:
    """The columns of `tiles` that some model uses, and their coefficients, which begin at `start`.
    Zeros fill them up to fours, and the models up to pairs."""
    columns, count = np.zeros(tiles.shape[1] + 3, np.int64), 0
    packed = np.zeros((len(coefs) + 1, len(columns)), tiles.dtype)
    for j in range(start, start + tiles.shape[1]):
        used = False
        for m in range(len(coefs)):
            packed[m, count] = coefs[m, j]
            used |= coefs[m, j] != 0
        columns[count] = j - start
        count += used
    return columns[: (count + 3) // 4 * 4], packed


@compiled(reorder=True)
def _add_products(pairs: Floats, tile: Floats, columns: Ints, coefs: Floats, rows: int) -> None:
    """Add to the predictors, four columns and two models at a time."""
    # All the models use four columns while the next are on their way from memory.
    for k in range(0, len(columns), 4):
        i0, i1, i2, i3 = columns[k], columns[k + 1], columns[k + 2], columns[k + 3]
        z0, z1, z2, z3 = tile[i0], tile[i1], tile[i2], tile[i3]
        for m in range(len(pairs)):
            pair, u, v = pairs[m], coefs[2 * m], coefs[2 * m + 1]
            u0, u1, u2, u3 = u[k], u[k + 1], u[k + 2], u[k + 3]
            v0, v1, v2, v3 = v[k], v[k + 1], v[k + 2], v[k + 3]
            for r in range(rows):
                a, b, c, d = z0[r], z1[r], z2[r], z3[r]
                pair[r] += u0 * a + u1 * b + u2 * c + u3 * d
                pair[r + T] += v0 * a + v1 * b + v2 * c + v3 * d


@compiled(reorder=True)
def _add_totals(
    totals: Floats, first: int, count: int, pairs: Floats, tile: Floats, rows: int
) -> None:
    """Add the means' inner products with `count` columns to `totals`, from its column `first`."""
    last = count - 1
    for j in range(0, count, 4):
        z0, z1 = tile[j], tile[min(j + 1, last)]
        z2, z3 = tile[min(j + 2, last)], tile[min(j + 3, last)]
        for m in range(len(pairs)):
            pair = pairs[m]
            u0 = u1 = u2 = u3 = v0 = v1 = v2 = v3 = pairs.dtype.type(0)
            for r in range(rows):
                a, b, c, d, u, v = z0[r], z1[r], z2[r], z3[r], pair[r], pair[r + T]
                u0, u1, u2, u3 = u0 + u * a, u1 + u * b, u2 + u * c, u3 + u * d
                v0, v1, v2, v3 = v0 + v * a, v1 + v * b, v2 + v * c, v3 + v * d
            for k, (u, v) in enumerate(((u0, v0), (u1, v1), (u2, v2), (u3, v3))):
                if j + k < count:
                    totals[2 * m, first + j + k] += u
                    totals[2 * m + 1, first + j + k] += v


@compiled(reorder=True)
def _exponentiate(
    values: Floats, offsets: Floats, weights: Floats, sums: Floats, scales: Floats, rows: int
) -> None:
    """Replace x by w exp(x + offset), and add it to `sums`. The library's exp is not vectorised."""
    # exp(x) = 2^k exp(s), with |s| ≤ log(2) / 2. The limits on x give 2^k = 0 and 2^k = ∞.
    for r in range(rows):
        x = values[r] + offsets[r]
        x = 710.0 if x > 710 else -709.0 if x < -709 else x
        k = np.rint(x * (1 / LOG_2))
        power = np.int64(np.float64(k + EXPONENT_SHIFT).view(np.int64) << 52).view(np.float64)
        values[r], scales[r] = x - k * LOG_2, weights[r] * power
    # Twelve powers of s reach rounding. Two loops, and Estrin's scheme, keep the waits short.
    for r in range(rows):
        s = values[r]
        u = s * s
        low = 1 + s + u * (1 / 2 + s * (1 / 6))
        middle = 1 / 24 + s * (1 / 120) + u * (1 / 720 + s * (1 / 5040))
        high = 1 / 40320 + s * (1 / 362880) + u * (1 / 3628800 + s * (1 / 39916800))
        v = u * u
        series = low + v * (middle + v * (high + v * (1 / 479001600)))
        values[r] = mean = scales[r] * series
        sums[r] += mean
