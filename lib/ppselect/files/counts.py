"""Reading counts by place."""

from collections.abc import Iterable, Mapping
from typing import Any, cast

from ppselect.errors import InputError
from ppselect.files.points import read_rows
from ppselect.geometry.points import Counts


def read_counts(
    source: Any,
    count: str,
    *,
    where: Mapping[str, object] | str | None = None,
    time: str | None = None,
    replicates: str | Iterable[str] | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: str | int | None = None,
    sheet: str | int | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Counts:
    """Read the number of points at each of some fixed places, such as deaths by district.

    A zero is an observation. A place may have several rows, such as age groups or years.

    Parameters
    ----------
    source : path, DataFrame or GeoDataFrame
        Polygons, lines or stations from a GIS file, or a table. A table need not have coordinates.
    count : str
        The column of counts. A row in which it is empty is left out, with a warning.
    where : dict or str, optional
        The rows to keep, as for `read_points`.
    time : str, optional
        The column of dates, months or years. Each period has its own intercept, and each row meets
        the maps of its own period.
    replicates : str or list of str, optional
        The columns that name separate studies or regions, outermost first.
    x : str, optional
        A table's column of x, if its name is not a usual one.
    y : str, optional
        A table's column of y.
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
    Counts
        The rows, with their `counts`, for `fit`. Their other columns can be its covariates and its
        offset.

    Examples
    --------
    >>> import pandas as pd
    >>> import ppselect as pp
    >>> hauls = pd.DataFrame({"x": [0, 5, 9], "y": [2, 3, 1], "fish": [4, 0, 11]})
    >>> pp.read_counts(hauls, "fish").counts
    array([ 4.,  0., 11.])
    """
    if not isinstance(count, str):
        raise InputError(f"count must be the name of the column of counts, not {count!r}.")
    meaning = {"count": count, "where": where, "time": time, "replicates": replicates, "crs": crs}
    options = {"x": x, "y": y, "sheet": sheet, "layer": layer, "encoding": encoding}
    return cast(Counts, read_rows(source, decimal=decimal, **meaning, **options))
