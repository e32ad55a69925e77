"""Cosine waves over a grid, in which a stationary covariance is diagonal.

Along an axis of n cells, mode j is √(2/n) cos(π j (i + ½) / n) at cell i, and the first is
constant. A mode of the plane is the product of two. With the modes as the columns of Φ, a
covariance of spectrum s is K = Φ diag(s) Φᵀ. That is exact for a field that is mirrored at the
grid's edges.
"""

import math

import numpy as np

from ppselect.arrays import Floats
from ppselect.geometry.grid import Grid


class Modes:
    """The waves whose frequency along each axis is at most `highest`.

    They are orthonormal on the grid with `margin` added all round, which keeps their mirror images
    away from the window. Lengths are in units of √(cell area), and frequencies in radians a unit.
    Maps and amplitudes are flat, one to a row, and keep their precision.
    """

    def __init__(self, grid: Grid, margin: float, highest: float = math.inf) -> None:
        stretch = math.sqrt(grid.dx / grid.dy)
        self._up, rises = _axis(grid.ny, 1 / stretch, margin, highest)
        self._across, runs = _axis(grid.nx, stretch, margin, highest)
        self._single = self._up.astype(np.float32), self._across.astype(np.float32)
        self.waves = np.array(np.meshgrid(runs, rises)).reshape(2, -1)
        self.frequency = np.hypot(*self.waves)

    def analyse(self, maps: Floats) -> Floats:
        up, across = self._axes(maps)
        half = maps.reshape(-1, across.shape[1]) @ across.T
        return (up @ half.reshape(len(maps), up.shape[1], -1)).reshape(len(maps), -1)

    def synthesise(self, amplitudes: Floats) -> Floats:
        up, across = self._axes(amplitudes)
        half = up.T @ amplitudes.reshape(len(amplitudes), len(up), -1)
        return (half.reshape(-1, len(across)) @ across).reshape(len(amplitudes), -1)

    def filtered(self, maps: Floats, spectrum: Floats) -> Floats:
        """Φ diag(spectrum) Φᵀ times each map."""
        amplitudes = self.analyse(maps)
        amplitudes *= spectrum.astype(maps.dtype, copy=False)
        return self.synthesise(amplitudes)

    def gram(self, weights: Floats) -> Floats:
        """Φᵀ diag(weights) Φ, one axis at a time, so that Φ is never formed."""
        up, across = (
            (axis[:, None] * axis).reshape(-1, axis.shape[1]) for axis in (self._up, self._across)
        )
        sums = np.linalg.multi_dot([up, weights.reshape(up.shape[1], -1), across.T])
        rises, runs = len(self._up), len(self._across)
        sums = sums.reshape(rises, rises, runs, runs).transpose(0, 2, 1, 3)
        return sums.reshape(rises * runs, -1)

    def _axes(self, like: Floats) -> tuple[Floats, Floats]:
        return self._single if like.dtype == np.float32 else (self._up, self._across)


def _axis(count: int, step: float, margin: float, highest: float) -> tuple[Floats, Floats]:
    extra = math.ceil(margin / step - 1e-6)
    length = count + 2 * extra
    frequencies = np.pi * np.arange(length) / (length * step)
    frequencies = frequencies[frequencies <= highest * (1 + 1e-9)]
    waves = np.cos(frequencies[:, None] * step * (np.arange(count) + extra + 0.5))
    waves[0] /= math.sqrt(2)
    return waves * math.sqrt(2 / length), frequencies
