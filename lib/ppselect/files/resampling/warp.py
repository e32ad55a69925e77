"""A layer seen in another CRS, made as blocks are asked for.

Counts are shared by overlapping area. Anything else is taken from the nearest cell.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.coordinates.ellipsoid import corners, lattice, spread_over
from ppselect.coordinates.longitudes import near_longitude
from ppselect.coordinates.systems import (
    LONLAT,
    cannot_reproject,
    is_geographic,
    parse_crs,
    same_crs,
    transform,
)
from ppselect.files.disk.limits import require_block_fits
from ppselect.files.tables.axes import is_located
from ppselect.geometry.coverage import Coverage
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer

LATTICE_SIDE = 101
CELLS_AT_ONCE = 500_000
# A projection folds over far from its home, so a world map is cut this far outside it.
DEGREES_BEYOND_AREA_OF_USE = 30


def reproject_raster(layer: Layer, target: str) -> Layer:
    if layer.crs is None or same_crs(layer.crs, target):
        return replace(layer, crs=target)
    grid = _projected_grid(layer, layer.crs, target)
    return replace(layer, grid=grid, cells=WarpedCells(layer, layer.crs, grid, target), crs=target)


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
        if not values.size:
            return values
        step = max(CELLS_AT_ONCE // max(len(x), 1), 1)
        for first in range(0, len(y), step):
            strip = slice(first, first + step)
            if self.layer.amount == "count":
                values[strip] = self._share(x, y[strip])
                continue
            centres = _centres(x.tobytes(), y[strip].tobytes(), self.target, self.source)
            values[strip] = self._sample(centres).reshape(values[strip].shape)
        return values

    def _share(self, x: Floats, y: Floats) -> Floats:
        dx, dy = self.grid.dx / 4, self.grid.dy / 4
        part = self.grid.crop((x.min() - dx, x.max() + dx, y.min() - dy, y.max() + dy))
        counts, outlines = self._cells_under(part)
        edges = np.stack([outlines, np.roll(outlines, -1, axis=1)], axis=2)
        (xa, ya), (xb, yb) = ((outlines[:, k + 2] - outlines[:, k]).T for k in (0, 1))
        # In target cells, and positive if clockwise, as `Coverage` counts it.
        areas = (xb * ya - xa * yb) / (2 * part.cell_area)
        owners = np.repeat(np.arange(len(counts)), 4)
        if len(areas) and np.median(areas) < 0:
            edges, areas = edges[:, :, ::-1], -areas
        coverage = Coverage.of_edges(edges.reshape(-1, 2, 2), owners, part)
        # A cell that the projection tears or folds has no place on the map.
        weights = np.divide(counts, areas, out=np.zeros(len(areas)), where=areas > 0)
        return coverage.amounts(weights)[np.ix_(part.row_of(y), part.column_of(x))]

    def _cells_under(self, part: Grid) -> tuple[Floats, Floats]:
        """The counts of the cells near `part`, and their corners in its CRS, of shape (n, 4, 2)."""
        grid, nodes = self.layer.grid, transform(corners(part), self.target, self.source)
        nodes = nodes[is_located(nodes)]
        if not len(nodes):
            return np.empty(0), np.empty((0, 4, 2))
        x, centres = nodes[:, 0], grid.x
        if is_geographic(self.source):
            middle = x[len(x) // 2]
            x, centres = near_longitude(x, middle), near_longitude(centres, middle)
        left, right, y = x.min() - 2 * grid.dx, x.max() + 2 * grid.dx, nodes[:, 1]
        columns = np.flatnonzero((centres > left) & (centres < right))
        bottom, top = grid.row_of(np.array([y.min() - grid.dy, y.max() + grid.dy]))
        counts, outlines = [np.empty(0)], [np.empty((0, 4, 2))]
        # Across the date line the columns are two runs.
        for run in filter(len, np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)):
            x0, y0 = grid.x0 + run[0] * grid.dx, grid.y0 + bottom * grid.dy
            block = replace(grid, x0=x0, y0=y0, nx=len(run), ny=int(top - bottom) + 1)
            moved = transform(corners(block), self.source, self.target)
            if is_geographic(self.target):
                moved[:, 0] = near_longitude(moved[:, 0], float(self.grid.x.mean()))
            at = moved.reshape(block.ny + 1, block.nx + 1, 2)
            quads = np.stack([at[:-1, :-1], at[1:, :-1], at[1:, 1:], at[:-1, 1:]], axis=2)
            values = self.layer.cells[int(bottom) : int(top) + 1, int(run[0]) : int(run[-1]) + 1]
            known = ~np.isnan(values) & np.isfinite(quads).all(axis=(2, 3))
            counts.append(values[known])
            outlines.append(quads[known])
        return np.concatenate(counts), np.concatenate(outlines)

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


@lru_cache(maxsize=4)
def _centres(x: bytes, y: bytes, crs: str, source: str) -> Floats:
    """Kept, since the layers of one data set share their grid."""
    return transform(lattice(np.frombuffer(x), np.frombuffer(y)), crs, source)


def _projected_grid(layer: Layer, source: str, target: str) -> Grid:
    """Square cells as wide as the shorter side of a typical cell of the layer."""
    nodes = spread_over(layer.grid.bounds, LATTICE_SIDE)
    nodes = nodes[_near_area_of_use(transform(nodes, source, LONLAT), target)]
    steps = np.array([(0, 0), (layer.grid.dx, 0), (0, layer.grid.dy)])
    moved = np.array([transform(nodes + step, source, target) for step in steps])
    moved = moved[:, np.isfinite(moved).all(axis=(0, 2))]
    if not moved.size:
        raise cannot_reproject(f"the covariate {layer.name!r}", source, target)
    if is_geographic(target) and not is_geographic(source):
        moved[..., 0] = near_longitude(moved[..., 0], moved[0, moved.shape[1] // 2, 0])
    side = float(np.median(np.linalg.norm(moved[1:] - moved[0], axis=2), axis=1).min())
    (x0, y0), (width, height) = moved[0].min(axis=0), np.ptp(moved[0], axis=0)
    if layer.amount == "count":
        # The outline bulges between the nodes, and no count may be lost there.
        x0, y0, width, height = x0 - side, y0 - side, width + 2 * side, height + 2 * side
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
