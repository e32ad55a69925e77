"""The region in which points were looked for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ppselect.arrays import Bools, Floats
from ppselect.errors import InputError, warn
from ppselect.geometry.coverage import covered_shares
from ppselect.geometry.grid import EDGE_TOLERANCE, Bounds, Grid
from ppselect.geometry.mesh import Mesh
from ppselect.geometry.shown import Outline
from ppselect.geometry.source import Source


@dataclass(frozen=True, eq=False, repr=False)
class Window(Outline):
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

    def warn_if_uncovered(self, known_area: float) -> None:
        """For a count over this window, of which only so much has a known intensity."""
        if known_area < 0.999 * self.area:
            warn(
                f"The intensity is known on only {100 * known_area / self.area:.3g}% of the "
                "region. The count is for that part."
            )

    def contains(self, xy: Floats) -> Bools:
        shapely.prepare(self.shape)
        inside = shapely.intersects_xy(self.shape, xy[:, 0], xy[:, 1])
        # Rounding can put a point of a slanting edge just outside it.
        slack = 1e-13 * np.abs(self.bounds).max()
        inside[~inside] = shapely.dwithin(self.shape, shapely.points(xy[~inside]), slack)
        return inside

    def cell_areas(self, grid: Grid | Mesh) -> Floats:
        """The exact area of the window in each cell, of shape `grid.shape`."""
        x, y = grid.x_edges, grid.y_edges
        whole = np.outer(np.diff(y), np.diff(x))
        if self.is_rectangle:
            xmin, xmax, ymin, ymax = self.bounds
            areas = np.outer(np.diff(np.clip(y, ymin, ymax)), np.diff(np.clip(x, xmin, xmax)))
        else:
            areas = whole * covered_shares(self.shape, x, y)
        areas[areas < EDGE_TOLERANCE * min(whole.max(), self.area)] = 0
        return areas


def polygons_in(geometries: Any) -> Any:
    parts = shapely.get_parts(shapely.get_parts(geometries))
    return shapely.force_2d(parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON])


def made_valid(shape: shapely.Geometry) -> shapely.Geometry:
    """Without the lines that spikes collapse to."""
    return shape if shape.is_valid else shapely.union_all(polygons_in(shapely.make_valid(shape)))


def boxes_of(cells: Bools, grid: Grid | Mesh) -> Any:
    """A rectangle for each run of marked cells along a row."""
    change = np.diff(cells.astype(np.int8), axis=1, prepend=0, append=0)
    (rows, starts), (_, stops) = np.nonzero(change == 1), np.nonzero(change == -1)
    x, y = grid.x_edges, grid.y_edges
    return shapely.box(x[starts], y[rows], x[stops], y[rows + 1])
