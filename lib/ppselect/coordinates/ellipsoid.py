"""True places, lengths and areas on the WGS 84 ellipsoid, for coordinates in any CRS.

The ellipsoid has the equatorial radius a and the squared eccentricity e². A place on it at the
longitude λ and latitude φ lies, in metres from the Earth's centre, at::

    (X, Y, Z) = (N cos φ cos λ, N cos φ sin λ, N (1 − e²) sin φ),    N = a / √(1 − e² sin² φ),

and conversely tan λ = Y / X and tan φ = Z / ((1 − e²) √(X² + Y²)). Coordinates in a coordinate
reference system (CRS) have shape (n, 2), and these geocentric ones (n, 3). A grid's cell counts as
flat, so that with d₁ and d₂ for its diagonals in space::

    area = ‖d₁ × d₂‖ / 2.

Lengths along the ground and the areas of polygons come from pyproj, which uses the geodesic
algorithms of Karney (2013).
"""

from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ppselect.arrays import Floats
from ppselect.coordinates.systems import LONLAT, is_geographic, transform, unit_length
from ppselect.geometry.grid import Bounds, Grid
from ppselect.geometry.window import polygons_in

if TYPE_CHECKING:
    import pyproj

RADIUS, ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3
# A map whose scale is wrong by more than this share is not measured on.
MOST_DISTORTION = 0.005
OUTLINE_PIECES = 500


def lattice(x: Floats, y: Floats) -> Floats:
    """Every (x, y), row by row."""
    return np.column_stack([np.tile(x, len(y)), np.repeat(y, len(x))])


def spread_over(bounds: Bounds, side: int) -> Floats:
    return lattice(np.linspace(*bounds[:2], side), np.linspace(*bounds[2:], side))


def corners(grid: Grid) -> Floats:
    return lattice(grid.x_edges, grid.y_edges)


def geocentric(xy: Floats, crs: str) -> Floats:
    """Metres from the Earth's centre, of shape (n, 3); NaN off the globe."""
    if is_geographic(crs):
        xy = np.column_stack([xy[:, 0], xy[:, 1].clip(-90, 90)])
    lonlat = xy if crs == LONLAT else transform(xy, crs, LONLAT)
    longitude, latitude = np.radians(np.where(np.isfinite(lonlat), lonlat, np.nan)).T
    sine = np.sin(latitude)
    normal = RADIUS / np.sqrt(1 - ECCENTRICITY_SQUARED * sine**2)
    across, up = normal * np.cos(latitude), normal * (1 - ECCENTRICITY_SQUARED) * sine
    return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), up])


def geodesic_lengths(starts: Floats, ends: Floats) -> Floats:
    """Metres along the ground between geocentric places."""
    return np.asarray(_ellipsoid().inv(*_degrees(starts), *_degrees(ends))[2])


def distorts(bounds: Bounds, crs: str) -> bool:
    """Whether lengths on the map differ much from those on the ground, somewhere in `bounds`."""
    unit = unit_length(crs)
    if unit is None:
        return True
    places, step = spread_over(bounds, 5), 100 / unit
    here = geocentric(places, crs)
    moves = step * np.array([(1, 0), (0, 1), (0.5**0.5, 0.5**0.5)])
    scales = [np.linalg.norm(geocentric(places + move, crs) - here, axis=1) / 100 for move in moves]
    return not (np.abs(np.array(scales) - 1) <= MOST_DISTORTION).all()


def cell_areas(grid: Grid, crs: str | None) -> Floats:
    """Square metres, or plain areas with no CRS, of shape `grid.shape`."""
    if crs is None:
        return np.full(grid.shape, grid.cell_area)
    nodes = geocentric(corners(grid), crs).reshape(grid.ny + 1, grid.nx + 1, 3)
    normals = np.cross(nodes[1:, 1:] - nodes[:-1, :-1], nodes[1:, :-1] - nodes[:-1, 1:])
    return np.nan_to_num(np.linalg.norm(normals, axis=2) / 2)


def polygon_area(shape: Any, crs: str | None) -> float:
    """In the unit of `cell_areas`. Edges are straight in `crs`."""
    if crs is None:
        return float(shape.area)
    dense = shapely.segmentize(shape, shape.length / OUTLINE_PIECES)
    # A ring does not say which side of it is meant, and the smaller is measured. So no piece may
    # be as large as a hemisphere.
    xmin, ymin, xmax, ymax = shape.bounds
    if shape.area * (unit_length(crs) or np.radians(RADIUS)) ** 2 > RADIUS**2:
        x, y = np.linspace(xmin, xmax, 5), np.linspace(ymin, ymax, 5)[:, None]
        pieces = shapely.intersection(dense, shapely.box(x[:-1], y[:-1], x[1:], y[1:]).ravel())
        dense = shapely.segmentize(pieces, shape.length / OUTLINE_PIECES)
    area = 0.0
    for polygon in polygons_in(shapely.transform(dense, lambda xy: transform(xy, crs, LONLAT))):
        outer, *holes = (
            abs(_ellipsoid().polygon_area_perimeter(*shapely.get_coordinates(ring).T)[0])
            for ring in shapely.get_rings(polygon)
        )
        area += outer - sum(holes)
    return area


def _degrees(places: Floats) -> tuple[Any, Any]:
    x, y, z = places.T
    latitude = np.arctan2(z, (1 - ECCENTRICITY_SQUARED) * np.hypot(x, y))
    return np.degrees(np.arctan2(y, x)).tolist(), np.degrees(latitude).tolist()


def _ellipsoid() -> "pyproj.Geod":
    import pyproj

    return pyproj.Geod(ellps="WGS84")
