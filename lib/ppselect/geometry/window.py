"""The region in which points were looked for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ppselect.arrays import Bools, Floats
from ppselect.errors import InputError
from ppselect.geometry.grid import EDGE_TOLERANCE, Bounds, Grid, describe_bounds
from ppselect.geometry.source import Source


@dataclass(frozen=True, eq=False)
class Window:
    """A valid shapely polygon, with holes or several parts. Its boundary belongs to it."""

    shape: shapely.Geometry
    crs: str | None = None
    sources: tuple[Source, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def rectangle(cls, bounds: Bounds, crs: str | None = None) -> "Window":
        xmin, xmax, ymin, ymax = bounds
        if not (np.isfinite(bounds).all() and xmin < xmax and ymin < ymax):
            raise InputError(
                f"The window {tuple(bounds)} is empty. Give it as (xmin, xmax, ymin, ymax)."
            )
        return cls(shapely.box(xmin, ymin, xmax, ymax), crs)

    def __repr__(self) -> str:
        return f"Window of area {self.area:.6g}, {describe_bounds(self.bounds)}"

    @property
    def area(self) -> float:
        return float(self.shape.area)

    @property
    def bounds(self) -> Bounds:
        xmin, ymin, xmax, ymax = self.shape.bounds
        return xmin, xmax, ymin, ymax

    @property
    def is_rectangle(self) -> bool:
        return bool(self.area >= (1 - 1e-12) * self.shape.envelope.area)

    def intersection(self, other: "Window") -> "Window":
        """The common part, without stray lines and points. Its area may be zero."""
        parts = shapely.get_parts(self.shape.intersection(other.shape))
        return replace(self, shape=shapely.union_all(parts[shapely.area(parts) > 0]))

    def contains(self, xy: Floats) -> Bools:
        shapely.prepare(self.shape)
        inside = shapely.intersects_xy(self.shape, xy[:, 0], xy[:, 1])
        # Rounding can put a point of a slanting edge just outside it.
        slack = 1e-13 * np.abs(self.bounds).max()
        inside[~inside] = shapely.dwithin(self.shape, shapely.points(xy[~inside]), slack)
        return inside

    def cell_areas(self, grid: Grid) -> Floats:
        """The exact area of the window in each cell, of shape `grid.shape`."""
        areas = self._rectangle_areas(grid) if self.is_rectangle else self._polygon_areas(grid)
        areas[areas < EDGE_TOLERANCE * min(grid.cell_area, self.area)] = 0
        return areas

    def _rectangle_areas(self, grid: Grid) -> Floats:
        xmin, xmax, ymin, ymax = self.bounds
        widths = np.diff(np.clip(grid.x0 + grid.dx * np.arange(grid.nx + 1), xmin, xmax))
        heights = np.diff(np.clip(grid.y0 + grid.dy * np.arange(grid.ny + 1), ymin, ymax))
        return np.outer(heights, widths)

    def _polygon_areas(self, grid: Grid) -> Floats:
        areas, x = np.zeros(grid.shape), grid.x
        for row, bottom, top, strip in self._strips(grid, 0, grid.ny):
            shapely.prepare(strip)
            areas[row, shapely.intersects_xy(strip, x, (bottom + top) / 2)] = grid.cell_area
            cut = _crossed_columns(strip, grid, bottom, top)
            cells = shapely.box(x[cut] - grid.dx / 2, bottom, x[cut] + grid.dx / 2, top)
            areas[row, cut] = shapely.area(shapely.intersection(cells, strip))
        return areas

    def _strips(
        self, grid: Grid, first: int, stop: int
    ) -> Iterator[tuple[int, float, float, shapely.Geometry]]:
        """The window's part in each row. Halving keeps the polygons that are cut small."""
        bottom, top = grid.y0 + grid.dy * first, grid.y0 + grid.dy * stop
        part = self.intersection(Window.rectangle((*grid.bounds[:2], bottom, top)))
        if part.area and stop - first == 1:
            yield first, bottom, top, part.shape
        elif part.area:
            yield from part._strips(grid, first, (first + stop) // 2)
            yield from part._strips(grid, (first + stop) // 2, stop)


def _crossed_columns(strip: shapely.Geometry, grid: Grid, bottom: float, top: float) -> Bools:
    """The cells of a row that the boundary enters. The others are wholly inside or outside."""
    xy, ring = shapely.get_coordinates(
        shapely.get_rings(shapely.get_parts(strip)), return_index=True
    )
    y, columns = xy[:, 1], grid.column_of(xy[:, 0])
    along_edge = (y[:-1] == y[1:]) & np.isin(y[1:], (bottom, top))
    ends = np.array([columns[:-1], columns[1:]])[:, (ring[:-1] == ring[1:]) & ~along_edge]
    # A vertex can lie a rounding short of the column that it is given.
    starts, stops = (ends.min(axis=0) - 1).clip(0), ends.max(axis=0) + 1
    open_runs = np.bincount(starts, minlength=grid.nx + 1) - np.bincount(
        stops, minlength=grid.nx + 1
    )
    return np.cumsum(open_runs)[:-1] > 0
