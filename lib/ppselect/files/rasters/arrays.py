"""The values in a map's cells: no-data, categories, and layers made of arrays."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.files.tables.table import Table
from ppselect.files.text.labels import labels_of, text_of
from ppselect.geometry.grid import Bounds, Grid
from ppselect.geometry.maps import Cells, Layer

NO_DATA = -9999
# Exports often mark no-data with the largest float32 without declaring it.
LARGEST_VALUE = 3.39e38


def blank_no_data(values: Any) -> Floats:
    """A float copy with NaN for masked cells, -9999 and infinities."""
    floats = np.array(np.ma.getdata(values), dtype=float)
    absent = (floats == NO_DATA) | (floats > LARGEST_VALUE) | (floats < -LARGEST_VALUE)
    floats[absent | np.ma.getmaskarray(values)] = np.nan
    return floats


def column_values(
    table: Table, name: str, categorical: bool
) -> tuple[Floats, tuple[str, ...] | None]:
    """A column's numbers, or its codes and their labels if it holds categories."""
    column = table.column(name)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _codes(labels_of(column), [text_of(level) for level in column.cat.categories])
    numbers, is_word = table.parse(name)
    numbers = blank_no_data(numbers)
    if not is_word.any():
        return numbers, None
    is_number = ~np.isnan(numbers)
    labels = labels_of(column).where(is_word | is_number, "")
    mostly_numbers = is_number.sum() >= is_word.sum()
    if not categorical and (
        mostly_numbers or labels[is_number].nunique() > labels[is_word].nunique()
    ):
        raise table.stray_word(name, is_word, "Correct it, or list the column in categorical=")
    return _codes(labels, sorted(set(labels)))


def array_layer(name: str, array: Any, extent: Bounds | None, categorical: bool = False) -> Layer:
    values = np.ma.asarray(array)
    if values.ndim != 2 or not values.size or values.dtype.kind not in "biufUSO":
        raise InputError(
            f"The covariate {name!r} is not a map. Give a file, a data frame, a layer or a "
            "2-D array of real numbers or words."
        )
    if extent is None:
        raise InputError(f"The array {name!r} needs extent=(xmin, xmax, ymin, ymax).")
    grid = Grid.covering(extent, values.shape[1], values.shape[0])
    if values.dtype.kind in "biuf":
        return Layer(name, grid, blank_no_data(values))
    cells = pd.DataFrame({name: np.ma.filled(values.astype(object), "").ravel()}, dtype=object)
    cells.index = np.repeat(np.arange(grid.ny), grid.nx)
    codes, labels = column_values(Table(f"The array {name!r}", cells, "", ""), name, categorical)
    return Layer(name, grid, codes.reshape(grid.shape), categorical=bool(labels), labels=labels)


def as_categorical(layer: Layer) -> Layer:
    if layer.categorical:
        return layer
    if isinstance(layer.cells, np.ndarray):
        return replace(layer, cells=_whole(layer.name, layer.cells), categorical=True)
    return replace(layer, cells=CodeCells(layer.name, layer.cells), categorical=True)


@dataclass(frozen=True)
class CodeCells:
    """Cells that are checked to be whole numbers as they are read."""

    name: str
    cells: Cells

    def __getitem__(self, block: tuple[slice, slice], /) -> Floats:
        return _whole(self.name, self.cells[block])


def _whole(name: str, values: Floats) -> Floats:
    fractions = values[values % 1 > 0]
    if len(fractions):
        raise InputError(
            f"The covariate {name!r} is listed as categorical, but holds {fractions[0]:g}. "
            "Give categories as whole numbers or words, or take it out of categorical=."
        )
    return values


def _codes(labels: pd.Series, levels: list[str]) -> tuple[Floats, tuple[str, ...]]:
    ordered = tuple(filter(None, dict.fromkeys(levels)))
    codes = labels.map({level: code for code, level in enumerate(ordered)})
    return codes.to_numpy(float), ordered
