"""Reading covariates from the columns of a table of sites, as in Maxent's samples-with-data."""

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.files.points import read_points, table_of
from ppselect.files.request import Request
from ppselect.files.tables.axes import Axes
from ppselect.files.text.labels import text_of
from ppselect.geometry import stack
from ppselect.geometry.points import Points

if TYPE_CHECKING:
    from ppselect.files.tables.table import InputTable

TABLE_SUFFIXES = {".csv", ".tsv", ".xls", ".xlsx"}


def read_sites(source: Any, every_row: bool = False) -> Points:
    """Points that have a `table`. With `every_row`, those with an empty coordinate are kept."""
    import pandas as pd

    from ppselect.files.tables.table import InputTable
    from ppselect.files.vectors.features import has_geometry

    if isinstance(source, Points):
        return replace(source, table=source.table or table_of(source, Request("points")))
    is_frame = isinstance(source, pd.DataFrame) and not has_geometry(source)
    if is_frame and not Axes().pairs(list(map(text_of, source.columns))):
        table = InputTable.of_attributes("The data frame", source)
    elif every_row:
        table = table_of(source, Request("points", Axes()))
    else:
        return read_points(source)
    return Points(table.coordinates(), table.crs, table=table)


def is_table_of_sites(source: Any, unless_grid: bool) -> bool:
    """Whether `source` is a table, and with `unless_grid` one whose rows are no grid's centres."""
    import pandas as pd

    from ppselect.files.rasters.cell_centres import is_grid
    from ppselect.files.vectors.features import has_geometry

    if isinstance(source, Points):
        return True
    if has_geometry(source):
        return not unless_grid and bool((source.geom_type == "Point").all())
    suffix = Path(source).suffix.lower() if isinstance(source, str | os.PathLike) else None
    if not (suffix in TABLE_SUFFIXES or isinstance(source, pd.DataFrame)):
        return False
    if not unless_grid:
        return True
    sites = read_sites(source, every_row=True)
    # Sites along one line are a transect.
    is_spread = sites.is_located and (np.nanmax(sites.xy, 0) > np.nanmin(sites.xy, 0)).all()
    return not (is_spread and is_grid(sites.table))


def site_values(
    tables: Sequence["InputTable"], columns: Sequence[str], categorical: Collection[str]
) -> stack.Table:
    """The columns of all the tables, one after another, with NaN where there is no value."""
    from ppselect.files.rasters.arrays import column_values

    values, levels = {}, {}
    for name in columns:
        read = [column_values(table, name, name in categorical) for table in tables]
        if name in categorical or any(labels for _, labels in read):
            values[name], levels[name] = _joined_levels(name, read)
        else:
            values[name] = np.concatenate([numbers for numbers, _ in read])
    return stack.Table(values, levels)


def _joined_levels(
    name: str, read: list[tuple[Floats, tuple[str, ...] | None]]
) -> tuple[Floats, tuple[str, ...]]:
    """Numbers are ordered by value, and words as the last table, the background, has them."""
    texts = []
    order: list[str] = []
    for codes, labels in read:
        known = np.isfinite(codes)
        present = np.unique(codes[known])
        if (present != np.round(present)).any():
            raise InputError(f"{name!r} is categorical but holds fractions. Give words or codes.")
        names = [labels[int(code)] if labels else str(int(code)) for code in present]
        text = np.full(len(codes), None, dtype=object)
        text[known] = np.array(names, dtype=object)[np.searchsorted(present, codes[known])]
        texts.append(text)
        order = names + order
    levels = list(dict.fromkeys(order))
    if not any(labels for _, labels in read):
        levels.sort(key=int)
    code_of = {level: code for code, level in enumerate(levels)}
    return np.array([code_of.get(text, np.nan) for text in np.concatenate(texts)]), tuple(levels)
