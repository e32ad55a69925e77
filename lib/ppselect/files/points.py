"""Reading point patterns."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ppselect.arrays import Bools
from ppselect.errors import InputError, warn
from ppselect.files.axes import Axes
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

    Args:
        source: A text table, workbook, GeoJSON, GeoPackage, shapefile or R file; a data frame,
            a GeoDataFrame, an (n, 2) array or `Points`.
        where: The value, or list of values, that each of some columns must have.
        x: The column of x, if its name is not a usual one.
        y: The column of y.
        crs: The CRS, if the source states none.
        sheet: A workbook's sheet, by name or by number from 1.
        layer: A GeoPackage's layer, or an R file's object.
        encoding: Of a text file that has no byte-order mark.
        decimal: "." or ",", where the numbers leave it open.
    """
    table = _selected_rows(source, where, Axes(x, y), sheet, layer, encoding, decimal)
    return _located_points(table, crs)[0]


def split_points(
    source: Any,
    by: str,
    *,
    where: Mapping[str, object] | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: str | int | None = None,
    sheet: str | int | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> dict[str, Points]:
    """One pattern for each value of the column `by`, sorted. The options are `read_points`'s."""
    from ppselect.files.selection import group

    table = _selected_rows(source, where, Axes(x, y), sheet, layer, encoding, decimal)
    with reading(table.name, "points"):
        labels, notes = group(table, by)
    points, located = _located_points(table.noting(*notes), crs)
    members = labels[located].groupby(labels[located].to_numpy()).indices
    return {
        label: replace(points, xy=points.xy[members[label]]) for label in sorted(members) if label
    }


def _selected_rows(
    source: Any,
    where: Mapping[str, object] | None,
    axes: Axes,
    sheet: str | int | None,
    layer: str | None,
    encoding: str | None,
    decimal: str | None,
) -> "Table":
    from ppselect.files.point_tables import read_point_table
    from ppselect.files.selection import select
    from ppselect.files.tabular import TableReader

    table = read_point_table(source, TableReader(axes, sheet, encoding, decimal), layer)
    if not len(table.frame):
        raise InputError(f"{table.name} has no points. Give one row for each point.")
    with reading(table.name, "points"):
        return table if where is None else select(table, where)


def _located_points(table: "Table", declared: object) -> tuple[Points, Bools]:
    """The points that have both coordinates, and which rows those are."""
    with reading(table.name, "points"):
        xy = table.coordinates()
    located = np.isfinite(xy).all(axis=1)
    if not located.any():
        raise InputError(
            f"{table.name}: no point has both coordinates. Check the columns and the filter."
        )
    if not located.all():
        lost = counted(int((~located).sum()), "point")
        table = table.noting(warn(f"{table.name}: left out {lost} with an empty coordinate."))
    crs = settle_crs(table.name, xy[located], table.crs, table.lonlat, declared)
    window = table.window and replace(table.window, crs=table.window.crs or crs)
    return Points(xy[located], crs, window, table.sources, table.notes), located
