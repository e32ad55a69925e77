"""Reading windows."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ppselect.errors import InputError
from ppselect.files.crs import crs_text, settle_crs
from ppselect.files.disk.local import local_file, reading
from ppselect.files.formats import checksums, read_file
from ppselect.files.request import Request
from ppselect.files.vectors.polygons import merge_polygons
from ppselect.geometry.grid import Bounds
from ppselect.geometry.maps import Layer
from ppselect.geometry.network import Network
from ppselect.geometry.window import Window


def read_window(
    source: Any, *, crs: str | int | None = None, layer: str | None = None
) -> Window | Network:
    """Read the region in which points were looked for. Several polygons give their union.

    Lines give a network, along which the intensity is per unit length.

    Parameters
    ----------
    source : a GeoJSON, GeoPackage or shapefile; a table of vertices; an R file with a spatstat
        window or pattern; a shapely geometry, a GeoDataFrame, (xmin, xmax, ymin, ymax)
        or a `Window`.
    crs : the CRS, if the source states none.
    layer : a GeoPackage's layer, or an R file's object.
    """
    if isinstance(source, Window | Network):
        return replace(source, crs=source.crs or crs_text(crs))
    if isinstance(source, shapely.Geometry | list | tuple | np.ndarray):
        from ppselect.files.vectors.features import shape_features

        if features := shape_features(source):
            return _outline("The window", replace(features, name="The window"), crs)
    if isinstance(source, str | os.PathLike):
        path = local_file(source)
        contents = read_file(path, Request("a window", layer=layer))
        window = _outline(path.name, contents.parts[0], crs)
        return replace(window, sources=checksums(path), notes=(*contents.notes, *window.notes))
    if hasattr(source, "columns") or hasattr(source, "geometry"):
        from ppselect.files.vectors.features import frame_part

        with reading("the data frame", "a window"):
            return _outline("the data frame", frame_part(source, Request("a window")), crs)
    return Window.rectangle(parse_bounds("A window of numbers", source), crs_text(crs))


def _outline(name: str, part: Any, declared: object) -> Window | Network:
    from ppselect.files.tables.table import Table
    from ppselect.files.tables.vertices import vertex_window
    from ppselect.files.vectors.lines import network_of

    if isinstance(part, Layer):
        raise InputError(
            f"{name} is a raster, not a boundary. Give a polygon, or no window "
            "to use the cells where the covariates have values."
        )
    with reading(name, "a window"):
        if isinstance(part, Table):
            return replace(vertex_window(part, declared), notes=part.notes)
        if part.dimension == 1:
            return network_of(part, declared)
        shape = merge_polygons(part.name, part.geometries)
    crs = settle_crs(part.name, shapely.get_coordinates(shape), part.crs, part.lonlat, declared)
    return Window(shape, crs, notes=part.notes)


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
