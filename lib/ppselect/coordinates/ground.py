"""True areas and distances, for maps whose coordinates distort them."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ppselect.arrays import Floats
from ppselect.coordinates.ellipsoid import cell_areas, geocentric, spread_over
from ppselect.coordinates.moving import moved
from ppselect.coordinates.systems import is_geographic, transform, unit_length, unit_name
from ppselect.geometry.grid import Bounds, Grid
from ppselect.geometry.stack import Stack
from ppselect.geometry.window import Window

# A projection is measured on as it is if its areas are this true and this even, as in a UTM zone,
# and its lengths this true.
TRUE_AREA, EVEN_AREA, TRUE_LENGTH = 0.01, 0.0025, 0.05
# Where the scale varies less than this, stretching the axes gives sound distances.
EVEN_LENGTH = 0.1
CELLS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Ground:
    """How a map's coordinates relate to the ground. The default takes them as they are.

    With a `crs`, areas are true ones. Distances are on a plane: the map with its axes multiplied by
    `stretch`, or else the equal-area `projection`. Both are in km for a map in degrees.
    """

    crs: str | None = None
    stretch: tuple[float, ...] = (1.0, 1.0)
    projection: str | None = None

    @classmethod
    def of(cls, crs: str | None, bounds: Bounds, points: Floats) -> "Ground":
        if crs is None:
            return cls()
        places = spread_over(bounds, 9)
        step = 1e-5 * max(bounds[1] - bounds[0], bounds[3] - bounds[2])
        here, metres = geocentric(places, crs), ground_unit(crs)
        across, up = (
            (geocentric(places - move, crs) - here) / (step * metres) for move in step * np.eye(2)
        )
        lengths = np.linalg.norm([across, up], axis=2).T
        areas = np.linalg.norm(np.cross(across, up), axis=1)
        lengths, areas = lengths[np.isfinite(areas)], areas[np.isfinite(areas)]
        if not len(areas):
            return cls()
        is_true = np.abs(areas - 1).max() <= TRUE_AREA and np.ptp(areas) <= EVEN_AREA
        if is_true and np.abs(lengths - 1).max() <= TRUE_LENGTH:
            return cls()
        typical = np.median(lengths, axis=0)
        is_square = (areas >= (1 - EVEN_LENGTH**2) * lengths.prod(axis=1)).all()
        if is_square and (np.abs(lengths - typical) <= EVEN_LENGTH * typical).all():
            return cls(crs, tuple(typical.tolist()))
        x, y, z = np.nanmean(geocentric(points, crs), axis=0)
        latitude, longitude = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
        centre = f"+lat_0={latitude:.4f} +lon_0={longitude:.4f}"
        return cls(crs, projection=f"+proj=laea {centre} +datum=WGS84 +to_meter={metres!r}")

    def unit(self, crs: str | None) -> str | None:
        """Of distances, and of areas when squared."""
        return "kilometre" if is_geographic(self.crs) else unit_name(crs)

    def area_scale(self, stack: Stack) -> Floats | float:
        """For each row, its true area over its area on the map."""
        if self.crs is None:
            return 1.0
        return self.grid_scale(stack.grid).ravel()[stack.grid_cells]

    def grid_scale(self, grid: Grid) -> Floats:
        if self.crs is None:
            return np.ones(grid.shape)
        # In degrees all columns are alike, and a narrow one is nearly flat.
        own = replace(grid, nx=1, dx=min(grid.dx, 0.01)) if is_geographic(self.crs) else grid
        height = max(CELLS_AT_ONCE // own.nx, 1)
        strips = (
            replace(own, y0=own.y0 + row * own.dy, ny=min(height, own.ny - row))
            for row in range(0, own.ny, height)
        )
        scale = np.vstack([cell_areas(strip, self.crs) for strip in strips])
        scale /= own.cell_area * ground_unit(self.crs) ** 2
        # A cell at the edge of a world map has a corner off the globe.
        scale[scale == 0] = np.median(scale[scale > 0])
        return np.broadcast_to(scale, grid.shape)

    def lengths(self, segments: Floats) -> Floats:
        """Of short segments, of shape (n, 2 ends, 2)."""
        ends = segments.swapaxes(0, 1)
        if self.crs:
            ends = np.array([geocentric(xy, self.crs) for xy in ends]) / ground_unit(self.crs)
        return np.linalg.norm(ends[1] - ends[0], axis=1)

    def to_plane(self, xy: Floats) -> Floats:
        if self.crs and self.projection:
            # The one place opposite the centre has no image.
            return np.nan_to_num(transform(xy, self.crs, self.projection), posinf=0, neginf=0)
        return xy * self.stretch

    def from_plane(self, xy: Floats, grid: Grid) -> Floats:
        """Longitudes come out near those of `grid`. What is off the globe is not finite."""
        if not (self.crs and self.projection):
            return xy / self.stretch
        return moved(xy, self.projection, self.crs, near=grid.x.mean())

    def flattened(self, stack: Stack) -> Stack:
        """The cells on the plane. Under the projection each takes the values at its centre."""
        if self.crs is None:
            return stack
        scale = self.area_scale(stack)
        if not self.projection:
            window = Window(shapely.transform(stack.window.shape, self.to_plane))
            grid = self.stretched(stack.grid)
            return replace(stack, grid=grid, window=window, areas=stack.areas * scale)
        side = float(np.sqrt(stack.grid.cell_area * np.mean(scale)))
        grid = Grid.around(self.to_plane(stack.centres), side)
        places = self.from_plane(grid.centres(np.arange(grid.size)), stack.grid)
        cells = np.flatnonzero(np.isfinite(places).all(axis=1))
        cells = cells[stack.window.contains(places[cells])]
        rows = stack.rows_of(places[cells])
        cells, rows = cells[rows >= 0], rows[rows >= 0]
        window, areas = Window.rectangle(grid.bounds), np.full(len(cells), grid.cell_area)
        return replace(stack.keep(rows), grid=grid, window=window, cells=cells, areas=areas)

    def stretched(self, grid: Grid, power: int = 1) -> Grid:
        across, up = (factor**power for factor in self.stretch)
        return replace(
            grid, x0=grid.x0 * across, y0=grid.y0 * up, dx=grid.dx * across, dy=grid.dy * up
        )


def ground_unit(crs: str | None) -> float:
    """In metres: the unit of a projection, or a kilometre for degrees."""
    return unit_length(crs) or 1000.0
