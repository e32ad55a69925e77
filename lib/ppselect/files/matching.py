"""Bringing points, maps and a window to one projected CRS."""

from dataclasses import replace

import numpy as np
import shapely

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.files.crs import (
    LOCAL,
    cannot_reproject,
    describe_crs,
    is_geographic,
    same_crs,
    transform,
    utm_zone,
)
from ppselect.files.rasters.warp import warp_layer
from ppselect.geometry.grid import Bounds
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.points import Points
from ppselect.geometry.window import Window

# Straight edges bend under reprojection, so they are cut into about this many pieces first.
BOUNDARY_PIECES = 1000


def common_crs(
    points: Points | None, maps: Covariates, window: Window | None
) -> tuple[Points | None, Covariates, Window | None]:
    """All three in the maps' CRS. Whatever has no CRS is taken to be in that of the others."""
    target = _crs_of_maps(maps) or _crs_beside_maps(points, window)
    if target is None:
        return points, maps, window
    layers = [reproject_layer(layer, target) for layer in maps.values()]
    return (
        None if points is None else _reproject_points(points, target),
        Covariates(layers, maps.sources, maps.notes),
        None if window is None else _reproject_window(window, target),
    )


def reproject_layer(layer: Layer, target: str) -> Layer:
    if layer.crs is None or same_crs(layer.crs, target):
        return replace(layer, crs=target)
    return warp_layer(layer, layer.crs, target)


def _crs_of_maps(maps: Covariates) -> str | None:
    known = [(layer, layer.crs) for layer in maps.values() if layer.crs]
    projected = next((crs for _, crs in known if not is_geographic(crs)), None)
    if known and not projected:
        layer, crs = known[0]
        raise InputError(
            f"The covariate {layer.name!r} is in degrees ({describe_crs(crs)}), but areas and "
            f"distances need a projection. Give {_to_utm(layer.grid.bounds, crs)}."
        )
    return projected


def _crs_beside_maps(points: Points | None, window: Window | None) -> str | None:
    if points is not None and points.crs:
        if is_geographic(points.crs) and len(points):
            raise _degrees_beside_plain_maps("points are", points.bounds, points.crs)
        return points.crs
    if window is not None and window.crs:
        if is_geographic(window.crs):
            raise _degrees_beside_plain_maps("window is", window.bounds, window.crs)
        return window.crs
    return None


def _degrees_beside_plain_maps(subject: str, bounds: Bounds, crs: str) -> InputError:
    return InputError(
        f"The {subject} in degrees ({describe_crs(crs)}), but the covariates have no CRS. "
        "Declare theirs with crs= (--crs); if that is in degrees too, add the projection "
        f"{_to_utm(bounds, crs)}. If nothing is in degrees, read with crs={LOCAL!r}."
    )


def _to_utm(bounds: Bounds, crs: str) -> str:
    zone = utm_zone((bounds[0] + bounds[1]) / 2, (bounds[2] + bounds[3]) / 2, crs)
    return f"to_crs={zone!r} (--to-crs {zone}), the UTM zone at the centre"


def _reproject_points(points: Points, target: str) -> Points:
    xy = points.xy if points.crs is None else _move(points.xy, "the points", points.crs, target)
    window = points.window
    if window is not None:
        window = _reproject_window(replace(window, crs=window.crs or points.crs), target)
    return replace(points, xy=xy, crs=target, window=window)


def _reproject_window(window: Window, target: str) -> Window:
    source = window.crs
    if source is None or same_crs(source, target):
        return replace(window, crs=target)
    dense = shapely.segmentize(window.shape, window.shape.length / BOUNDARY_PIECES)
    moved = shapely.transform(dense, lambda xy: _move(xy, "the window", source, target))
    valid = shapely.make_valid(moved, method="structure", keep_collapsed=False)
    return replace(window, shape=valid, crs=target)


def _move(xy: Floats, what: str, source: str, target: str) -> Floats:
    moved = xy if same_crs(source, target) else transform(xy, source, target)
    if not np.isfinite(moved).all():
        raise cannot_reproject(what, source, target)
    return moved
