"""The variance of the Poisson score under a pair correlation function g.

Counts in small cells have Var y = m diag(μ) + diag(μ) C diag(μ), with Cᵢⱼ = g(uᵢ − uⱼ) − 1 and the
multiplicity m. So the score has the variance B = m A + FᵀCF, with F = diag(μ) Z (Waagepetersen,
2007). A is the sensitivity of `likelihood.base`.
"""

import numpy as np
from scipy import sparse

from ppselect.arrays import Floats
from ppselect.clustering.convolution import Convolution, cell_kernel
from ppselect.clustering.shapes import Clustering
from ppselect.geometry.grid import Grid
from ppselect.likelihood.base import Likelihood

# Cells are merged into blocks while that hides less than this share of the Poisson variance.
HIDDEN_VARIANCE = 0.05
LEAST_EIGENVALUE = 1e-11


class Covariance:
    """Var(y) = m diag(μ) + diag(μ) C diag(μ), where m is the multiplicity of the points.

    C acts between blocks of cells, as large as the clustering allows at the given `means`.
    """

    def __init__(self, likelihood: Likelihood, clustering: Clustering, means: Floats) -> None:
        self._multiplicity = clustering.multiplicity
        self._convolution = None
        if not clustering.is_poisson:
            factor = _block_side(clustering, likelihood.grid, likelihood.as_map(means))
            self._grid, self._blocks = likelihood.grid.in_blocks(likelihood.cells, factor, factor)
            self._convolution = Convolution(clustering, self._grid)

    def composite(self, likelihood: Likelihood, coef: Floats) -> tuple[Floats, Floats]:
        """A, and the variance of the Poisson score: B = m A + FᵀCF with F = diag(μ) Z."""
        means = likelihood.variances(coef)
        likelihood = likelihood.centred(means)
        sensitivity = likelihood.sensitivity(means)
        variance = self._multiplicity * sensitivity
        if self._convolution:
            white, unwhite = whitening(sensitivity, LEAST_EIGENVALUE)
            totals = white.T @ self._totals(likelihood, means)
            maps = self._convolution.apply(totals.reshape(-1, *self._grid.shape))
            clustered = maps.reshape(totals.shape) @ totals.T
            variance += unwhite @ (clustered + clustered.T) / 2 @ unwhite.T
        return sensitivity, variance

    def _totals(self, likelihood: Likelihood, means: Floats) -> Floats:
        """Σ μ_i z_i over each block; one row a term."""
        columns = np.arange(len(means) + 1)
        adder = sparse.csc_array((means, self._blocks, columns), (self._grid.size, len(means)))
        return np.vstack([adder.sum(axis=1), (adder @ likelihood.Z).T])


def whitening(matrix: Floats, least: float) -> tuple[Floats, Floats]:
    """W and V with WᵀAW = I and A = VVᵀ, so that collinear terms keep their precision. Eigenvalues
    under the share `least` of the largest are left out."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > least * values[-1]
    root = np.sqrt(values[kept])
    return vectors[:, kept] / root, vectors[:, kept] * root


def _block_side(clustering: Clustering, grid: Grid, means: Floats) -> int:
    def block_variance(side: int) -> float:
        return float(cell_kernel(clustering, grid.coarsen(side), 0, 0)[0, 0])

    crowding = (means**2).sum() / means.sum()
    cell, side = block_variance(1), 1
    while side < min(grid.shape) and (
        crowding * (side + 1) ** 2 * (cell - block_variance(side + 1)) < HIDDEN_VARIANCE
    ):
        side += 1
    return side
