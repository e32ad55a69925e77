"""Making one valid shape of polygons or rings."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.geometry.window import made_valid, polygons_in

# A repair that changes the area by more than this share is a guess at what was meant.
REPAIR_TOLERANCE = 1e-3


def merge_polygons(name: str, geometries: Any) -> shapely.Geometry:
    """The union of all polygons among the geometries."""
    shape = shapely.union_all([repaired(name, polygon) for polygon in polygons_in(geometries)])
    if not shape.area > 0:
        raise InputError(f"{name} holds no polygon with an area. Give the boundary as a polygon.")
    return shape


def nest_rings(name: str, rings: Iterable[Floats]) -> shapely.Geometry:
    """The area that rings enclose: a ring inside another is a hole, and one in a hole an island."""
    polygons = np.array([_ring_polygon(name, ring) for ring in rings], dtype=object)
    _, inner = shapely.STRtree(polygons).query(polygons, predicate="covers")
    depths, shape = np.bincount(inner, minlength=len(polygons)), shapely.Polygon()
    for depth in np.unique(depths):
        level = shapely.union_all(polygons[depths == depth])
        shape = shape.union(level) if depth % 2 else shape.difference(level)
    return merge_polygons(name, shape)


def _ring_polygon(name: str, ring: Floats) -> shapely.Geometry:
    if len(ring) < 3:
        raise InputError(f"{name} has a ring of under three vertices. List all of them in order.")
    return repaired(name, shapely.Polygon(ring))


def repaired(name: str, polygon: shapely.Geometry) -> shapely.Geometry:
    if polygon.is_valid:
        return polygon
    if np.isfinite(shapely.get_coordinates(polygon)).all():
        valid = made_valid(polygon)
        if abs(valid.area - polygon.area) <= REPAIR_TOLERANCE * valid.area:
            return valid
    raise InputError(
        f"{name} is not a valid polygon: {shapely.is_valid_reason(polygon)}. "
        "List the vertices in order along the boundary, or repair it in a GIS."
    )
