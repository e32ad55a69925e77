"""Layers made of arrays and of columns, and their categories."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.files.rasters.no_data import blank_no_data
from ppselect.files.tables.table import InputTable
from ppselect.files.text.labels import labels_of, text_of
from ppselect.files.vectors.drawn import DrawnCells
from ppselect.geometry.grid import Bounds, Grid
from ppselect.geometry.maps import Cells, Layer


def column_values(
    table: InputTable, name: str, categorical: bool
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
    numerals, words = labels[is_number], labels[is_word]
    if not categorical and (len(numerals) >= len(words) or numerals.nunique() > words.nunique()):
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
    table = InputTable(f"The array {name!r}", cells, "", "")
    codes, labels = column_values(table, name, categorical)
    return Layer(name, grid, codes.reshape(grid.shape), categorical=bool(labels), labels=labels)


def as_categorical(layer: Layer) -> Layer:
    if layer.categorical:
        return layer
    if isinstance(layer.cells, DrawnCells):
        if layer.cells.kind == "distance":
            raise InputError(f"{layer.name!r} is a distance. Take it out of categorical=.")
        if layer.cells.values is not None:
            _whole(layer.name, layer.cells.values)
        return replace(layer, categorical=True)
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
