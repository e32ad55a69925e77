"""Bringing maps, windows and points in degrees to one turn of the globe."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ppselect.arrays import Floats
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Cells, Layer
from ppselect.geometry.window import Window

TURN = 360.0


def near_longitude(longitudes: Floats, centre: Floats | float) -> Floats:
    """The same meridians, within half a turn of `centre`."""
    with np.errstate(invalid="ignore"):
        return longitudes - TURN * np.rint((longitudes - centre) / TURN)


def around_mean_longitude(lonlat: Floats) -> Floats:
    """With longitudes that run on past the date line, if that keeps the places closer."""
    heading = np.angle(np.exp(1j * np.radians(lonlat[:, 0])).sum(), deg=True)
    joined = near_longitude(lonlat[:, 0], float(heading))
    is_closer = np.ptp(joined) < np.ptp(lonlat[:, 0]) - 1
    return np.column_stack([joined, lonlat[:, 1]]) if is_closer else lonlat


def western_edge(grids: list[Grid]) -> float:
    """Where the turn begins: with the global maps' own, or opposite the narrowest map."""
    narrowest = min(grids, key=lambda grid: (round(grid.nx * grid.dx, 3), grid.x0))
    return narrowest.x0 if is_global(narrowest) else float(narrowest.x.mean()) - TURN / 2


def turned_layer(layer: Layer, west: float) -> Layer:
    grid = layer.grid
    if not is_global(grid):
        turns = np.floor((grid.x.mean() - west) / TURN)
        return replace(layer, grid=replace(grid, x0=float(grid.x0 - TURN * turns)))
    if not (steps := round((west - grid.x0) / grid.dx)):
        return layer
    period = round(TURN / grid.dx)
    moved = replace(grid, x0=grid.x0 + steps * grid.dx, nx=period)
    return replace(layer, grid=moved, cells=RolledCells(layer.cells, steps, period))


def turned_points(xy: Floats, west: float) -> Floats:
    x = xy[:, 0]
    return np.column_stack(
        [np.where((x < west) | (x > west + TURN), west + (x - west) % TURN, x), xy[:, 1]]
    )


def turned_window(window: Window, west: float) -> Window:
    """What lies beyond the turn is cut off and moved into it."""
    xmin, xmax, *_ = window.bounds
    if west <= xmin and xmax <= west + TURN:
        return window
    inside, parts = Window.rectangle((west, west + TURN, -91, 91)), []
    for shift in (-TURN, 0, TURN):
        moved = shapely.transform(window.shape, lambda xy, shift=shift: np.add(xy, (shift, 0)))
        parts.append(Window(moved).intersection(inside).shape)
    return replace(window, shape=shapely.union_all(parts))


@dataclass(frozen=True)
class RolledCells:
    """A global map's cells, beginning `steps` columns further east."""

    cells: Cells
    steps: int
    period: int

    def __getitem__(self, block: tuple[slice, slice], /) -> Floats:
        columns = (np.arange(self.period)[block[1]] + self.steps) % self.period
        runs = np.split(columns, np.flatnonzero(np.diff(columns) < 0) + 1)
        return np.hstack([self.cells[block[0], int(run[0]) : int(run[-1]) + 1] for run in runs])


def is_global(grid: Grid) -> bool:
    return grid.nx * grid.dx > TURN - grid.dx / 2
