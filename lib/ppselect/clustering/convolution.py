"""The matrix Cᵢⱼ = g(uᵢ − uⱼ) − 1 between cells, applied as a convolution and never formed.

g is a pair correlation, averaged over both cells. On a padded grid C is circulant, so C x is the
inverse Fourier transform of the product of the transforms of g − 1 and of x.
"""

import math

import numpy as np
from scipy import fft

from ppselect.arrays import Floats
from ppselect.clustering.shapes import Clustering
from ppselect.geometry.grid import Grid

# Shares of the peak of g − 1: what is left out, and what may wrap around the padded grid.
NEGLIGIBLE, WRAPPED = 1e-4, 2e-3
SAMPLES_PER_SCALE = 4
MAPS_AT_ONCE = 8


def cell_kernel(clustering: Clustering, grid: Grid, rows: int, columns: int) -> Floats:
    """g − 1 averaged over a pair of cells, at lags of 0 to `rows` and 0 to `columns` cells."""
    y, average_y = _averaging(clustering, grid.dy, rows)
    x, average_x = _averaging(clustering, grid.dx, columns)
    return average_y @ clustering.excess(np.hypot(y[:, None], x)) @ average_x.T


def _averaging(clustering: Clustering, step: float, last_lag: int) -> tuple[Floats, Floats]:
    """Distances along an axis, and the triangular weights that average them for each lag."""
    split = max(2, math.ceil(SAMPLES_PER_SCALE * step / clustering.scale))
    extent = min((last_lag + 1) * step, 2 * clustering.reach(NEGLIGIBLE) + clustering.scale)
    positions = (np.arange(math.ceil(extent / step * split)) + 0.5) / split
    weights = np.maximum(1 - np.abs(positions - np.arange(last_lag + 1)[:, None]), 0) / split
    weights[0] *= 2
    return positions * step, weights


class Convolution:
    """C between the cells of `grid`. Maps are arrays of shape (k, ny, nx)."""

    def __init__(self, clustering: Clustering, grid: Grid) -> None:
        reach = clustering.reach(WRAPPED)
        lags = []
        for count, step in ((grid.ny, grid.dy), (grid.nx, grid.dx)):
            # Padding by the kernel's reach keeps opposite edges from seeing each other.
            length = fft.next_fast_len(count + min(count, math.ceil(reach / step) + 1), real=True)
            lags.append(np.minimum(np.arange(length), length - np.arange(length)))
        kernel = cell_kernel(clustering, grid, lags[0].max(), lags[1].max())[np.ix_(*lags)]
        self._padded = kernel.shape
        self._spectrum = fft.rfft2(kernel).real.astype(np.float32)

    def apply(self, maps: Floats) -> Floats:
        """C times each map, in single precision: C is itself an estimate."""
        (ny, nx), (long_y, long_x) = maps.shape[1:], self._padded
        result = np.empty(maps.shape, np.float32)
        for start in range(0, len(maps), MAPS_AT_ONCE):
            submodel = slice(start, start + MAPS_AT_ONCE)
            waves = fft.rfft(maps[submodel].astype(np.float32, copy=False), long_x, axis=2)
            waves = fft.fft(waves, long_y, axis=1, overwrite_x=True)
            waves *= self._spectrum
            waves = fft.ifft(waves, axis=1, overwrite_x=True)[:, :ny]
            result[submodel] = fft.irfft(waves, long_x, axis=2)[:, :, :nx]
        return result
