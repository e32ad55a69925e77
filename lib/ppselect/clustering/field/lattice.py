"""The cells on which the field lives, and the rows of a quadrature that lie in each.

The field is constant on a cell c. A term enters its equations as the weighted mean Σ vᵢ zᵢ / Σ vᵢ
over the rows i in c, where vᵢ is the variance of that row's count.
"""

import math

import numpy as np
from scipy import sparse

from ppselect.arrays import Floats
from ppselect.likelihood.base import Likelihood

MOST_CELLS = 10_000
LONGEST_SIDE = 512
# Up to so many cells that hold counted places, the field's traces are computed exactly.
MOST_EXACT_CELLS = 300


class Lattice:
    """The rows' grid, merged into nearly square blocks if it is large."""

    def __init__(self, likelihood: Likelihood) -> None:
        grid = likelihood.grid
        side = max(
            math.sqrt(grid.size * grid.cell_area / MOST_CELLS),
            max(grid.nx * grid.dx, grid.ny * grid.dy) / LONGEST_SIDE,
        )
        is_small = grid.size <= MOST_CELLS and max(grid.shape) <= LONGEST_SIDE
        across, up = (1 if is_small else math.ceil(side / step) for step in (grid.dx, grid.dy))
        self.grid, self.cell_of = grid.in_blocks(likelihood.cells, across, up)
        self._narrow = self.cell_of.astype(np.int32)
        self.occupied = np.bincount(self.cell_of, minlength=self.grid.size) > 0
        count = int(self.occupied.sum())
        self.shares_cells = len(self.cell_of) > count
        self.area, self.has_exact_traces = count, False  # The area is in cells.
        if likelihood.groups.places is not None:
            # Scattered places sample the whole of their box, whose trends are as broad.
            self.area, self.has_exact_traces = self.grid.size, count <= MOST_EXACT_CELLS

    def totals(self, values: Floats) -> Floats:
        return np.bincount(self.cell_of, values, self.grid.size)

    def averages(self, Z: Floats, weights: Floats) -> Floats:
        """The weighted mean of each column in each cell: one row a column, after a row of ones."""
        starts = np.arange(len(weights) + 1, dtype=np.int32)
        adder = sparse.csc_array((weights, self._narrow, starts), (self.grid.size, len(weights)))
        # The product would first copy a Z that is stored by column.
        sums = [adder @ column for column in Z.T] if Z.flags.f_contiguous else (adder @ Z).T
        averages = np.vstack([adder @ np.ones(len(weights)), *sums])
        averages[1:] /= np.maximum(averages[0], 1e-300)
        averages[0] = 1
        return averages
