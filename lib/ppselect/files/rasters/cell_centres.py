"""Layers from a table of cell centres."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.coordinates.systems import settle_crs
from ppselect.errors import InputError, warn
from ppselect.files.disk.limits import require_block_fits
from ppselect.files.rasters.arrays import column_values
from ppselect.files.request import Contents
from ppselect.files.tables.axes import is_located
from ppselect.files.tables.selection import warn_of_lookalikes
from ppselect.files.tables.table import InputTable
from ppselect.files.text.wording import counted
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer

# In cells: how far rounding may have moved a centre.
ROUNDING_TOLERANCE = 0.06
# As a share of the table's width: coordinates closer than this differ by float error.
FLOAT_ERROR = 1e-7


def table_covariates(
    table: InputTable, categorical: Collection[str], declared: object, corners: bool = False
) -> Contents:
    table, xy = _located_rows(table)
    grid, cells = _find_grid(table.name, xy)
    if corners:
        grid = replace(grid, x0=grid.x0 + grid.dx / 2, y0=grid.y0 + grid.dy / 2)
    crs = settle_crs(table.name, xy, table.crs, table.lonlat, declared)
    layers, notes = [], list(table.notes)
    if any(name == "" and any(column) for name, column in table.frame.iloc[:, 1:].items()):
        notes.append(warn(f"{table.name}: left out a column that has no name."))
    for name in covariate_columns(table):
        values, labels = column_values(table, name, name in categorical)
        if np.isnan(values).all():
            notes.append(warn(f"{table.name}: left out column {name!r}, which has no values."))
            continue
        notes += warn_of_lookalikes(table, name, labels or ())
        placed = _place(table, name, values, grid, cells)
        layers.append(Layer(name, grid, placed, crs, categorical=bool(labels), labels=labels))
    if not layers:
        raise InputError(f"{table.name} has only coordinates. Add a column for each covariate.")
    return Contents(layers, notes)


def covariate_columns(table: InputTable) -> list[str]:
    """Without the row numbers that R and pandas write under no name, or read back under one."""
    numberings = ["", "Unnamed: 0", "X"] if table.x == "x" else ["", "Unnamed: 0"]
    return [name for name in table.attributes if name not in numberings]


def is_grid(table: InputTable) -> bool:
    try:
        xy = table.coordinates()
        return is_located(xy).sum() > 1 and bool(_find_grid(table.name, xy[is_located(xy)]))
    except InputError:
        return False


def _located_rows(table: InputTable) -> tuple[InputTable, Floats]:
    xy = table.coordinates()
    located = is_located(xy)
    if located.sum() < 2:
        raise InputError(f"{table.name} has under two cells. Give one row for each cell centre.")
    if not located.all():
        rows = counted(int((~located).sum()), "row")
        table = table.warning(f"left out {rows} with an empty coordinate.")
    return table.rows(located), xy[located]


def _find_grid(name: str, xy: Floats) -> tuple[Grid, Ints]:
    """The grid whose centres `xy` are, and each row's flat index in it."""
    (x0, dx, columns), (y0, dy, rows) = (_find_axis(name, values) for values in xy.T)
    # A single row or column of cells does not show its width.
    dx, dy = dx or dy, dy or dx
    nx, ny = int(columns.max()) + 1, int(rows.max()) + 1
    # Scattered samples with rounded coordinates also lie on a grid, but seldom side by side.
    spaced = np.unique(rows * (nx + 1) + columns)
    neighbours = spaced[:, None] + (1, -1, nx + 1, -nx - 1)
    if np.isin(neighbours, spaced).any(axis=1).mean() < 0.5:
        raise _not_a_grid(name)
    require_block_fits(name, ny, nx, "Save it as a GeoTIFF, and read that with resolution=")
    return Grid(x0 - dx / 2, y0 - dy / 2, dx, dy, nx, ny), rows * nx + columns


def _find_axis(name: str, values: Floats) -> tuple[float, float, Ints]:
    """The first centre, the step (0 if there is one centre), and each value's index."""
    distinct, position = np.unique(values, return_inverse=True)
    span, gaps = distinct[-1] - distinct[0], np.diff(distinct)
    if span == 0:
        return float(distinct[0]), 0.0, position
    real = gaps[gaps > FLOAT_ERROR * span]
    single = real[real < 1.5 * real.min()].mean()
    indices = np.concatenate([[0], np.cumsum(np.rint(gaps / single))]).astype(np.int64)
    step = span / indices[-1]
    if np.abs(distinct - distinct[0] - step * indices).max() > ROUNDING_TOLERANCE * step:
        raise _not_a_grid(name)
    return float(distinct[0]), float(step), indices[position]


def _not_a_grid(name: str) -> InputError:
    return InputError(
        f"{name}: the coordinates are not the centres of a regular grid. "
        "Look for a mistyped coordinate, or interpolate scattered samples to a grid first."
    )


def _place(table: InputTable, name: str, values: Floats, grid: Grid, cells: Ints) -> Floats:
    placed = np.full(grid.size, np.nan)
    known = ~np.isnan(values)
    placed[cells[known]] = values[known]
    overwritten = known & (placed[cells] != values)
    if overwritten.any():
        first, *_, last = table.frame.index[cells == cells[overwritten][0]]
        raise InputError(
            f"{table.name}: rows {first} and {last} give the same cell different values of "
            f"{name!r}. Keep one row for each cell."
        )
    return placed.reshape(grid.shape)
