"""A layer on larger cells, made from strips of the original as blocks are asked for."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.files.disk.limits import require_block_fits
from ppselect.files.vectors.placement import finest_of, is_drawn, lattice_over, step_for
from ppselect.geometry.angles import degrees_of, unit_vectors
from ppselect.geometry.coverage import count_up
from ppselect.geometry.grid import EDGE_TOLERANCE, Grid
from ppselect.geometry.maps import Layer

CELLS_AT_ONCE = 2_000_000
# Keeping cells that are mostly empty would count much area in which no point can be.
LEAST_KNOWN = 0.5 - 1e-9


def coarsen(layers: Sequence[Layer], resolution: float) -> list[Layer]:
    """Rasters with smaller cells, all on one lattice from the corner of the finest."""
    grids = [layer.grid for layer in layers if not is_drawn(layer)]
    if not grids:
        return list(layers)
    finest = finest_of(grids)
    cell = replace(finest, dx=step_for(resolution, finest.dx), dy=step_for(resolution, finest.dy))
    return [layer if is_drawn(layer) else _coarsened(layer, cell) for layer in layers]


def _coarsened(layer: Layer, cell: Grid) -> Layer:
    own = layer.grid
    wider, higher = cell.dx > 1.001 * own.dx, cell.dy > 1.001 * own.dy
    if not (wider or higher):
        return layer
    cell = cell if wider else replace(cell, x0=own.x0, dx=own.dx)
    cell = cell if higher else replace(cell, y0=own.y0, dy=own.dy)
    grid = lattice_over(own.bounds, cell)
    return replace(layer, grid=grid, cells=CoarseCells(layer, grid))


@dataclass(frozen=True)
class CoarseCells:
    """The sum of counts, the commonest category, the mean direction, or else the mean; all by
    overlapping area."""

    layer: Layer
    grid: Grid

    def __getitem__(self, block: tuple[slice, slice], /) -> Floats:
        grid, fine = self.grid, self.layer.grid
        rows, columns = np.arange(grid.ny)[block[0]], np.arange(grid.nx)[block[1]]
        require_block_fits(self.layer.name, len(rows), len(columns))
        values = np.empty((len(rows), len(columns)))
        if not values.size:
            return values
        left, across = _overlaps(columns, grid.x0 - fine.x0, grid.dx, fine.dx, fine.nx)
        step = max(int(CELLS_AT_ONCE / across.shape[1] * fine.dy / grid.dy), 1)
        for first in range(0, len(rows), step):
            strip = slice(first, first + step)
            bottom, up = _overlaps(rows[strip], grid.y0 - fine.y0, grid.dy, fine.dy, fine.ny)
            values[strip] = self._combine(bottom, up, left, across)
        return values

    def _combine(self, bottom: int, up: Any, left: int, across: Any) -> Floats:
        shape = up.shape[0], across.shape[0]
        known, total = np.zeros(shape), np.zeros(shape)
        is_direction = self.layer.measure == "direction"
        shares: dict[float, Floats] = defaultdict(lambda: np.zeros(shape))
        for weights, cells in self._strips(bottom, up, left, across.shape[1]):
            has_value = ~np.isnan(cells)
            known += weights @ has_value @ across.T
            if self.layer.categorical:
                for code in np.unique(cells[has_value]):
                    shares[code] += weights @ (cells == code) @ across.T
            else:
                parts = unit_vectors(cells) if is_direction else cells
                total = total + weights @ np.where(has_value, parts, 0) @ across.T
        if self.layer.amount == "count":
            return np.where(known > 0, total, np.nan)
        values = _commonest(shares, shape) if shares else total / np.where(known > 0, known, 1)
        values = degrees_of(values) if is_direction else values
        whole = np.outer(up.sum(axis=1), across.sum(axis=1))
        return np.where((known > 0) & (known >= LEAST_KNOWN * whole), values, np.nan)

    def _strips(self, bottom: int, up: Any, left: int, width: int) -> Iterator[tuple[Any, Floats]]:
        height = max(CELLS_AT_ONCE // width, 1) + 1
        for start in range(0, up.shape[1], height):
            stop = min(start + height, up.shape[1])
            cells = self.layer.cells[bottom + start : bottom + stop, left : left + width]
            yield up[:, start:stop], cells


def _overlaps(coarse: Ints, shift: float, step: float, side: float, count: int) -> tuple[int, Any]:
    """Along one axis: the first fine cell, and the share of each from there in each coarse cell."""
    from scipy.sparse import csr_array

    edges = (shift + step * np.array([coarse, coarse + 1])) / side
    whole = np.rint(edges)
    low, high = np.where(abs(edges - whole) < 10 * EDGE_TOLERANCE, whole, edges).clip(0, count)
    owner, fine = count_up(np.floor(low), np.ceil(high))
    shares = np.minimum(high[owner], fine + 1) - np.maximum(low[owner], fine)
    first, last = (int(fine.min()), int(fine.max())) if len(fine) else (0, 0)
    return first, csr_array((shares, (owner, fine - first)), shape=(len(coarse), last - first + 1))


def _commonest(shares: dict[float, Floats], shape: tuple[int, int]) -> Floats:
    """Of equally common categories, the first."""
    values, most = np.full(shape, np.nan), np.zeros(shape)
    for code in sorted(shares):
        more = shares[code] > most * (1 + 1e-9)
        values[more], most[more] = code, shares[code][more]
    return values
