"""Reading point patterns."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ppselect.arrays import Floats
from ppselect.errors import Aside, InputError, warn
from ppselect.files.crs import LOCAL, settle_crs
from ppselect.files.disk.local import local_file, reading
from ppselect.files.formats import checksums, read_file
from ppselect.files.request import Request
from ppselect.files.tables.axes import Axes, is_located
from ppselect.files.text.wording import counted
from ppselect.geometry.maps import Layer
from ppselect.geometry.points import Points

if TYPE_CHECKING:
    from ppselect.files.tables.table import Table

# More than this share suggests that the columns are swapped, or not degrees.
FEW_IMPOSSIBLE = 0.05


def read_points(
    source: Any,
    *,
    where: Mapping[str, object] | str | None = None,
    tally: str | None = None,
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
    source : a text table, workbook, GeoJSON, GeoPackage, shapefile or R file; a data frame,
        a GeoDataFrame, an (n, 2) array or `Points`.
    where : the value, or list of values, that each of some columns must have. Numbers and
        dates also take ">= 100", "10..20", "2020-05" or "2020-01..2020-03".
    tally : the column that says how many points each row stands for.
    x : the column of x, if its name is not a usual one.
    y : the column of y.
    crs : the CRS, if the source states none.
    sheet : a workbook's sheet, by name or by number from 1.
    layer : a GeoPackage's layer, an R file's object, or a zip archive's file.
    encoding : of a text file that has no byte-order mark.
    decimal : "." or ",", where the numbers leave it open.
    """
    where = _conditions(where)
    table = _selected_rows(source, where, x, y, sheet, layer, encoding, decimal)
    table = _screened(table, list(where or ()), crs, tally)
    return _without_empty(_all_points(table, crs, tally), table.name)


def split_points(
    source: Any, by: str, *, crs: str | int | None = None, tally: str | None = None, **options: Any
) -> dict[str, Points]:
    """One pattern for each value of the column `by`, sorted. The options are `read_points`'s."""
    from ppselect.files.tables.selection import group

    table = _screened(
        _selected_rows(source, **options), [by, *(options.get("where") or ())], crs, tally
    )
    with reading(table.name, "points"):
        labels, notes = group(table, by)
    points = _all_points(table.noting(*notes), crs, tally)
    patterns = {
        label: _without_empty(
            points.take(np.isin(np.arange(len(points)), rows)), f"{table.name}, {label!r}"
        )
        for label, rows in sorted(labels.groupby(labels.to_numpy()).indices.items())
        if label
    }
    return {label: pattern for label, pattern in patterns.items() if len(pattern)}


def _conditions(where: Any) -> Any:
    from ppselect.files.tables.ranges import parse_conditions

    return parse_conditions([where]) if isinstance(where, str) and {*"<>"} & {*where} else where


def _selected_rows(
    source: Any,
    where: Mapping[str, object] | None = None,
    x: str | None = None,
    y: str | None = None,
    sheet: str | int | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> "Table":
    from ppselect.files.tables.selection import select

    table = table_of(source, Request("points", Axes(x, y), layer, sheet, encoding, decimal))
    if not len(table.frame):
        raise InputError(f"{table.name} has no points. Give one row for each point.")
    with reading(table.name, "points"):
        return table if where is None else select(table, where)


def table_of(source: Any, request: Request) -> "Table":
    import pandas as pd

    from ppselect.files.vectors.features import Features, frame_part, has_geometry

    if isinstance(source, Points):
        table = _array_table(source.xy)
        return replace(
            table, crs=source.crs, window=source.window, sources=source.sources, notes=source.notes
        )
    if has_geometry(source) or isinstance(source, pd.DataFrame):
        given = frame_part(source, request)
        return given.point_table() if isinstance(given, Features) else given
    if not isinstance(source, str | os.PathLike):
        return _array_table(source)
    path = local_file(source)
    part = read_file(path, request).parts[0]
    if isinstance(part, Layer):
        raise InputError(f"{path.name} is a raster, not points. Give it as a covariate.")
    table = part.point_table() if isinstance(part, Features) else part
    return replace(table, sources=checksums(path))


def _array_table(source: Any) -> "Table":
    import pandas as pd

    from ppselect.files.tables.table import Table

    way_out = "Give a file, a data frame or an array of shape (n, 2)."
    try:
        xy: Floats = np.ma.asarray(source, dtype=float).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot read points from a {type(source).__name__}. {way_out}") from error
    if xy.ndim != 2 or xy.shape[1] != 2:
        raise InputError(f"The points have the shape {xy.shape}. {way_out}")
    return Table.from_locations("The array", xy, pd.DataFrame(index=range(len(xy))))


def _screened(table: "Table", chosen: list[str], declared: object, tally: str | None) -> "Table":
    """With a row for each point, a warning of absences, and no place that is not on the globe."""
    from ppselect.files.tables.absences import warn_of_absences
    from ppselect.files.tables.tallies import repeated, warn_of_tallies

    with reading(table.name, "points"):
        table = table if tally is None else repeated(table, tally)
        table = table.noting(*warn_of_absences(table, chosen))
        table = table.noting(*warn_of_tallies(table, chosen)) if tally is None else table
        if not table.lonlat or table.crs or declared == LOCAL:
            return table
        xy = table.coordinates()
    impossible = is_located(xy) & (np.abs(xy) > (360, 90)).any(axis=1)
    if not 0 < impossible.sum() <= FEW_IMPOSSIBLE * len(xy):
        return table
    x, y = xy[impossible][0]
    note = warn(
        f"{table.name}: left out {counted(int(impossible.sum()), 'point')} whose longitude or "
        f"latitude is impossible, such as ({x:g}, {y:g})."
    )
    return table.rows(~impossible).noting(note)


def _all_points(table: "Table", declared: object, tally: str | None) -> Points:
    """A point for each row, even if a coordinate is empty."""
    with reading(table.name, "points"):
        xy = table.coordinates()
    located = xy[is_located(xy)]
    if not len(located):
        raise InputError(
            f"{table.name}: no point has both coordinates. Check the columns and the filter."
        )
    crs = settle_crs(table.name, located, table.crs, table.lonlat, declared)
    window = table.window and replace(table.window, crs=table.window.crs or crs)
    return Points(xy, crs, window, table.sources, table.notes, table, tally is not None)


def _without_empty(points: Points, name: str) -> Points:
    kept = is_located(points.xy)
    if kept.all():
        return points
    note = f"{name}: left out {counted(int((~kept).sum()), 'point')} with an empty coordinate."
    note = warn(Aside(note) if kept.mean() >= 1 - FEW_IMPOSSIBLE else note)
    return replace(points.take(kept), notes=(*points.notes, note))
