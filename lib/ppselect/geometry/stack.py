"""Covariates aligned on one grid, inside one window, under one mask."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely

from ppselect.arrays import Bools, Floats, Ints
from ppselect.geometry.grid import EDGE_TOLERANCE, Grid
from ppselect.geometry.mesh import Mesh
from ppselect.geometry.window import Window, boxes_of


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length. One that is named in `levels` holds indices into its levels."""

    values: dict[str, Floats]
    levels: dict[str, tuple[str, ...]]

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    @property
    def shares(self) -> Floats | None:
        """Each row's weight in means and quantiles, if they are not equal."""
        return None

    def known(self, offset: str | None) -> dict[str, Bools]:
        """For each column, the rows that have a value. An `offset` of zero counts as none."""
        return {
            name: np.isfinite(values) & ((values != 0) | (name != offset))
            for name, values in self.values.items()
        }

    def with_level(self, name: str, level: str) -> Self:
        """With one more column, which holds that level in every row."""
        values = self.values | {name: np.zeros(len(self))}
        return replace(self, values=values, levels=self.levels | {name: (level,)})

    def take(self, rows: Bools | Ints) -> "Table":
        return Table({name: column[rows] for name, column in self.values.items()}, self.levels)


@dataclass(frozen=True, eq=False)
class Weighted(Table):
    """Rows of unequal `sizes`."""

    sizes: Floats

    @property
    def shares(self) -> Floats | None:
        return self.sizes / self.sizes.mean()


def one_after_another(tables: Sequence[Table]) -> Table:
    """The tables have the same columns. Levels are matched by their names."""
    levels = {}
    for name in tables[0].levels:
        names = list(dict.fromkeys(level for table in tables for level in table.levels[name]))
        are_codes = all(each.removeprefix("-").isdecimal() for each in names)
        levels[name] = tuple(sorted(names, key=int) if are_codes else names)

    def column(table: Table, name: str) -> Floats:
        if name not in levels:
            return table.values[name]
        codes = np.array([levels[name].index(level) for level in table.levels[name]], dtype=float)
        return np.append(codes, np.nan)[np.nan_to_num(table.values[name], nan=-1).astype(int)]

    values = {name: np.concatenate([column(t, name) for t in tables]) for name in tables[0].values}
    shares = [table.shares for table in tables]
    if all(each is None for each in shares):
        return Table(values, levels)
    sizes = [np.ones(len(t)) if s is None else s for t, s in zip(tables, shares, strict=True)]
    return Weighted(values, levels, np.concatenate(sizes))


@dataclass(frozen=True, eq=False)
class Stack(Table):
    """One row for each cell that meets the window and has a value in every layer.

    The cells are those of `grid`, or of `mesh` where other layers' edges cut them. `cells` are
    their flat indices, ascending, and `areas` are those of cell ∩ window, on the map.
    """

    grid: Grid
    window: Window
    cells: Ints
    areas: Floats
    mesh: Mesh | None = None

    @property
    def layout(self) -> Grid | Mesh:
        return self.mesh or self.grid

    @property
    def centres(self) -> Floats:
        return self.layout.centres(self.cells)

    @property
    def grid_cells(self) -> Ints:
        """The cell of `grid` that each row lies in."""
        return self.grid.locate(self.centres) if self.mesh else self.cells

    @property
    def shares(self) -> Floats | None:
        """How much of a cell of `grid` each row's whole cell is, if they differ."""
        if self.mesh is None:
            return None
        areas = np.outer(np.diff(self.mesh.y_edges), np.diff(self.mesh.x_edges))
        return areas.ravel()[self.cells] / self.grid.cell_area

    def as_map(self, values: Floats, fill: float = np.nan) -> Floats:
        """One value a row, as a map of shape `layout.shape`."""
        filled = np.full(self.layout.size, fill)
        filled[self.cells] = values
        return filled.reshape(self.layout.shape)

    def keep(self, rows: Bools | Ints) -> "Stack":
        values = self.take(rows).values
        return replace(self, cells=self.cells[rows], areas=self.areas[rows], values=values)

    def within(self, region: Window | None) -> "Stack":
        """The cells that meet the `region`, or all if there is none."""
        return self.keep(region.cell_areas(self.layout).ravel()[self.cells] > 0) if region else self

    def merged(self, values: dict[str, Floats]) -> "Stack":
        """These columns instead, averaged over each cell of `grid`."""
        if self.mesh is None:
            return replace(self, values=values, levels={})
        cells, owner = np.unique(self.grid_cells, return_inverse=True)
        areas = np.bincount(owner, self.areas)
        means = {name: np.bincount(owner, self.areas * v) / areas for name, v in values.items()}
        return Stack(means, {}, self.grid, self.window, cells, areas)

    def split(self, parts: int) -> tuple["Stack", Ints]:
        """With each cell of `grid` cut into `parts` × `parts`, and the row each piece came from."""
        grid = Grid.covering(self.grid.bounds, self.grid.nx * parts, self.grid.ny * parts)
        mesh = self.mesh and Mesh(
            np.union1d(self.mesh.x_edges, grid.x_edges), np.union1d(self.mesh.y_edges, grid.y_edges)
        )
        areas = self.window.cell_areas(mesh or grid).ravel()
        cells = np.flatnonzero(areas)
        rows = self._lookup()[self.layout.locate((mesh or grid).centres(cells))]
        cells, rows = cells[rows >= 0], rows[rows >= 0]
        return replace(self.keep(rows), grid=grid, mesh=mesh, cells=cells, areas=areas[cells]), rows

    def rows_of(self, xy: Floats) -> Ints:
        """The row that holds each point of the window, or −1 where there is no data."""
        lookup = self._lookup()
        rows = lookup[self.layout.locate(xy)]
        # The cell on the greater side of a boundary point may lie wholly outside.
        nudge = 10 * EDGE_TOLERANCE * np.array([self.grid.dx, self.grid.dy])
        for direction in ((1, 0), (0, 1), (1, 1)):
            lost = rows < 0
            rows[lost] = lookup[self.layout.locate(xy[lost] - nudge * direction)]
        return rows

    def rows_inside(self, xy: Floats) -> Ints:
        """As `rows_of`, with −1 outside the window too."""
        return np.where(self.window.contains(xy), self.rows_of(xy), -1)

    def region(self) -> Window:
        """The window without its cells of no data."""
        missing = (self.window.cell_areas(self.layout) > 0) & np.isnan(self.as_map(self.areas))
        if not missing.any():
            return self.window
        holes = shapely.union_all(boxes_of(missing, self.layout))
        return replace(self.window, shape=self.window.shape.difference(holes))

    def _lookup(self) -> Ints:
        lookup = np.full(self.layout.size, -1)
        lookup[self.cells] = np.arange(len(self))
        return lookup
