"""Polygons on a grid: which one holds each cell, and each cell's share of their counts."""

from typing import Any

import numpy as np
import shapely

from ppselect.arrays import Floats, Ints
from ppselect.coordinates.ellipsoid import cell_areas, polygon_area, spread_over
from ppselect.coordinates.longitudes import near_longitude
from ppselect.coordinates.systems import cannot_reproject, is_geographic, same_crs, transform
from ppselect.geometry.coverage import LEAST_SHARE, Coverage
from ppselect.geometry.grid import Bounds, Grid, bounds_of

# Straight edges bend under reprojection, so they are cut to this share of the grid's width.
PIECES_ACROSS = 1000
MARGIN = 0.1


def onto_map(shapes: Any, source: str | None, grid: Grid, crs: str | None) -> tuple[Any, Ints]:
    """The single polygons near the grid, in its CRS, and the shape that each is part of."""
    if source is None or crs is None:
        return _clipped(shapes, _padded(grid.bounds), False)
    if same_crs(source, crs):
        return _clipped(shapes, _padded(grid.bounds), is_geographic(crs))
    bounds = _seen_from(source, grid, crs)
    polygons, owners = _clipped(shapes, bounds, is_geographic(source))

    def move(xy: Floats) -> Floats:
        moved = transform(xy, source, crs)
        if not np.isfinite(moved).all():
            raise cannot_reproject("the polygons", source, crs)
        if is_geographic(crs):
            centre = xy[:, 0] if is_geographic(source) else float(grid.x.mean())
            moved[:, 0] = near_longitude(moved[:, 0], centre)
        return moved

    dense = shapely.segmentize(polygons, (bounds[1] - bounds[0]) / PIECES_ACROSS)
    return shapely.transform(dense, move), owners


def holders(polygons: Any, grid: Grid, to_the_edge: bool) -> Ints:
    """The polygon under each cell's centre, the smallest of several, or -1.

    With `to_the_edge`, a cell whose centre is in none takes one that covers part of it.
    """
    from rasterio import Affine, features

    found = np.full(grid.shape, -1, dtype=np.int32)
    if not len(polygons):
        return found
    order = np.argsort(-shapely.area(polygons), kind="stable")
    numbered = [(polygons[index].__geo_interface__, int(index)) for index in order]
    cell = Affine(grid.dx, 0, grid.x0, 0, -grid.dy, grid.bounds[3])
    if to_the_edge:
        features.rasterize(numbered, out=found, transform=cell, all_touched=True)
        covered = Coverage.of_polygons(polygons, grid).shares(np.ones(len(polygons)))
        found[covered[::-1] < LEAST_SHARE] = -1
    features.rasterize(numbered, out=found, transform=cell)
    return found[::-1]


def holders_at(polygons: Any, xy: Floats) -> Ints:
    """The polygon that holds each place, the smallest of several, or -1."""
    found = np.full(len(xy), -1)
    order = np.argsort(-shapely.area(polygons), kind="stable")
    tree = shapely.STRtree(shapely.points(xy))
    holder, place = tree.query(polygons[order], predicate="intersects")
    np.maximum.at(found, place, holder)
    return np.append(order, -1)[found]


def shared_counts(
    shapes: Any, counts: Floats, source: str | None, grid: Grid, crs: str | None
) -> Floats:
    """Each shape's count, shared among its cells by true area."""
    polygons, owners = onto_map(shapes, source, grid, crs)
    coverage, areas = Coverage.of_polygons(polygons, grid), cell_areas(grid, crs)
    totals = np.bincount(owners, coverage.totals(areas, len(polygons)), len(shapes))
    # A shape inside the grid is measured by its cells, so that they add up to its count exactly.
    xmin, xmax, ymin, ymax = grid.bounds
    frame = shapely.box(xmin, ymin, xmax, ymax).buffer(LEAST_SHARE * grid.dx, join_style="mitre")
    cut = np.bincount(owners, ~shapely.covers(frame, polygons), len(shapes)) > 0
    cut |= np.bincount(owners, minlength=len(shapes)) < shapely.get_num_geometries(shapes)
    for index in np.intersect1d(np.flatnonzero(cut), owners):
        totals[index] = polygon_area(shapes[index], source)
    return coverage.amounts(counts[owners] / totals[owners]) * areas


def _seen_from(source: str, grid: Grid, crs: str) -> Bounds:
    nodes = transform(spread_over(grid.bounds, 41), crs, source)
    known = nodes[np.isfinite(nodes).all(axis=1)]
    if not len(known):
        raise cannot_reproject("the polygons", source, crs)
    if not is_geographic(source):
        return _padded(bounds_of(known))
    centre = float(grid.x.mean()) if is_geographic(crs) else known[len(known) // 2, 0]
    x, y = near_longitude(known[:, 0], centre), known[:, 1]
    xmin, xmax, ymin, ymax = _padded((x.min(), x.max(), y.min(), y.max()))
    # A projection tears at the meridian opposite its centre, so longitudes stay within one turn.
    half_turn = 180 - 1e-9
    return max(xmin, centre - half_turn), min(xmax, centre + half_turn), ymin, ymax


def _padded(bounds: Bounds) -> Bounds:
    xmin, xmax, ymin, ymax = bounds
    across, up = MARGIN * (xmax - xmin), MARGIN * (ymax - ymin)
    return xmin - across, xmax + across, ymin - up, ymax + up


def _clipped(shapes: Any, bounds: Bounds, wraps: bool) -> tuple[Any, Ints]:
    xmin, xmax, ymin, ymax = bounds
    found, owners = [], []
    for turn in (-360, 0, 360) if wraps else (0,):
        box = shapely.box(xmin - turn, ymin, xmax - turn, ymax)
        near = np.flatnonzero(shapely.intersects(box, shapely.envelope(shapes)))
        clipped, cut = shapes[near], ~shapely.covers(box, shapely.envelope(shapes[near]))
        clipped[cut] = shapely.intersection(clipped[cut], box)
        parts, index = shapely.get_parts(clipped, return_index=True)
        solid = shapely.area(parts) > 0
        found.append(shapely.transform(parts[solid], lambda xy, x=turn: xy + np.array([x, 0])))
        owners.append(near[index[solid]])
    return np.concatenate(found), np.concatenate(owners)
