"""Bringing places and windows into another CRS. What has none is taken to be in it already."""

from dataclasses import replace

import numpy as np
import shapely

from ppselect.arrays import Floats
from ppselect.coordinates.longitudes import around_mean_longitude, near_longitude
from ppselect.coordinates.systems import cannot_reproject, is_geographic, same_crs, transform
from ppselect.geometry.window import Window, made_valid

# Straight edges bend under reprojection, so they are cut into about this many pieces first.
BOUNDARY_PIECES = 1000


def moved(xy: Floats, source: str | None, target: str | None, near: float | None = None) -> Floats:
    """Not finite where `target` has no place. Longitudes come within half a turn of `near`."""
    if source and target and len(xy) and not same_crs(source, target):
        xy = transform(xy, source, target)
    if near is None or not is_geographic(target):
        return xy
    return np.column_stack([near_longitude(xy[:, 0], near), xy[:, 1]])


def all_moved(
    what: str, xy: Floats, source: str | None, target: str | None, near: float | None = None
) -> Floats:
    xy = moved(xy, source, target, near)
    if source and target and not np.isfinite(xy).all():
        raise cannot_reproject(what, source, target)
    return xy


def moved_window(window: Window, target: str) -> Window:
    source = window.crs
    if source is None or same_crs(source, target):
        return replace(window, crs=target)
    dense = shapely.segmentize(window.shape, window.shape.length / BOUNDARY_PIECES)
    shape = shapely.transform(dense, lambda xy: all_moved("the window", xy, source, target))
    if is_geographic(target):
        shape = shapely.transform(shape, around_mean_longitude)
    return replace(window, shape=made_valid(shape), crs=target)
