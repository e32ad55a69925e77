"""Rectangular cells of unequal sides: the common refinement of several grids."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.geometry.grid import EDGE_TOLERANCE, Grid

# In cells of the finer grid. Edges this close differ by rounding, which builds up along the
# grid if the cell size itself was rounded.
SAME_EDGE, MOST_DRIFT = 1e-3, 1e-2


@dataclass(frozen=True, eq=False)
class Mesh:
    """Like a `Grid`, between the given ascending edges."""

    x_edges: Floats
    y_edges: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y_edges) - 1, len(self.x_edges) - 1

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def x(self) -> Floats:
        return (self.x_edges[1:] + self.x_edges[:-1]) / 2

    @property
    def y(self) -> Floats:
        return (self.y_edges[1:] + self.y_edges[:-1]) / 2

    def centres(self, cells: Ints) -> Floats:
        rows, columns = np.divmod(cells, self.shape[1])
        return np.column_stack([self.x[columns], self.y[rows]])

    def locate(self, xy: Floats) -> Ints:
        return _index(self.y_edges, xy[:, 1]) * self.shape[1] + _index(self.x_edges, xy[:, 0])


def refinement(grid: Grid, others: Iterable[Grid]) -> Grid | Mesh:
    """The cells of `grid`, cut at the others' edges. It is `grid` itself if none cuts them."""
    x, y = grid.x_edges, grid.y_edges
    for other in sorted(set(others), key=lambda each: (each.dx, each.dy, each.x0, each.y0)):
        x = _with_edges(x, other.x_edges, _tolerance(grid.dx, other.dx))
        y = _with_edges(y, other.y_edges, _tolerance(grid.dy, other.dy))
    return grid if (len(y) - 1, len(x) - 1) == grid.shape else Mesh(x, y)


def same_cells(one: Grid, other: Grid) -> bool:
    """Whether two grids differ only by rounding."""
    gap = np.abs(np.subtract(one.bounds, other.bounds)).max()
    return one.shape == other.shape and bool(gap < MOST_DRIFT * min(one.dx, one.dy))


def _tolerance(step: float, other: float) -> float:
    is_rounded = 1e-12 < abs(step / other - 1) < 1e-4
    return (MOST_DRIFT if is_rounded else SAME_EDGE) * min(step, other)


def _with_edges(edges: Floats, more: Floats, tolerance: float) -> Floats:
    more = more[(more > edges[0]) & (more < edges[-1])]
    above = np.searchsorted(edges, more)
    is_new = np.minimum(edges[above] - more, more - edges[above - 1]) > tolerance
    return np.insert(edges, above[is_new], more[is_new])


def _index(edges: Floats, values: Floats) -> Ints:
    slack = EDGE_TOLERANCE * np.diff(edges).max()
    return np.searchsorted(edges[1:-1], values + slack, side="right")
