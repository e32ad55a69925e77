"""Reading windows."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ppselect.errors import InputError
from ppselect.files.crs import crs_text
from ppselect.files.local import checksums, local_file, reading
from ppselect.files.polygons import merge_polygons
from ppselect.geometry.grid import Bounds
from ppselect.geometry.window import Window


def read_window(source: Any, *, crs: str | int | None = None, layer: str | None = None) -> Window:
    """Read the region in which points were looked for. Several polygons give their union.

    Parameters
    ----------
    source : a GeoJSON, GeoPackage or shapefile; a table of vertices; an R file with a spatstat
        window or pattern; a shapely geometry, a GeoDataFrame, (xmin, xmax, ymin, ymax)
        or a `Window`.
    crs : the CRS, if the source states none.
    layer : a GeoPackage's layer, or an R file's object.
    """
    if isinstance(source, Window):
        return replace(source, crs=source.crs or crs_text(crs))
    if isinstance(source, shapely.Geometry):
        return Window(merge_polygons("The window", source), crs_text(crs))
    if isinstance(source, str | os.PathLike):
        from ppselect.files.boundaries import file_window

        path = local_file(source)
        with reading(path.name, "a window"):
            return replace(file_window(path, crs, layer), sources=checksums(path))
    if hasattr(source, "columns") or hasattr(source, "geometry"):
        from ppselect.files.boundaries import frame_window

        with reading("the data frame", "a window"):
            return frame_window(source, crs)
    return Window.rectangle(parse_bounds("A window of numbers", source), crs_text(crs))


def parse_bounds(what: str, bounds: Any) -> Bounds:
    problem = InputError(
        f"{what} must be (xmin, xmax, ymin, ymax), each minimum below its maximum, "
        f"not {repr(bounds)[:80]}."
    )
    try:
        xmin, xmax, ymin, ymax = map(float, bounds)
    except (TypeError, ValueError) as error:
        raise problem from error
    if not (np.isfinite([xmin, xmax, ymin, ymax]).all() and xmin < xmax and ymin < ymax):
        raise problem
    return xmin, xmax, ymin, ymax
