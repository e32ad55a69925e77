"""An allowance for patterns that run in one direction, which the field's components cannot."""

import numpy as np
from scipy import fft

from ppselect.arrays import Floats
from ppselect.geometry.grid import Grid

SECTORS = 6
# Waves longer than a third of the window are too few to be divided by octave.
WAVES_IN_FIRST_BAND = 3
BROAD_BANDS = 2


def inflation(grid: Grid, instruments: Floats, residual: Floats) -> Floats:
    """The factor on the variance of each instrument's score; at least 1.

    In each octave it compares the residual's power in the directions that the instrument takes
    with its power in all directions. Stripes agree by chance more often than patches do.
    """
    shape = [fft.next_fast_len(count + count // 2, real=True) for count in grid.shape]
    up, across = fft.fftfreq(shape[0], grid.dy)[:, None], fft.rfftfreq(shape[1], grid.dx)
    waves = np.hypot(up, across) * np.sqrt(grid.size * grid.cell_area)
    bands = np.ceil(np.log2(np.maximum(waves / WAVES_IN_FIRST_BAND, 1)) - 1e-9).astype(int)
    sectors = np.round(np.arctan2(up, across) * SECTORS / np.pi).astype(int) % SECTORS
    bins, size = (bands * SECTORS + sectors).ravel(), (bands.max() + 1) * SECTORS
    # The half plane holds its first column's waves twice, and the constant has no direction.
    counted = (np.where(across == 0, 0.5, 1.0) * (waves > 0)).ravel()

    def by_sector(power: Floats) -> Floats:
        return np.bincount(bins, counted * power, size).reshape(-1, SECTORS)

    def power_of(values: Floats) -> Floats:
        waves = fft.rfft2(values.reshape(grid.shape).astype(np.float32), shape).ravel()
        return by_sector(waves.real.astype(float) ** 2 + waves.imag.astype(float) ** 2)

    sizes, power = by_sector(np.ones(len(bins))), power_of(residual)
    level = power.sum(axis=1, keepdims=True) / np.maximum(sizes.sum(axis=1, keepdims=True), 0.5)
    level = np.repeat(level, SECTORS, axis=1)
    # The broadest components have their own spread along each axis, and miss only the diagonals.
    broad, mirror = slice(BROAD_BANDS), -np.arange(SECTORS)
    level[broad] = (power + power[:, mirror])[broad] / np.maximum(2 * sizes[broad], 0.5)
    level += 1e-12 * level.max() + 1e-300
    relative = power / np.maximum(sizes, 0.5) / level
    factors = []
    for instrument in instruments:
        shares = power_of(instrument) * (level.max() / level)
        factors.append((shares * relative).sum() / max(shares.sum(), 1e-300))
    return np.maximum(factors, 1)
