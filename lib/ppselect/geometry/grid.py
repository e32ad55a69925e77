"""A regular grid of rectangular cells."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.errors import InputError

Bounds = tuple[float, float, float, float]
"""xmin, xmax, ymin, ymax."""

# In cells. Keeps a point that lies on an edge there after a change of origin or units.
EDGE_TOLERANCE = 1e-7


def plain_number(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def describe_bounds(bounds: Bounds) -> str:
    return "x {:.10g} to {:.10g}, y {:.10g} to {:.10g}".format(*bounds)


@dataclass(frozen=True)
class Grid:
    """`ny` rows of `nx` cells from the lower left corner (x0, y0). Row 0 is the southmost.

    Cells are half-open: a point on an edge belongs to the cell on the greater side,
    except on the grid's own upper and right edges, which are closed.
    """

    x0: float
    y0: float
    dx: float
    dy: float
    nx: int
    ny: int

    def __post_init__(self) -> None:
        finite = np.isfinite([self.x0, self.y0, self.dx, self.dy]).all()
        if not finite or min(self.dx, self.dy, self.nx, self.ny) <= 0:
            raise InputError(f"A grid needs a finite corner and cells of positive size: {self}.")

    @classmethod
    def covering(cls, bounds: Bounds, nx: int, ny: int) -> "Grid":
        xmin, xmax, ymin, ymax = map(float, bounds)
        return cls(xmin, ymin, (xmax - xmin) / nx, (ymax - ymin) / ny, nx, ny)

    @classmethod
    def around(cls, xy: Floats, side: float) -> "Grid":
        """Square cells that hold the points, with half a cell to spare."""
        (x0, y0), (nx, ny) = xy.min(axis=0) - side / 2, np.ptp(xy, axis=0) // side + 2
        return cls(float(x0), float(y0), side, side, int(nx), int(ny))

    @classmethod
    def over(cls, xy: Floats) -> "Grid":
        """As `around`, with about 100 cells along the longer side."""
        return cls.around(xy, float(np.ptp(xy, axis=0).max()) / 100 or 1)

    @property
    def shape(self) -> tuple[int, int]:
        return self.ny, self.nx

    @property
    def size(self) -> int:
        return self.ny * self.nx

    @property
    def cell_area(self) -> float:
        return self.dx * self.dy

    @property
    def bounds(self) -> Bounds:
        return self.x0, self.x0 + self.nx * self.dx, self.y0, self.y0 + self.ny * self.dy

    @property
    def x(self) -> Floats:
        """The centre of each column."""
        return self.x0 + (np.arange(self.nx) + 0.5) * self.dx

    @property
    def y(self) -> Floats:
        """The centre of each row."""
        return self.y0 + (np.arange(self.ny) + 0.5) * self.dy

    @property
    def x_edges(self) -> Floats:
        return self.x0 + self.dx * np.arange(self.nx + 1)

    @property
    def y_edges(self) -> Floats:
        return self.y0 + self.dy * np.arange(self.ny + 1)

    def centres(self, cells: Ints) -> Floats:
        """The (n, 2) centres of cells given by flat index."""
        rows, columns = np.divmod(cells, self.nx)
        return np.column_stack([self.x[columns], self.y[rows]])

    def column_of(self, x: Floats) -> Ints:
        """The column that holds each x, or the nearest one."""
        return _nearest_index((x - self.x0) / self.dx, self.nx)

    def row_of(self, y: Floats) -> Ints:
        """The row that holds each y, or the nearest one."""
        return _nearest_index((y - self.y0) / self.dy, self.ny)

    def locate(self, xy: Floats) -> Ints:
        """The flat index of the cell that holds each point, or of the nearest cell."""
        return self.row_of(xy[:, 1]) * self.nx + self.column_of(xy[:, 0])

    def crop(self, bounds: Bounds) -> "Grid":
        """The cells that overlap `bounds`; at least one."""
        xmin, xmax, ymin, ymax = bounds
        column, nx = _overlap((xmin - self.x0) / self.dx, (xmax - self.x0) / self.dx, self.nx)
        row, ny = _overlap((ymin - self.y0) / self.dy, (ymax - self.y0) / self.dy, self.ny)
        return replace(
            self, x0=self.x0 + column * self.dx, y0=self.y0 + row * self.dy, nx=nx, ny=ny
        )

    def coarsen(self, across: int, up: int | None = None) -> "Grid":
        """Blocks of `across` × `up` cells, from the same corner. By default they are square."""
        up = up or across
        nx, ny = math.ceil(self.nx / across), math.ceil(self.ny / up)
        return replace(self, dx=self.dx * across, dy=self.dy * up, nx=nx, ny=ny)

    def in_blocks(self, cells: Ints, across: int, up: int) -> tuple["Grid", Ints]:
        """The grid that `coarsen` gives, and the block that holds each of these cells."""
        blocks, (rows, columns) = self.coarsen(across, up), np.divmod(cells, self.nx)
        return blocks, rows // up * blocks.nx + columns // across


def _nearest_index(position: Floats, count: int) -> Ints:
    return np.clip(np.floor(position + EDGE_TOLERANCE), 0, count - 1).astype(np.int64)


def _overlap(low: float, high: float, count: int) -> tuple[int, int]:
    first = min(max(math.floor(low + EDGE_TOLERANCE), 0), count - 1)
    stop = min(max(math.ceil(high - EDGE_TOLERANCE), first + 1), count)
    return first, stop - first


def bounds_of(xy: Floats) -> Bounds:
    (xmin, ymin), (xmax, ymax) = xy.min(axis=0), xy.max(axis=0)
    return float(xmin), float(xmax), float(ymin), float(ymax)


def widened(bounds: Bounds, margin: float) -> Bounds:
    xmin, xmax, ymin, ymax = bounds
    return xmin - margin, xmax + margin, ymin - margin, ymax + margin
