"""Cross-correlations of maps, c(h) = ∫ a(u) b(u + h) du, by the Fourier transform.

With a = b = ρ, the integral of c round the circle |h| = r is the density of pairs at the distance r
among independent points. With a = b = 1 inside the window, c(h) is its overlap with itself.
"""

import math

import numpy as np
from scipy import fft
from scipy.ndimage import map_coordinates

from ppselect.arrays import Floats
from ppselect.geometry.grid import Grid

DIRECTIONS = 48


def correlate(first: Floats, second: Floats, grid: Grid, dx: Floats, dy: Floats) -> Floats:
    """∫ a(u) b(u + h) du at the lags h = (dx, dy), where the maps hold the integrals of a and b
    over each cell. Exact if a and b are constant on cells: it is then bilinear between lags."""
    rows, columns = dy / grid.dy, dx / grid.dx
    shape = [
        fft.next_fast_len(count + math.ceil(np.abs(lags).max(initial=0)) + 1, real=True)
        for count, lags in ((grid.ny, rows), (grid.nx, columns))
    ]
    spectrum = fft.rfft2(first, shape).conj() * fft.rfft2(second, shape)
    table = fft.irfft2(spectrum, shape) / grid.cell_area
    return map_coordinates(table, [rows, columns], order=1, mode="grid-wrap")


def around_circles(first: Floats, second: Floats, grid: Grid, radii: Floats) -> Floats:
    """`correlate`, integrated around the circle of each radius."""
    angles = (np.arange(DIRECTIONS) + 0.5) * 2 * np.pi / DIRECTIONS
    dx, dy = radii[..., None] * np.cos(angles), radii[..., None] * np.sin(angles)
    return 2 * np.pi * radii * correlate(first, second, grid, dx, dy).mean(axis=-1)
