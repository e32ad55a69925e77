"""Reading covariates from the columns of a table of sites, as in Maxent's samples-with-data."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.files.points import read_points, table_of
from ppselect.files.request import Request
from ppselect.files.tables.axes import Axes
from ppselect.geometry import stack
from ppselect.geometry.points import Points

if TYPE_CHECKING:
    from ppselect.files.tables.table import InputTable

TABLE_SUFFIXES = {".csv", ".tsv", ".xls", ".xlsx"}
# Maxent's files begin with this column, which says "background" in the background's.
LABEL_COLUMN = "species"


@dataclass(frozen=True, eq=False)
class SiteTable:
    """A table's rows. `points.xy` is all zero if it has no coordinates."""

    points: Points
    table: "InputTable"

    @property
    def is_located(self) -> bool:
        return self.table.is_located

    @property
    def columns(self) -> list[str]:
        from ppselect.files.rasters.cell_centres import covariate_columns

        return [name for name in covariate_columns(self.table) if name.lower() != LABEL_COLUMN]


def read_sites(source: Any, every_row: bool = False) -> SiteTable:
    """With `every_row`, those with an empty coordinate are kept."""
    import pandas as pd

    from ppselect.files.tables.table import InputTable
    from ppselect.files.text.labels import text_of
    from ppselect.files.vectors.features import has_geometry

    if isinstance(source, pd.DataFrame) and not (has_geometry(source) or _has_coordinates(source)):
        xy = np.zeros((len(source), 2))
        table = InputTable("The data frame", source.rename(columns=text_of), "", "")
        return SiteTable(Points(xy, table=table), table)
    if every_row and not isinstance(source, Points):
        table = table_of(source, Request("points", Axes(None, None)))
        return SiteTable(Points(table.coordinates(), table.crs), table)
    points = source if isinstance(source, Points) else read_points(source)
    return SiteTable(points, points.table or table_of(points, Request("points")))


def is_table_of_sites(source: Any, unless_grid: bool) -> bool:
    """Whether `source` is a table, and with `unless_grid` one whose rows are no grid's centres."""
    import pandas as pd

    from ppselect.files.rasters.cell_centres import is_grid
    from ppselect.files.vectors.features import has_geometry

    if isinstance(source, Points):
        return True
    if has_geometry(source):
        return not unless_grid and bool((source.geom_type == "Point").all())
    is_file = (
        isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in TABLE_SUFFIXES
    )
    if not (is_file or isinstance(source, pd.DataFrame)):
        return False
    if not unless_grid:
        return True
    sites = read_sites(source, every_row=True)
    # Sites along one line are a transect.
    is_spread = (
        sites.is_located and (np.nanmax(sites.points.xy, 0) > np.nanmin(sites.points.xy, 0)).all()
    )
    return not (is_spread and is_grid(sites.table))


def site_values(
    parts: Sequence[SiteTable], columns: Sequence[str], categorical: Collection[str]
) -> stack.Table:
    """The columns of all the parts, one after another, with NaN where there is no value."""
    from ppselect.files.rasters.arrays import column_values

    values, levels = {}, {}
    for name in columns:
        read = [column_values(part.table, name, name in categorical) for part in parts]
        if name in categorical or any(labels for _, labels in read):
            values[name], levels[name] = _joined_levels(name, read)
        else:
            values[name] = np.concatenate([numbers for numbers, _ in read])
    return stack.Table(values, levels)


def _has_coordinates(frame: Any) -> bool:
    from ppselect.files.text.labels import text_of

    return bool(Axes().pairs([text_of(column) for column in frame.columns]))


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
