"""The inhomogeneous K function (Baddeley, Møller and Waagepetersen, 2000).

K(r) = Σ 1 / (ρ(u) ρ(v) |D ∩ (D + u − v)|), over the ordered pairs of points u ≠ v within r of each
other in the window D. The last factor is the translation edge correction. Independent points give
πr².
"""

import numpy as np
from scipy.spatial import KDTree

from ppselect.arrays import Floats
from ppselect.clustering.lags import correlate
from ppselect.geometry.grid import Grid
from ppselect.geometry.window import Window

OVERLAP_CELLS = 512
PAIRS_AT_ONCE = 4_000_000


def inhomogeneous_k(xy: Floats, intensity: Floats, window: Window, radii: Floats) -> Floats:
    """K(r) = Σ 1 / (ρ(u) ρ(v) |W ∩ (W + u − v)|) over ordered pairs of points within r.

    `intensity` is ρ at the points. The overlap is exact for a rectangle, and is computed on
    512 × 512 cells otherwise.
    """
    grid = Grid.covering(window.bounds, OVERLAP_CELLS, OVERLAP_CELLS)
    areas, tree = window.cell_areas(grid), KDTree(xy)
    order = np.argsort(radii)
    totals = np.zeros(len(radii) + 1)
    batch = max(1, PAIRS_AT_ONCE // len(xy))
    for start in range(0, len(xy), batch):
        origins = KDTree(xy[start : start + batch])
        pairs = origins.sparse_distance_matrix(tree, radii.max(), output_type="ndarray")
        pairs = pairs[pairs["i"] + start != pairs["j"]]
        first, second = pairs["i"] + start, pairs["j"]
        overlap = correlate(areas, areas, grid, *(xy[first] - xy[second]).T)
        weights = 1 / (intensity[first] * intensity[second] * np.maximum(overlap, grid.cell_area))
        totals += np.bincount(np.searchsorted(radii[order], pairs["v"]), weights, len(totals))
    return np.cumsum(totals[:-1])[np.argsort(order)]
