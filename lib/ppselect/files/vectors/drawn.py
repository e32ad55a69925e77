"""Cells that are drawn from shapes when they are asked for, on whatever grid they are given."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.coordinates.ellipsoid import lattice
from ppselect.files.disk.limits import require_block_fits
from ppselect.files.vectors.distance import Distances
from ppselect.files.vectors.filling import holders, holders_at, onto_map, shared_counts
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer

UNPLACED = Grid(0, 0, 1, 1, 1, 1)


@dataclass(frozen=True, eq=False)
class DrawnCells:
    """`shapes` are in the CRS `source`. With `values`, one a shape, nothing is known outside.

    A cell takes the polygon at its centre, or at the point of `sites` that lies in it. However
    fine the grid, a few points would otherwise fall on the wrong side of a border. They get this
    `share` of the usual number of cells.
    """

    name: str
    kind: Literal["distance", "inside", "value", "count"]
    shapes: Any
    source: str | None
    values: Floats | None = None
    resolution: float | None = None
    grid: Grid = UNPLACED
    crs: str | None = None
    sites: Floats | None = None
    share: float = 1.0

    def __getitem__(self, block: tuple[slice, slice], /) -> Floats:
        grid = self.grid
        rows, columns = np.arange(grid.ny)[block[0]], np.arange(grid.nx)[block[1]]
        if not (len(rows) and len(columns)):
            return np.empty((len(rows), len(columns)))
        if self.kind == "count":
            return self._counts[block].copy()
        row, column = int(rows.min()), int(columns.min())
        x0, y0 = grid.x0 + column * grid.dx, grid.y0 + row * grid.dy
        part = replace(grid, x0=x0, y0=y0, nx=int(np.ptp(columns)) + 1, ny=int(np.ptp(rows)) + 1)
        require_block_fits(self.name, *part.shape)
        return self._draw(part)[:: block[0].step, :: block[1].step]

    def _draw(self, part: Grid) -> Floats:
        if self.kind == "distance":
            return self.distances.at(lattice(part.x, part.y)).reshape(part.shape)
        polygons, owners = self._polygons
        found = holders(polygons, part, to_the_edge=self.values is not None)
        if self.sites is not None:
            cells, xy = _one_site_a_cell(self.sites, part)
            exact = holders_at(polygons, xy)
            # Just outside all polygons, a point keeps the value of one that meets its cell.
            known = (exact >= 0) | (self.values is None)
            found[np.divmod(cells[known], part.nx)] = exact[known]
        if self.values is None:
            return (found >= 0).astype(float)
        return np.append(self.values[owners], np.nan)[found]

    @cached_property
    def distances(self) -> Distances:
        return Distances(self.shapes, self.source, self.grid, self.crs)

    @cached_property
    def _polygons(self) -> tuple[Any, Any]:
        return onto_map(self.shapes, self.source, self.grid, self.crs)

    @cached_property
    def _counts(self) -> Floats:
        assert self.values is not None
        require_block_fits(self.name, *self.grid.shape)
        return shared_counts(self.shapes, self.values, self.source, self.grid, self.crs)


def _one_site_a_cell(sites: Floats, grid: Grid) -> tuple[Ints, Floats]:
    """The cells that hold sites, and in each the site nearest its centre."""
    xmin, xmax, ymin, ymax = grid.bounds
    xy = sites[((sites >= (xmin, ymin)) & (sites < (xmax, ymax))).all(axis=1)]
    cells = grid.locate(xy)
    order = np.lexsort([*xy.T, np.linalg.norm(xy - grid.centres(cells), axis=1)])
    cells, first = np.unique(cells[order], return_index=True)
    return cells, xy[order[first]]


def true_at(layer: Layer, sites: Floats) -> Layer:
    """Polygons as they are at `sites`, unless the user has chosen the grid."""
    cells = layer.cells
    if not isinstance(cells, DrawnCells) or cells.resolution is not None:
        return layer
    return replace(layer, cells=replace(cells, sites=sites))


def with_share(layer: Layer, share: float) -> Layer:
    if not isinstance(layer.cells, DrawnCells):
        return layer
    return replace(layer, cells=replace(layer.cells, share=share))


def redrawn(layer: Layer, grid: Grid, crs: str | None, resolution: float | None) -> Layer:
    cells = layer.cells
    assert isinstance(cells, DrawnCells)
    kind = cells.kind
    if cells.values is not None:
        kind = "count" if layer.amount == "count" else "value"
    source = cells.source or layer.crs or crs
    cells = replace(cells, name=layer.name, kind=kind, source=source, resolution=resolution)
    cells = replace(cells, grid=grid, crs=crs, sites=None)
    return replace(layer, grid=grid, cells=cells, crs=crs)
