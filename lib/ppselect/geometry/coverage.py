"""The exact share of each cell that polygons cover. GDAL only tells whether a cell is touched.

Each edge adds the area on its right to the cells of its rows, or takes it away if it runs down.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ppselect.arrays import Floats, Ints
from ppselect.geometry.grid import Grid

# A smaller share of a cell is round-off.
LEAST_SHARE = 1e-9
# The same, after a sum along all the owners.
LEAST_PIECE = 1e-7


@dataclass(frozen=True, eq=False)
class Coverage:
    """The pieces of the edges in each cell: their signed height, and how far across they lie."""

    grid: Grid
    owners: Ints
    rows: Ints
    columns: Ints
    heights: Floats
    across: Floats

    @classmethod
    def of_polygons(cls, polygons: Any, grid: Grid) -> "Coverage":
        rings, owners = shapely.get_rings(shapely.normalize(polygons), return_index=True)
        edges, ring_of_edge = segments_of(rings)
        return cls.of_edges(edges, owners[ring_of_edge], grid)

    @classmethod
    def of_edges(cls, edges: Floats, owners: Ints, grid: Grid) -> "Coverage":
        """`edges` has the shape (n, 2 ends, 2), and runs clockwise around each owner."""
        (xa, xb), (ya, yb) = ((edges - (grid.x0, grid.y0)) / (grid.dx, grid.dy)).T
        bottom, top = np.minimum(ya, yb).clip(0, grid.ny), np.maximum(ya, yb).clip(0, grid.ny)
        edge, rows = count_up(np.floor(bottom), np.where(top > bottom, np.ceil(top), 0))
        bottom, top = np.maximum(bottom[edge], rows), np.minimum(top[edge], rows + 1)
        rise = (yb - ya)[edge]
        ends = [xa[edge] + (y - ya[edge]) / rise * (xb - xa)[edge] for y in (bottom, top)]
        left, right = np.minimum(*ends), np.maximum(*ends)
        # Column -1 stands for all that is left of the grid. What is right of it adds nothing.
        first, last = np.floor(left).clip(-1, grid.nx), np.floor(right).clip(-1, grid.nx - 1)
        piece, columns = count_up(first, last + 1)
        left, right = left[piece], right[piece]
        start = np.where(columns < 0, left, np.maximum(left, columns))
        stop = np.minimum(right, columns + 1)
        share = np.divide(stop - start, right - left, out=np.ones(len(piece)), where=right > left)
        heights = ((top - bottom) * np.sign(rise))[piece] * share
        across = np.where(columns < 0, 0, (start + stop) / 2 - columns)
        return cls(grid, owners[edge[piece]], rows[piece], columns.clip(0), heights, across)

    def shares(self, weights: Floats) -> Floats:
        """For each cell, the sum over owners of their weight times the share that they cover."""
        width, heights = self.grid.nx + 1, self.heights * weights[self.owners]
        cells, size = self.rows * width + self.columns, self.grid.ny * width
        steps = np.bincount(cells, heights * (1 - self.across), size)
        steps += np.bincount(cells + 1, heights * self.across, size)
        return np.cumsum(steps.reshape(-1, width)[:, :-1], axis=1, dtype=float)

    def amounts(self, weights: Floats) -> Floats:
        """As `shares`, but exactly 0 where only zero weights cover, and NaN where none does."""
        amounts = self.shares(weights)
        amounts[self.shares(weights != 0) < LEAST_SHARE] = 0
        amounts[self.shares(np.ones(len(weights))) < LEAST_SHARE] = np.nan
        return amounts if (weights < 0).any() else amounts.clip(0)

    def totals(self, values: Floats, count: int) -> Floats:
        """For each owner, the sum over cells of value times share."""
        beyond = np.cumsum(values[:, ::-1], axis=1)[:, ::-1]
        at = self.rows, self.columns
        return np.bincount(
            self.owners, self.heights * (beyond[at] - self.across * values[at]), count
        )

    def by_owner(self) -> tuple[Ints, Ints, Floats]:
        """Each owner's cells: the owner, the cell's flat index, and the share that it covers."""
        width = self.grid.nx + 1
        keys = (self.owners * self.grid.ny + self.rows) * width + self.columns
        keys, position = np.unique(np.append(keys, keys + 1), return_inverse=True)
        steps = np.append(self.heights * (1 - self.across), self.heights * self.across)
        running = np.cumsum(np.bincount(position, steps))
        # A strip is one owner's part of one row. Along it the share holds from one key to the next.
        strips, columns = np.divmod(keys, width)
        shares = running - np.append(0, running)[np.searchsorted(strips, strips)]
        is_last = np.append(strips[1:] != strips[:-1], True)
        stops = np.where(is_last, self.grid.nx, np.roll(columns, -1))
        index, columns = count_up(columns, np.where(shares > LEAST_PIECE, stops, 0))
        owners, rows = np.divmod(strips[index], self.grid.ny)
        return owners, rows * self.grid.nx + columns, shares[index]


def covered_shares(shape: Any, x: Floats, y: Floats) -> Floats:
    """The share that a polygon covers of each cell between these edges, evenly spaced or not."""
    segments = segments_of(shapely.get_rings(shapely.get_parts(shapely.normalize(shape))))[0]
    # A segment that crosses no edge stays straight when the cells are made square.
    for axis, edges in enumerate((x, y)):
        segments = _cut(segments, axis, edges)
    for axis, edges in enumerate((x, y)):
        segments[..., axis] = np.interp(segments[..., axis], edges, np.arange(len(edges)))
    squares = Grid(0, 0, 1, 1, len(x) - 1, len(y) - 1)
    shares = Coverage.of_edges(segments, np.zeros(len(segments), int), squares).shares(np.ones(1))
    return np.where(shares > 1 - LEAST_SHARE, 1, shares)


def _cut(segments: Floats, axis: int, edges: Floats) -> Floats:
    """The pieces between the edges, in any order, each running as its segment does."""
    starts, runs = segments[:, 0], segments[:, 1] - segments[:, 0]
    low, high = np.sort(segments[..., axis], axis=1).T
    first: Ints = np.asarray(np.searchsorted(edges, low, side="right"))
    owner, gap = count_up(first, np.maximum(np.searchsorted(edges, high), first) + 1)
    bounds = np.concatenate([[-np.inf], edges, [np.inf]])
    ends = np.clip([bounds[gap], bounds[gap + 1]], low[owner], high[owner]) - starts[owner, axis]
    whole = np.array([[0.0], [1.0]]).repeat(len(owner), axis=1)
    along = np.divide(ends, runs[owner, axis], out=whole, where=runs[owner, axis] != 0)
    return starts[owner, None] + np.sort(along, axis=0).T[..., None] * runs[owner, None]


def segments_of(lines: Any) -> tuple[Floats, Ints]:
    """The straight pieces, of shape (n, 2 ends, 2), and the line that each belongs to."""
    xy, owners = shapely.get_coordinates(lines, return_index=True)
    joined = owners[:-1] == owners[1:]
    return np.stack([xy[:-1][joined], xy[1:][joined]], axis=1), owners[1:][joined]


def count_up(starts: Floats, stops: Floats) -> tuple[Ints, Ints]:
    """For all the ranges in turn, the range's index and each whole number in it."""
    lengths = (stops - starts).clip(0).astype(np.int64)
    index = np.repeat(np.arange(len(lengths)), lengths)
    offsets = starts.astype(np.int64) - (np.cumsum(lengths) - lengths)
    return index, np.arange(len(index)) + offsets[index]
