"""The region in which points were looked for."""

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
        areas = np.zeros(grid.shape)
        for row, y in enumerate(grid.y):
            # One strip at a time, so that each cell meets a polygon of few vertices.
            bottom, top = y - grid.dy / 2, y + grid.dy / 2
            strip = self.intersection(Window.rectangle((*grid.bounds[:2], bottom, top))).shape
            shapely.prepare(strip)
            cells = shapely.box(grid.x - grid.dx / 2, bottom, grid.x + grid.dx / 2, top)
            whole = shapely.contains(strip, cells)
            cut = ~whole & shapely.intersects(strip, cells)
            areas[row, whole] = grid.cell_area
            areas[row, cut] = shapely.area(shapely.intersection(cells[cut], strip))
        return areas
