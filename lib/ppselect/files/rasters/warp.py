"""A layer seen in another CRS, resampled by nearest neighbour as blocks are asked for."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.files.crs import LONLAT, cannot_reproject, is_geographic, parse_crs, transform
from ppselect.files.disk.limits import require_block_fits
from ppselect.files.tables.axes import is_located
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer

LATTICE_SIDE = 101
CELLS_AT_ONCE = 500_000
# A projection folds over far from its home, so a world map is cut this far outside it.
DEGREES_BEYOND_AREA_OF_USE = 30


def warp_layer(layer: Layer, source: str, target: str) -> Layer:
    grid = _projected_grid(layer, source, target)
    return replace(layer, grid=grid, cells=WarpedCells(layer, source, grid, target), crs=target)


@dataclass(frozen=True)
class WarpedCells:
    layer: Layer
    source: str
    grid: Grid
    target: str

    def __getitem__(self, block: tuple[slice, slice], /) -> Floats:
        y, x = self.grid.y[block[0]], self.grid.x[block[1]]
        require_block_fits(self.layer.name, len(y), len(x))
        values = np.empty((len(y), len(x)))
        step = max(CELLS_AT_ONCE // max(len(x), 1), 1)
        for first in range(0, len(y), step):
            strip = slice(first, first + step)
            centres = transform(_lattice(x, y[strip]), self.target, self.source)
            values[strip] = self._sample(centres).reshape(values[strip].shape)
        return values

    def _sample(self, xy: Floats) -> Floats:
        grid = self.layer.grid
        xmin, xmax, ymin, ymax = grid.bounds
        x, y = np.nan_to_num(xy, posinf=np.nan, nan=np.nan).T
        if is_geographic(self.source):
            x = xmin + (x - xmin) % 360
        inside = (x >= xmin) & (x <= xmax) & (y >= ymin) & (y <= ymax)
        values = np.full(len(xy), np.nan)
        if inside.any():
            rows, columns = grid.row_of(y[inside]), grid.column_of(x[inside])
            row, column = int(rows.min()), int(columns.min())
            cells = self.layer.cells[row : int(rows.max()) + 1, column : int(columns.max()) + 1]
            values[inside] = cells[rows - row, columns - column]
        return values


def _projected_grid(layer: Layer, source: str, target: str) -> Grid:
    """Square cells as wide as the shorter side of a typical cell of the layer."""
    xmin, xmax, ymin, ymax = layer.grid.bounds
    nodes = _lattice(np.linspace(xmin, xmax, LATTICE_SIDE), np.linspace(ymin, ymax, LATTICE_SIDE))
    nodes = nodes[_near_area_of_use(transform(nodes, source, LONLAT), target)]
    steps = np.array([(0, 0), (layer.grid.dx, 0), (0, layer.grid.dy)])
    moved = np.array([transform(nodes + step, source, target) for step in steps])
    moved = moved[:, np.isfinite(moved).all(axis=(0, 2))]
    if not moved.size:
        raise cannot_reproject(f"the covariate {layer.name!r}", source, target)
    side = float(np.median(np.linalg.norm(moved[1:] - moved[0], axis=2), axis=1).min())
    (x0, y0), (width, height) = moved[0].min(axis=0), np.ptp(moved[0], axis=0)
    nx, ny = (max(math.ceil(length / side - 1e-6), 1) for length in (width, height))
    return Grid(float(x0), float(y0), side, side, nx, ny)


def _near_area_of_use(lonlat: Floats, crs: str) -> Bools:
    known = is_located(lonlat)
    area = parse_crs(crs).area_of_use
    if area is None:
        return known
    longitude, latitude = np.where(known[:, None], lonlat, 0).T
    margin = DEGREES_BEYOND_AREA_OF_USE
    width = (area.east - area.west) % 360 or 360
    across = (longitude - area.west + margin) % 360 <= width + 2 * margin
    return known & across & (latitude >= area.south - margin) & (latitude <= area.north + margin)


def _lattice(x: Floats, y: Floats) -> Floats:
    return np.column_stack([np.tile(x, len(y)), np.repeat(y, len(x))])
