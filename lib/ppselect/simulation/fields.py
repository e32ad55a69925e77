"""Random maps that stand in for covariates."""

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
