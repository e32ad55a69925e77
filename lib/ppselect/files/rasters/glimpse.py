"""Some of a map's cells, read without holding the whole of a large one."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from ppselect.arrays import Floats
from ppselect.coordinates.ellipsoid import lattice
from ppselect.coordinates.moving import moved
from ppselect.files.vectors.drawn import DrawnCells
from ppselect.geometry.grid import Bounds, Grid
from ppselect.geometry.maps import Layer

# A larger block is read in rows. Each opens the file again, so a picture takes few of them.
MOST_CELLS, PICTURE_ROWS, MOST_ROWS = 4_000_000, 120, 1000
PICTURE_SIDE = 500


def is_large(layer: Layer, grid: Grid | None = None) -> bool:
    """Whether too many cells of a file lie behind the layer, or behind this part of its grid."""
    source, share = layer, (grid or layer.grid).size / layer.grid.size
    while inner := _resampled_from(source):
        source = inner
    return share * source.grid.size > MOST_CELLS and not isinstance(source.cells, np.ndarray)


def values_at(layer: Layer, xy: Floats) -> Floats:
    """As `Layer.at`, with distances to shapes measured from the places themselves."""
    if _is_distance(layer):
        return cast(DrawnCells, layer.cells).distances.at(xy)
    values, grid = np.full(len(xy), np.nan), layer.grid
    xmin, xmax, ymin, ymax = grid.bounds
    inside = np.flatnonzero(((xy >= (xmin, ymin)) & (xy <= (xmax, ymax))).all(axis=1))
    if not len(inside):
        return values
    xy = xy[inside]
    rows, columns = grid.row_of(xy[:, 1]), grid.column_of(xy[:, 0])
    block = replace(grid, nx=int(np.ptp(columns)) + 1, ny=int(np.ptp(rows)) + 1)
    if not is_large(layer, block):
        values[inside] = layer.at(xy)
    elif source := _resampled_from(layer):
        values[inside] = _from_source(layer, source, xy)
    else:
        height = 1 if len(np.unique(rows)) <= MOST_ROWS else max(MOST_CELLS // block.nx, 1)
        order = np.argsort(rows)
        for strip in np.split(order, np.flatnonzero(np.diff(rows[order] // height)) + 1):
            values[inside[strip]] = layer.at(xy[strip])
    return values


def thinned(layer: Layer, bounds: Bounds | None = None, side: int = PICTURE_SIDE) -> Layer:
    """In memory, within the `bounds`, and with at most `side` cells each way."""
    part = layer.grid.crop(bounds) if bounds else layer.grid
    most_rows = min(side, PICTURE_ROWS) if is_large(layer, part) else side
    step = max(part.nx / side, part.ny / most_rows, 1)
    grid = Grid.covering(part.bounds, math.ceil(part.nx / step), math.ceil(part.ny / step))
    is_plain = not (is_large(layer, part) or _is_distance(layer))
    values = layer.on(grid) if is_plain else values_at(layer, lattice(grid.x, grid.y))
    return replace(layer, grid=grid, cells=values.reshape(grid.shape))


def _is_distance(layer: Layer) -> bool:
    return isinstance(layer.cells, DrawnCells) and layer.cells.kind == "distance"


def _resampled_from(layer: Layer) -> Layer | None:
    return getattr(layer.cells, "layer", None)


def _from_source(layer: Layer, source: Layer, xy: Floats) -> Floats:
    """One cell of the original stands for the many that resampling would read."""
    places = np.nan_to_num(moved(xy, layer.crs, source.crs, source.grid.x.mean()), nan=np.inf)
    if source.crs == layer.crs:
        values = values_at(source, places)
    else:
        # A row of this map runs through many rows of the original.
        values = values_at(thinned(source), places)
    if layer.amount == "count":
        values *= source.grid.size / layer.grid.size
    return values
