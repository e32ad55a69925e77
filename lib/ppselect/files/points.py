"""Reading point patterns."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ppselect.arrays import Floats
from ppselect.coordinates.systems import LOCAL, settle_crs
from ppselect.errors import InputError, MinorWarning, PPSelectWarning, warn
from ppselect.files.disk.local import local_file, reading
from ppselect.files.formats import checksums, read_file
from ppselect.files.request import Request
from ppselect.files.tables.axes import Axes, is_located
from ppselect.files.text.labels import texts_of
from ppselect.files.text.wording import counted
from ppselect.geometry.maps import Layer
from ppselect.geometry.points import Counts, Points
from ppselect.geometry.source import Source

if TYPE_CHECKING:
    from ppselect.files.tables.table import InputTable

# More than this share suggests that the columns are swapped, or not degrees.
FEW_IMPOSSIBLE = 0.05


def read_points(
    source: Any,
    *,
    where: Mapping[str, object] | str | None = None,
    tally: str | None = None,
    time: str | None = None,
    replicates: str | Iterable[str] | None = None,
    matched: str | Iterable[str] | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: str | int | None = None,
    sheet: str | int | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Points:
    """Read a point pattern. Points with an empty coordinate are left out, with a warning.

    Parameters
    ----------
    source : path, DataFrame, GeoDataFrame, array of shape (n, 2) or Points
        A file may be a text table, a workbook, GeoJSON, a GeoPackage, a shapefile or an R
        file.
    where : dict or str, optional
        The value, or list of values, that each of some columns must have. Numbers and dates
        also take ">= 100", "10..20", "2020-05" or "2020-01..2020-03".
    tally : str, optional
        The column that says how many points each row stands for. If the rows are fixed places,
        such as districts, use `read_counts` instead.
    time : str, optional
        The column of dates, months or years. Each point then meets the maps of its own
        period.
    replicates : str or list of str, optional
        The column that names each point's plot, slide or city; or several, outermost first,
        such as `["patient", "image"]`. Each replicate has its own coordinates.
    matched : str or list of str, optional
        The column that names each point's matched set, such as a pair. Read the background with
        it too. Each point is then compared only with the controls of its own set.
    x : str, optional
        The column of x, if its name is not a usual one.
    y : str, optional
        The column of y.
    crs : str or int, optional
        The CRS, such as "EPSG:32617", if the source states none.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1.
    layer : str, optional
        A GeoPackage's layer, an R file's object, or a zip archive's file.
    encoding : str, optional
        That of a text file with no byte-order mark, such as "cp1252".
    decimal : {".", ","}, optional
        The decimal mark, where the numbers leave it open.

    Returns
    -------
    Points
        The pattern, with its coordinates in `xy`, its `crs`, and any warnings in `notes`.

    Examples
    --------
    >>> import pandas as pd
    >>> import ppselect as pp
    >>> trees = pd.DataFrame({"x": [1, 4, 9], "y": [2, 3, 5], "dbh": [80, 120, 300]})
    >>> pp.read_points(trees, where={"dbh": ">= 100"}).xy
    array([[4., 3.],
           [9., 5.]])
    """
    meaning = {"tally": tally, "time": time, "replicates": replicates, "matched": matched}
    options = {"x": x, "y": y, "sheet": sheet, "layer": layer, "encoding": encoding}
    return read_rows(source, where=where, crs=crs, decimal=decimal, **meaning, **options)


def read_rows(source: Any, **options: Any) -> Points:
    """Points or counts. The options are those of `read_points` or `read_counts`."""
    table, meaning = _chosen_rows(source, [], **options)
    return _without_empty(_all_points(table, meaning), table.name)


def split_points(source: Any, by: str | Iterable[str], **options: Any) -> dict[str, Points]:
    """One pattern for each value of the column `by`, sorted. The options are `read_rows`'.

    With several columns, a pattern is named by its values, as in "oak, sapling".
    """
    table, meaning = _chosen_rows(source, columns := _names(by), **options)
    with reading(table.name, "points"):
        rows_of, table = _rows_by_label(table, columns)
    points = _all_points(table, meaning)
    patterns = {
        label: _without_empty(points.take(rows), f"{table.name}, {label!r}")
        for label, rows in rows_of.items()
    }
    return {label: pattern for label, pattern in patterns.items() if len(pattern)}


def _rows_by_label(table: "InputTable", by: list[str]) -> tuple[dict[str, Any], "InputTable"]:
    """The rows that have a value in every column, and the table with any warnings."""
    from ppselect.files.tables.selection import group

    columns, positions = [], defaultdict(list)
    for name in by:
        labels, table = group(table, name)
        columns.append(labels.tolist())
    for position, values in enumerate(zip(*columns, strict=True)):
        positions[values].append(position)
    rows_of = {}
    for values in sorted(filter(all, positions)):
        if (label := ", ".join(values)) in rows_of:
            raise InputError(
                f"{table.name}: two groups would both be named {label!r}. Take the commas out of "
                "their values."
            )
        rows_of[label] = np.array(positions[values])
    return rows_of, table


@dataclass(frozen=True)
class Meaning:
    """What the user says of the columns."""

    crs: object
    tally: str | None
    time: str | None
    replicates: Any
    matched: Any
    count: str | None

    def __post_init__(self) -> None:
        if self.count and (self.tally or self.matched):
            raise InputError(
                "Counts by place take no tally or matched sets. Leave one of them out."
            )

    @property
    def sets(self) -> list[str]:
        return _names(self.matched)

    def marker(self, where: Any) -> str | None:
        """A column that was named, by which the header is found in a table with no coordinates."""
        chosen = where if isinstance(where, Mapping) else ()
        named = [self.count, *self.sets, *_names(self.replicates), *chosen]
        return next(map(str, filter(None, named)), None)

    def levels(self, table: "InputTable") -> list[str]:
        """A source of several patterns says by itself that they are replicates."""
        from ppselect.files.tables.table import REPLICATE

        stated = _names(self.replicates)
        if table.windows:
            patterns = table.frame[REPLICATE].nunique()
            named = len(table.frame[[table.column(c).name for c in stated]].drop_duplicates())
            return stated + [REPLICATE] * (not stated or named < patterns)
        return stated


def _names(columns: Any) -> list[str]:
    return list(dict.fromkeys(filter(None, texts_of(columns))))


def _chosen_rows(
    source: Any, by: list[str], where: Any = None, x: Any = None, y: Any = None, **options: Any
) -> tuple["InputTable", Meaning]:
    """Those that match `where`, screened. The points will be split `by` these columns."""
    from ppselect.files.tables.ranges import parse_conditions
    from ppselect.files.tables.selection import select

    meaning = Meaning(*(options.pop(each.name, None) for each in fields(Meaning)))
    if isinstance(where, str) and {*"<>"} & {*where}:
        where = parse_conditions([where])
    axes, keeps_shapes = Axes(x, y, marker=meaning.marker(where)), meaning.count is not None
    table = table_of(source, Request("points", axes, **options, keeps_shapes=keeps_shapes))
    if not len(table.frame):
        raise InputError(f"{table.name} has no points. Give one row for each point.")
    with reading(table.name, "points"):
        table = table if where is None else select(table, where)
    return _screened(table, [*by, *(where or ())], meaning), meaning


def table_of(source: Any, request: Request) -> "InputTable":
    import pandas as pd

    from ppselect.files.vectors.features import frame_part, has_geometry

    if isinstance(source, Points):
        table = _array_table(source.xy)
        return replace(
            table, crs=source.crs, window=source.window, sources=source.sources, notes=source.notes
        )
    if has_geometry(source) or isinstance(source, pd.DataFrame):
        given = frame_part(source, request.axes, request.decimal)
        return _as_table(given, request)
    if not isinstance(source, str | os.PathLike):
        return _array_table(source)
    path = local_file(source)
    table = _table_in(path, checksums(path), request)
    return replace(table, frame=table.frame.copy(deep=False), notes=tuple(map(warn, table.notes)))


@lru_cache(maxsize=1)
def _table_in(path: Path, sources: tuple[Source, ...], request: Request) -> "InputTable":
    """One file is often read again and again: for each type of point, and for the background."""
    with warnings.catch_warnings(action="ignore", category=PPSelectWarning):
        part = read_file(path, request).parts[0]
        if isinstance(part, Layer):
            raise InputError(f"{path.name} is a raster, not points. Give it as a covariate.")
        return replace(_as_table(part, request), sources=sources)


def _as_table(part: Any, request: Request) -> "InputTable":
    from ppselect.files.vectors.features import Features

    if not isinstance(part, Features):
        return part
    return part.place_table() if request.keeps_shapes else part.point_table()


def _array_table(source: Any) -> "InputTable":
    import pandas as pd

    from ppselect.files.tables.table import InputTable

    way_out = "Give a file, a data frame or an array of shape (n, 2)."
    try:
        xy: Floats = np.ma.asarray(source, dtype=float).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot read points from a {type(source).__name__}. {way_out}") from error
    if xy.ndim != 2 or xy.shape[1] != 2:
        raise InputError(f"The points have the shape {xy.shape}. {way_out}")
    return InputTable.from_locations("The array", xy, pd.DataFrame(index=range(len(xy))))


def _screened(table: "InputTable", chosen: list[str], meaning: Meaning) -> "InputTable":
    """With a row for each point, a warning of absences, and no place that is not on the globe."""
    from ppselect.files.tables.absences import noting_absences
    from ppselect.files.tables.design import with_labels
    from ppselect.files.tables.tallies import noting_tallies, repeated, with_counts

    declared, tally = meaning.crs, meaning.tally
    with reading(table.name, "points"):
        table = replace(table, chosen=tuple(str(table.column(name).name) for name in chosen))
        labelled = [*filter(None, [meaning.time]), *meaning.levels(table), *meaning.sets]
        table = with_labels(table, labelled)
        if meaning.count is not None:
            table = with_counts(table, meaning.count)
        elif tally is not None:
            table = noting_absences(repeated(table, tally), chosen)
        else:
            table = noting_tallies(noting_absences(table, chosen), chosen)
        if not table.lonlat or table.crs or declared == LOCAL:
            return table
        xy = table.coordinates()
    impossible = is_located(xy) & (np.abs(xy) > (360, 90)).any(axis=1)
    if not 0 < impossible.sum() <= FEW_IMPOSSIBLE * len(xy):
        return table
    x, y = xy[impossible][0]
    return table.rows(~impossible).warning(
        f"left out {counted(int(impossible.sum()), 'point')} whose longitude or latitude is "
        f"impossible, such as ({x:g}, {y:g})."
    )


def _all_points(table: "InputTable", meaning: Meaning) -> Points:
    """A point for each row, even if a coordinate is empty."""
    from ppselect.files.tables.design import dates_in, labels_in
    from ppselect.files.tables.table import REPLICATE

    with reading(table.name, "points"):
        xy = table.coordinates()
    located = xy[is_located(xy)]
    if not len(located):
        raise InputError(
            f"{table.name}: no point has both coordinates. Check the columns and the filter."
        )
    crs = settle_crs(table.name, located, table.crs, table.lonlat, meaning.crs)
    window = table.window and replace(table.window, crs=table.window.crs or crs)
    dates = None if meaning.time is None else dates_in(table, meaning.time)
    labels, table = labels_in(table, meaning.levels(table))
    keys = zip(*labels.values(), strict=True)
    patterns = dict(zip(keys, table.frame[REPLICATE], strict=True)) if table.windows else {}
    windows = {key: replace(table.windows[each], crs=crs) for key, each in patterns.items()}
    sets, table = labels_in(table, meaning.sets)
    time = meaning.time and str(table.column(meaning.time).name)
    # These columns are no covariates.
    table = table.without([*{*filter(None, [meaning.time]), *labels, *sets}])
    tally = meaning.tally and str(table.column(meaning.tally).name)
    design = dates, labels, windows, sets, time
    points = Points(xy, crs, window, table.sources, table.notes, table, tally, *design)
    if meaning.count is None:
        return points
    shapes = None if table.shapes is None else table.shapes[table.frame.index]
    column = str(table.column(meaning.count).name)
    return Counts(**vars(points), counts=table.parse(column)[0], column=column, shapes=shapes)


def _without_empty(points: Points, name: str) -> Points:
    kept = is_located(points.xy)
    if kept.all():
        return points
    note = f"{name}: left out {counted(int((~kept).sum()), 'point')} with an empty coordinate."
    note = warn(MinorWarning(note) if kept.mean() >= 1 - FEW_IMPOSSIBLE else note)
    return replace(points.take(kept), notes=(*points.notes, note))
