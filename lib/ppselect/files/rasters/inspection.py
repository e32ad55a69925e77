"""A first look at a map's values, for what its source does not declare."""

from dataclasses import replace

import numpy as np

from ppselect.arrays import Floats
from ppselect.errors import warn
from ppselect.files.rasters.no_data import screened
from ppselect.files.text.wording import listed
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Cells, Layer

SAMPLE_CELLS = 500_000
SAMPLE_STRIPS = 4
MOST_CODES = 20
CELLS_A_CODE = 20


def sample(cells: Cells, grid: Grid) -> Floats:
    """The known values of a small map, or of a few strips across a large one."""
    if grid.size <= SAMPLE_CELLS or isinstance(cells, np.ndarray):
        values = np.ravel(cells[0 : grid.ny, 0 : grid.nx])
    else:
        height = max(SAMPLE_CELLS // (SAMPLE_STRIPS * grid.nx), 1)
        rows = (grid.ny * (2 * strip + 1) // (2 * SAMPLE_STRIPS) for strip in range(SAMPLE_STRIPS))
        values = np.concatenate([cells[row : row + height, 0 : grid.nx] for row in rows], axis=None)
    return values[~np.isnan(values)]


def inspect(layer: Layer, may_be_codes: bool) -> tuple[Layer, list[str]]:
    """The layer without undeclared no-data values, and the warnings about it."""
    if layer.labels:
        return layer, []
    sieve = screened(layer)
    values = sieve.screen(sample(layer.cells, layer.grid))
    cells: Cells = sieve.screen(layer.cells) if isinstance(layer.cells, np.ndarray) else sieve
    notes = list(sieve.notes)
    if may_be_codes and not layer.categorical and len(values):
        notes += warn_of_codes(layer.series or layer.name, values[~np.isnan(values)], CELLS_A_CODE)
    return replace(layer, cells=cells), notes


def warn_of_codes(name: str, values: Floats, least_repeats: int) -> list[str]:
    """Two values give the same fit either way, so it takes three."""
    if (values != np.rint(values)).any():
        return []
    codes = np.unique(values)
    if not 3 <= len(codes) <= min(MOST_CODES, len(values) / least_repeats):
        return []
    shown = listed((f"{code:.0f}" for code in codes), most=6).replace("'", "")
    note = f"The covariate {name!r} is fitted as a number, but looks like codes"
    way_out = f"If they are categories, give categorical=[{name!r}]."
    return [warn(f"{note}: it holds only {shown}. {way_out}")]
