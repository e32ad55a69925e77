"""Reading point patterns."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ppselect.errors import InputError, warn
from ppselect.files.axes import Axes, is_located
from ppselect.files.crs import settle_crs
from ppselect.files.local import reading
from ppselect.files.wording import counted
from ppselect.geometry.points import Points

if TYPE_CHECKING:
    from ppselect.files.table import Table


def read_points(
    source: Any,
    *,
    where: Mapping[str, object] | None = None,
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
    where : the value, or list of values, that each of some columns must have.
    x : the column of x, if its name is not a usual one.
    y : the column of y.
    crs : the CRS, if the source states none.
    sheet : a workbook's sheet, by name or by number from 1.
    layer : a GeoPackage's layer, or an R file's object.
    encoding : of a text file that has no byte-order mark.
    decimal : "." or ",", where the numbers leave it open.
    """
    table = _selected_rows(source, where, x, y, sheet, layer, encoding, decimal)
    return _without_empty(_all_points(table, crs), table.name)


def split_points(
    source: Any, by: str, *, crs: str | int | None = None, **options: Any
) -> dict[str, Points]:
    """One pattern for each value of the column `by`, sorted. The options are `read_points`'s."""
    from ppselect.files.selection import group

    table = _selected_rows(source, **options)
    with reading(table.name, "points"):
        labels, notes = group(table, by)
    points = _all_points(table.noting(*notes), crs)
    patterns = {
        label: _without_empty(replace(points, xy=points.xy[rows]), f"{table.name}, {label!r}")
        for label, rows in sorted(labels.groupby(labels.to_numpy()).indices.items())
        if label
    }
    return {label: pattern for label, pattern in patterns.items() if len(pattern)}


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
    from ppselect.files.point_tables import read_point_table
    from ppselect.files.selection import select
    from ppselect.files.tabular import TableReader

    table = read_point_table(source, TableReader(Axes(x, y), sheet, encoding, decimal), layer)
    if not len(table.frame):
        raise InputError(f"{table.name} has no points. Give one row for each point.")
    with reading(table.name, "points"):
        return table if where is None else select(table, where)


def _all_points(table: "Table", declared: object) -> Points:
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
    return Points(xy, crs, window, table.sources, table.notes)


def _without_empty(points: Points, name: str) -> Points:
    xy = points.xy[is_located(points.xy)]
    if len(xy) == len(points):
        return points
    lost = counted(len(points) - len(xy), "point")
    note = warn(f"{name}: left out {lost} with an empty coordinate.")
    return replace(points, xy=xy, notes=(*points.notes, note))
