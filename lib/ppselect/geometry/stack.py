"""Covariates aligned on one grid, inside one window, under one mask."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ppselect.arrays import Bools, Floats, Ints
from ppselect.geometry.grid import EDGE_TOLERANCE, Grid
from ppselect.geometry.window import Window


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length. One that is named in `levels` holds indices into its levels."""

    values: dict[str, Floats]
    levels: dict[str, tuple[str, ...]]

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))


@dataclass(frozen=True, eq=False)
class Stack(Table):
    """One row for each cell that meets the window and has a value in every layer.

    `cells` are flat indices into `grid`, ascending, and `areas` are those of cell ∩ window.
    """

    grid: Grid
    window: Window
    cells: Ints
    areas: Floats

    def spread(self, values: Floats, fill: float = np.nan) -> Floats:
        """One value a row, as a map of shape `grid.shape`."""
        spread = np.full(self.grid.size, fill)
        spread[self.cells] = values
        return spread.reshape(self.grid.shape)

    def keep(self, rows: Bools | Ints) -> "Stack":
        values = {name: column[rows] for name, column in self.values.items()}
        return replace(self, cells=self.cells[rows], areas=self.areas[rows], values=values)

    def split(self, parts: int) -> tuple["Stack", Ints]:
        """With each cell cut into `parts` × `parts`, and the row that each piece came from."""
        grid = Grid.covering(self.grid.bounds, self.grid.nx * parts, self.grid.ny * parts)
        parents = np.kron(self.spread(np.arange(len(self))), np.ones((parts, parts))).ravel()
        areas = self.window.cell_areas(grid).ravel()
        cells = np.flatnonzero((areas > 0) & ~np.isnan(parents))
        rows = parents[cells].astype(int)
        return replace(self.keep(rows), grid=grid, cells=cells, areas=areas[cells]), rows

    def rows_of(self, xy: Floats) -> Ints:
        """The row that holds each point of the window, or −1 where there is no data."""
        lookup = np.full(self.grid.size, -1)
        lookup[self.cells] = np.arange(len(self))
        rows = lookup[self.grid.locate(xy)]
        # The cell on the greater side of a boundary point may lie wholly outside.
        nudge = 10 * EDGE_TOLERANCE * np.array([self.grid.dx, self.grid.dy])
        for direction in ((1, 0), (0, 1), (1, 1)):
            lost = rows < 0
            rows[lost] = lookup[self.grid.locate(xy[lost] - nudge * direction)]
        return rows

    def region(self) -> Window:
        """The window without its cells of no data."""
        grid = self.grid
        missing = (self.window.cell_areas(grid) > 0) & np.isnan(self.spread(self.areas))
        if not missing.any():
            return self.window
        change = np.diff(missing.astype(np.int8), axis=1, prepend=0, append=0)
        (rows, starts), (_, stops) = np.nonzero(change == 1), np.nonzero(change == -1)
        x, y = (
            grid.x0 + grid.dx * np.arange(grid.nx + 1),
            grid.y0 + grid.dy * np.arange(grid.ny + 1),
        )
        holes = shapely.union_all(shapely.box(x[starts], y[rows], x[stops], y[rows + 1]))
        return replace(self.window, shape=self.window.shape.difference(holes))
