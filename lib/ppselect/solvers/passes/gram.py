"""Zᵀ diag(μ) Z from tiles. For matrices so long and thin, these loops are quicker than BLAS.

With z_i for row i of Z and μ_i ≥ 0 for its expected count::

    Zᵀ diag(μ) Z = Σ_i (√μ_i z_i)(√μ_i z_i)ᵀ.

The rows are scaled a few tiles at a time. Only the lower triangle is summed, and then mirrored.
`tiles` has shape (n_tiles, k, T) for k columns, `means` (n_tiles, T), and the result (k, k).
`heights` counts the rows in each tile. The loops are this project's.
"""

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.solvers.compiled import compiled
from ppselect.solvers.passes.tiles import T, padded

# Few enough to stay in the cache while they are multiplied.
TILES_AT_ONCE = 3
# Zero rows after the last, so that blocks of three or four never run over.
SPARE_ROWS = 3


def weighted_gram(tiles: Floats, means: Floats, heights: Ints, precision: type) -> Floats:
    """The products are taken in `precision`. `means` must be zero in the tiles' filling."""
    rooted: Floats = np.zeros((tiles.shape[1] + SPARE_ROWS, TILES_AT_ONCE * T), precision)
    return _gram(tiles, means, heights, rooted)


@compiled(reorder=True)
def _gram(tiles: Floats, means: Floats, heights: Ints, rooted: Floats) -> Floats:
    """`rooted` is room for the columns times √μ, a row for each."""
    size, length = tiles.shape[1], 0
    gram, root = np.zeros((len(rooted), len(rooted))), np.zeros(T, tiles.dtype)
    for t in range(len(tiles)):
        rows = padded(heights[t])
        for r in range(rows):
            root[r] = np.sqrt(means[t, r])
        for j in range(size):
            scaled = rooted[j, length:]
            for r in range(rows):
                scaled[r] = tiles[t, j, r] * root[r]
        length += rows
        if length + T > rooted.shape[1] or t == len(tiles) - 1:
            _add_lower_triangle(gram, rooted, length)
            length = 0
    for i in range(size):
        for j in range(i):
            gram[j, i] = gram[i, j]
    return gram[:size, :size]


@compiled(reorder=True)
def _add_lower_triangle(gram: Floats, rooted: Floats, length: int) -> None:
    """Add the rows' inner products, three rows by four, which just fill the vector registers."""
    size = len(rooted) - SPARE_ROWS
    for i in range(0, size, 3):
        x0, x1, x2 = rooted[i], rooted[i + 1], rooted[i + 2]
        for j in range(0, min(i + 3, size), 4):
            z0, z1, z2, z3 = rooted[j], rooted[j + 1], rooted[j + 2], rooted[j + 3]
            u0 = u1 = u2 = u3 = v0 = v1 = v2 = v3 = w0 = w1 = w2 = w3 = rooted.dtype.type(0)
            for r in range(length):
                u, v, w = x0[r], x1[r], x2[r]
                u0, v0, w0 = u0 + u * z0[r], v0 + v * z0[r], w0 + w * z0[r]
                u1, v1, w1 = u1 + u * z1[r], v1 + v * z1[r], w1 + w * z1[r]
                u2, v2, w2 = u2 + u * z2[r], v2 + v * z2[r], w2 + w * z2[r]
                u3, v3, w3 = u3 + u * z3[r], v3 + v * z3[r], w3 + w * z3[r]
            for k, (u, v, w) in enumerate(((u0, v0, w0), (u1, v1, w1), (u2, v2, w2), (u3, v3, w3))):
                gram[i, j + k] += u
                gram[i + 1, j + k] += v
                gram[i + 2, j + k] += w
