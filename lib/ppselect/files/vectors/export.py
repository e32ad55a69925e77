"""Points, counts and windows as GeoDataFrames."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ppselect.errors import InputError
from ppselect.files.tables.table import InputTable
from ppselect.files.text.labels import labels_of
from ppselect.geometry.network import Network
from ppselect.geometry.periods import Period, distinct_dates
from ppselect.geometry.points import Counts, Points
from ppselect.geometry.window import Window


def points_frame(points: Points) -> Any:
    return _with_geometry(columns_of(points), shapes_of(points), points.crs)


def window_frame(window: Window | Network) -> Any:
    if isinstance(window, Window):
        return _with_geometry(pd.DataFrame(index=[0]), [window.shape], window.crs)
    owners, shapes = whole_lines(window)
    columns = typed_columns(window.table).iloc[owners] if window.table else None
    return _with_geometry(pd.DataFrame(columns), shapes, window.crs)


def shapes_of(points: Points) -> Any:
    if not points.is_located:
        raise InputError(f"{points.table.name} has no coordinates. Add columns x and y.")
    if isinstance(points, Counts) and points.shapes is not None:
        return points.shapes
    return shapely.points(points.xy)


def whole_lines(lines: Network) -> tuple[Any, Any]:
    """The row of each line that has a segment, and its shape."""
    segments, owners = lines.segments, lines.owners
    is_joined = (segments[1:, 0] == segments[:-1, 1]).all(axis=1) & (owners[1:] == owners[:-1])
    is_first = np.append(True, ~is_joined)
    kept = np.column_stack([is_first, np.ones_like(is_first)])
    part_of = (np.cumsum(is_first) - 1).repeat(kept.sum(axis=1))
    parts = shapely.linestrings(segments[kept], indices=part_of)
    rows, position, counts = np.unique(owners[is_first], return_inverse=True, return_counts=True)
    order = np.argsort(position, kind="stable")
    shapes = shapely.multilinestrings(parts[order], indices=position[order])
    return rows, np.where(counts == 1, shapely.get_geometry(shapes, 0), shapes)


def columns_of(points: Points) -> pd.DataFrame:
    """The table's, with those that the reader took out of it for dates and labels."""
    frame = typed_columns(points.table) if points.table else pd.DataFrame(index=range(len(points)))
    if points.tally:
        frame[points.tally] = 1  # Each point has a row of its own by now.
    if points.dates is not None:
        periods, position = distinct_dates(points.dates)
        frame[points.time or "date"] = np.array([str(Period(*each)) for each in periods])[position]
    for name, labels in (points.replicates | points.sets).items():
        frame[name] = labels
    return frame


def typed_columns(table: InputTable) -> pd.DataFrame:
    """Without the coordinates, and with numbers where a text file had numerals."""
    frame = table.frame.loc[:, ~table.frame.columns.isin([table.x, table.y])].copy()
    for position, name in enumerate(frame.columns):
        if (cells := frame.iloc[:, position]).dtype.kind in "OUT" and cells.dtype != "category":
            with suppress(TypeError):  # Lists stay as they are.
                frame.isetitem(position, _typed(table, name, labels_of(cells)))
    return frame.reset_index(drop=True)


def _typed(table: InputTable, name: str, labels: pd.Series) -> Any:
    """A numeral with a leading zero, or too long for a float, is a code."""
    with suppress(InputError):
        numbers, is_word = table.parse(name)
        if not (is_word.any() or pd.Series(labels.unique()).str.match(r"0\d|\d{16}").any()):
            with np.errstate(invalid="ignore"):
                are_whole = ((numbers % 1 == 0) & (np.abs(numbers) < 2**53)).all()
            return numbers.astype(np.int64) if are_whole else numbers
    return labels.where(labels != "").to_numpy()


def _with_geometry(frame: pd.DataFrame, shapes: Any, crs: str | None) -> Any:
    try:
        import geopandas
    except ImportError as error:
        raise ImportError("to_geopandas needs GeoPandas: pip install geopandas") from error
    frame = frame.rename(columns={"geometry": "geometry_"}).reset_index(drop=True)
    return geopandas.GeoDataFrame(frame, geometry=list(shapes), crs=crs)
