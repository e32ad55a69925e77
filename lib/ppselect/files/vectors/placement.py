"""The grid on which shapes are drawn: over the window, and nested in the finest raster."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np
import shapely

from ppselect.coordinates.ellipsoid import RADIUS
from ppselect.coordinates.longitudes import near_longitude
from ppselect.coordinates.systems import (
    cannot_reproject,
    is_geographic,
    same_crs,
    transform,
    unit_length,
)
from ppselect.errors import warn
from ppselect.files.vectors.drawn import DrawnCells, redrawn
from ppselect.geometry.grid import EDGE_TOLERANCE, Bounds, Grid, bounds_of, describe_bounds, widened
from ppselect.geometry.maps import Layer

CELLS = 1_000_000
MOST_CELLS_BEYOND_RASTERS = 4 * CELLS
# With nothing else to go by, a map reaches this share beyond its shapes.
MARGIN = 0.1


def is_drawn(layer: Layer) -> bool:
    return isinstance(layer.cells, DrawnCells)


def is_boundless(layer: Layer) -> bool:
    """True of distances and of inside or outside, which are known everywhere."""
    return isinstance(layer.cells, DrawnCells) and layer.cells.values is None


def place(layers: Sequence[Layer], crs: str | None, window: Bounds | None = None) -> list[Layer]:
    """The layers, with those of shapes drawn in `crs`. Only rasters in that CRS are gone by."""
    drawn = list(filter(is_drawn, layers))
    if not drawn:
        return list(layers)
    rasters = [layer.grid for layer in layers if not is_drawn(layer) and _is_in(layer, crs)]
    extents = [grid.bounds for grid in rasters]
    bounded = [_extent(layer, crs) for layer in drawn if not is_boundless(layer)]
    if is_geographic(crs) and (rasters or window):
        # Longitudes that differ by a turn would hide an overlap.
        bounded = []
    used = _overlap([*([window] if window else []), *extents, *bounded])
    used = used or _around([_extent(layer, crs) for layer in drawn])
    if not (rasters or window) and bounded:
        # Each polygon layer stays whole, as each raster does.
        window = _around(bounded, 0)
    finest = finest_of(rasters) if rasters else None
    placed = {}
    for layer in drawn:
        step = _resolution(layer, crs)
        cell = _cell(used, finest, step, round(CELLS * cast(DrawnCells, layer.cells).share))
        grid = lattice_over(window or used, cell)
        if grid.size > MOST_CELLS_BEYOND_RASTERS:
            grid = lattice_over(used, cell)
        placed[layer.name] = redrawn(layer, grid, crs, step)
    return [placed.get(layer.name, layer) for layer in layers]


def warn_of_far_shapes(layers: Sequence[Layer]) -> list[str]:
    """A distance is known everywhere, so shapes in the wrong CRS would pass for a smooth trend."""
    notes = []
    for layer in layers:
        if is_boundless(layer) and not is_geographic(layer.crs):
            shapes, mapped = np.array([_extent(layer, layer.crs), layer.grid.bounds])
            gap = max(*(shapes[::2] - mapped[1::2]), *(mapped[::2] - shapes[1::2]))
            if gap > max(mapped[1::2] - mapped[::2]):
                message = (
                    f"The shapes of {layer.name!r} ({describe_bounds(tuple(shapes))}) lie far from "
                    f"the window ({describe_bounds(layer.grid.bounds)}). Check their CRS and units."
                )
                notes.append(warn(message))
    return notes


def finest_of(grids: Sequence[Grid]) -> Grid:
    """The same in any order."""
    return min(grids, key=lambda grid: (float(f"{grid.cell_area:.6g}"), grid.x0, grid.y0, grid.dx))


def lattice_over(bounds: Bounds, cell: Grid) -> Grid:
    """Cells like those of `cell`, and in line with them, that cover `bounds`."""

    def span(low: float, high: float, origin: float, step: float) -> tuple[float, int]:
        first = math.floor((low - origin) / step + EDGE_TOLERANCE)
        stop = math.ceil((high - origin) / step - EDGE_TOLERANCE)
        return origin + first * step, max(stop - first, 1)

    (x0, nx), (y0, ny) = span(*bounds[:2], cell.x0, cell.dx), span(*bounds[2:], cell.y0, cell.dy)
    return Grid(x0, y0, cell.dx, cell.dy, nx, ny)


def _cell(bounds: Bounds, finest: Grid | None, resolution: float | None, cells: int) -> Grid:
    xmin, xmax, ymin, ymax = bounds
    if finest and resolution:
        dx, dy = (step_for(resolution, side) for side in (finest.dx, finest.dy))
        return Grid(finest.x0, finest.y0, dx, dy, 1, 1)
    if resolution:
        return Grid(xmin, ymin, resolution, resolution, 1, 1)
    side = math.sqrt((xmax - xmin) * (ymax - ymin) / cells)
    if finest:
        parts = max(int(math.sqrt(finest.cell_area) / side + EDGE_TOLERANCE), 1)
        return Grid(finest.x0, finest.y0, finest.dx / parts, finest.dy / parts, 1, 1)
    nx, ny = (min(max(round(width / side), 1), cells) for width in (xmax - xmin, ymax - ymin))
    return Grid.covering(bounds, nx, ny)


def step_for(resolution: float, side: float) -> float:
    """`resolution`, or the multiple or the fraction of `side` that it is a rounding of."""
    whole = (
        side * round(resolution / side) if resolution > side else side / round(side / resolution)
    )
    return whole if math.isclose(whole, resolution, rel_tol=1e-3) else resolution


def _is_in(layer: Layer, crs: str | None) -> bool:
    if layer.crs is None or crs is None:
        return not is_geographic(crs)
    return same_crs(layer.crs, crs)


def _resolution(layer: Layer, crs: str | None) -> float | None:
    """In the unit of `crs`."""
    resolution = cast(DrawnCells, layer.cells).resolution
    if resolution is None or layer.crs is None or crs is None:
        return resolution
    old, new = (unit_length(each) or math.radians(RADIUS) for each in (layer.crs, crs))
    return resolution * (old / new)


def _extent(layer: Layer, crs: str | None) -> Bounds:
    cells = cast(DrawnCells, layer.cells)
    source, xy = cells.source or layer.crs, shapely.get_coordinates(cells.shapes)
    if source and crs and not same_crs(source, crs):
        longest = float(np.ptp(xy, axis=0).max()) / 100 or 1
        dense = shapely.segmentize(cells.shapes, longest)
        xy = transform(shapely.get_coordinates(dense), source, crs)
        xy = xy[np.isfinite(xy).all(axis=1)]
        if not len(xy):
            raise cannot_reproject(f"the covariate {layer.name!r}", source, crs)
        if is_geographic(crs) and not is_geographic(source):
            xy[:, 0] = near_longitude(xy[:, 0], xy[0, 0])
    return bounds_of(xy)


def _overlap(extents: list[Bounds]) -> Bounds | None:
    """The first extent if they do not meet, which the fit then reports."""
    if not extents:
        return None
    xmins, xmaxs, ymins, ymaxs = zip(*extents, strict=True)
    xmin, xmax, ymin, ymax = max(xmins), min(xmaxs), max(ymins), min(ymaxs)
    return (xmin, xmax, ymin, ymax) if xmin < xmax and ymin < ymax else extents[0]


def _around(extents: list[Bounds], share: float = MARGIN) -> Bounds:
    xmins, xmaxs, ymins, ymaxs = zip(*extents, strict=True)
    xmin, xmax, ymin, ymax = bounds = min(xmins), max(xmaxs), min(ymins), max(ymaxs)
    return widened(bounds, share * (max(xmax - xmin, ymax - ymin) or 10))
