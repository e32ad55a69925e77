"""Bringing points, maps and a window to one CRS, and drawing shapes where they are needed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ppselect.arrays import Floats
from ppselect.coordinates.longitudes import turned_layer, turned_points, turned_window, western_edge
from ppselect.coordinates.moving import moved, moved_window
from ppselect.coordinates.systems import (
    LOCAL,
    LONLAT,
    cannot_reproject,
    describe_crs,
    is_geographic,
)
from ppselect.errors import InputError, warn
from ppselect.files.resampling.coarsen import CoarseCells
from ppselect.files.resampling.warp import reproject_raster
from ppselect.files.tables.axes import is_located
from ppselect.files.text.wording import counted, listed
from ppselect.files.vectors.drawn import DrawnCells, true_at
from ppselect.files.vectors.filling import onto_map
from ppselect.files.vectors.placement import is_boundless, is_drawn, place, warn_of_far_shapes
from ppselect.geometry.grid import describe_bounds
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.points import Points
from ppselect.geometry.window import Window, made_valid


def common_crs(
    points: Points | None, maps: Covariates, window: Window | None
) -> tuple[Points | None, Covariates, Window | None]:
    """All three in the maps' CRS. Whatever has no CRS is taken to be in that of the others.

    Layers of shapes are drawn over the window. Points with no window get one where the maps'
    cells reach beyond what was mapped.
    """
    layers = list(maps.values())
    target = _target(points, layers, window)
    if target:
        layers = [each if is_drawn(each) else reproject_raster(each, target) for each in layers]
        window = window and moved_window(window, target)
    stored = points.window if points is not None and isinstance(points.window, Window) else None
    if points is not None and stored and target:
        stored = moved_window(replace(stored, crs=stored.crs or points.crs), target)
    west = None
    if is_geographic(target) and (rasters := [each.grid for each in layers if not is_drawn(each)]):
        west = western_edge(rasters)
        layers = [each if is_drawn(each) else turned_layer(each, west) for each in layers]
        window, stored = (each and turned_window(each, west) for each in (window, stored))
    region = window or stored
    if points is not None and not region and all(map(is_boundless, layers)):
        raise InputError(
            f"The covariates {listed(maps)} are known everywhere, so they do not show where "
            "points were looked for. Give a window."
        )
    layers = place(layers, target, region.bounds if region else None)
    notes = list(maps.notes)
    if points is not None:
        if target:
            points = replace(_reproject_points(points, target, layers), window=stored)
        if is_geographic(target):
            west = western_edge([each.grid for each in layers]) if west is None else west
            points = replace(points, xy=turned_points(points.xy, west))
        layers = [true_at(layer, points.xy) for layer in layers]
        notes += warn_of_far_shapes(layers)
        window = window if region else _mapped_region(layers, target)
        notes += [warn(note) for file, note in maps.set_aside if file not in points.sources]
    return points, Covariates(layers, maps.sources, notes), window


def crs_of_maps(layers: Sequence[Layer]) -> str | None:
    """The rasters', or else the shapes'; the first projected one if there is one."""
    rasters = [layer.crs for layer in layers if layer.crs and not is_drawn(layer)]
    known = rasters or [layer.crs for layer in layers if layer.crs]
    return next((crs for crs in known if not is_geographic(crs)), known[0] if known else None)


def _target(points: Points | None, layers: list[Layer], window: Window | None) -> str | None:
    crs = crs_of_maps(layers)
    rasters = [layer for layer in layers if not is_drawn(layer)]
    if crs and (not is_geographic(crs) or any(layer.crs for layer in rasters)):
        return crs
    others = [(f"covariate {each.name!r} is", each.grid.bounds, crs) for each in layers if each.crs]
    if points is not None and len(points) and points.crs:
        others.append(("points are", points.bounds, points.crs))
    if window and window.crs:
        others.append(("window is", window.bounds, window.crs))
    stated = [(subject, bounds, each) for subject, bounds, each in others if each]
    # Shapes in degrees are drawn as well in a projection that the points or the window have.
    projected = [each for _, _, each in stated if not is_geographic(each)]
    if crs and projected:
        return projected[0]
    if stated and is_geographic(stated[0][2]) and not all(layer.crs for layer in layers):
        subject, _, degrees = stated[0]
        raise InputError(
            f"The {subject} in degrees ({describe_crs(degrees)}), but "
            f"{'other' if crs else 'the'} covariates have no CRS. Declare theirs with crs= "
            f"(--crs): {LONLAT!r} if they are in degrees too. If nothing is, give crs={LOCAL!r}."
        )
    return stated[0][2] if stated else None


def _mapped_region(layers: list[Layer], crs: str | None) -> Window | None:
    """Where the original maps lie, if cells reach beyond. A count already allows for that."""
    if any(layer.amount == "count" for layer in layers):
        return None
    shapes, overhangs = [], False
    for layer in layers:
        cells, extent = layer.cells, Window.rectangle(layer.grid.bounds).shape
        own = extent
        if isinstance(cells, CoarseCells):
            own = Window.rectangle(cells.layer.grid.bounds).shape
        elif isinstance(cells, DrawnCells) and cells.values is not None:
            polygons = onto_map(cells.shapes, cells.source, layer.grid, crs)[0]
            own = shapely.union_all([made_valid(polygon) for polygon in polygons])
        overhangs |= extent.difference(own).area > 1e-9 * extent.area
        shapes += [extent, own]
    if not overhangs:
        return None
    common = Window(shapes[0], crs).intersection(Window(shapely.intersection_all(shapes)))
    return common if common.area else None


def _reproject_points(points: Points, target: str, layers: list[Layer]) -> Points:
    source = points.crs or target
    xy = moved(points.xy, source, target)
    if len(points):
        _require_unswapped(points, xy, target, layers)
    kept = is_located(xy)
    if kept.all():
        return replace(points, xy=xy, crs=target)
    if kept.mean() <= 0.5:
        raise cannot_reproject("the points", source, target)
    x, y = points.xy[~kept][0]
    note = warn(
        f"Left out {counted(int((~kept).sum()), 'point')} with no place in "
        f"{describe_crs(target)}, such as ({x:g}, {y:g})."
    )
    return replace(points.take(kept), xy=xy[kept], crs=target, notes=(*points.notes, note))


def _require_unswapped(points: Points, xy: Floats, target: str, layers: list[Layer]) -> None:
    extents = np.array([layer.grid.bounds for layer in layers])
    (xmin, _, ymin, _), (_, xmax, _, ymax) = extents.max(axis=0), extents.min(axis=0)

    def share_inside(xy: Floats) -> float:
        x = xmin + np.nan_to_num(xy[:, 0] - xmin) % 360 if is_geographic(target) else xy[:, 0]
        return float(np.mean((x >= xmin) & (x <= xmax) & (xy[:, 1] >= ymin) & (xy[:, 1] <= ymax)))

    source = points.crs or (LONLAT if np.abs(points.xy).max() <= 360 else target)
    if share_inside(xy) >= 0.5 or share_inside(moved(points.xy[:, ::-1], source, target)) < 0.8:
        return
    axes = "longitude and latitude" if is_geographic(source) else "x and y"
    declare = "" if points.crs or source == target else f", and give crs={LONLAT!r}"
    raise InputError(
        f"The points ({describe_bounds(points.bounds)}) miss the mapped window "
        f"({describe_bounds((xmin, xmax, ymin, ymax))}), but fit with {axes} swapped. "
        f"Exchange the columns, or name them with x= and y={declare}."
    )
