"""Random maps that stand in for covariates.

Each is a stationary Gaussian field of mean zero, with the covariance of Matérn (1960) at
smoothness 5/2. At the distance r, with s for `scale` in the units of the grid::

    C(r) = (1 + r / s + r² / (3s²)) exp(−r / s).

`processes.gaussian_field` draws it, as an array of shape (ny, nx).
"""

import numpy as np
from numpy.random import Generator

from ppselect.arrays import Floats
from ppselect.geometry.grid import Grid
from ppselect.simulation.processes import gaussian_field


def smooth_field(grid: Grid, scale: float, generator: Generator) -> Floats:
    """A Matérn field of unit variance and smoothness 5/2."""

    def covariance(r: Floats) -> Floats:
        return (1 + r / scale + (r / scale) ** 2 / 3) * np.exp(-r / scale)

    return gaussian_field(grid, covariance, 20 * scale, generator)
