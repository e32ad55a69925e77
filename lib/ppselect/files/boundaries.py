"""Windows from files and data frames."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.files.axes import Axes, find_name, is_located
from ppselect.files.crs import crs_text, settle_crs
from ppselect.files.labels import labels_of
from ppselect.files.local import kind_of
from ppselect.files.polygons import merge_polygons, nest_rings
from ppselect.files.table import Table
from ppselect.files.tabular import TableReader
from ppselect.files.vector import Features, frame_features, has_geometry, read_features
from ppselect.geometry.window import Window

# L1 to L3 are what sf's st_coordinates writes.
RING_COLUMNS = ("ring", "part", "piece", "group", "polygon", "id", "L1", "L2", "L3")
VERTICES = TableReader(Axes(first_of_several=True))


def file_window(path: Path, crs: object, layer: str | None) -> Window:
    match kind_of(path):
        case "vector":
            return _feature_window(read_features(path, "Polygon", layer, None), crs)
        case "r":
            return Window(_r_shape(path, layer), crs_text(crs))
        case "geotiff" | "ascii grid":
            raise InputError(
                f"{path.name} is a raster, not a boundary. Give a polygon, or no window "
                "to use the cells where the covariates have values."
            )
        case _:
            return _vertex_window(VERTICES.file(path), crs)


def frame_window(frame: Any, crs: object) -> Window:
    if has_geometry(frame):
        return _feature_window(frame_features(frame), crs)
    return _vertex_window(VERTICES.frame(frame), crs)


def _feature_window(features: Features, declared: object) -> Window:
    shape = merge_polygons(features.name, features.geometries)
    xy = shapely.get_coordinates(shape)
    return Window(shape, settle_crs(features.name, xy, features.crs, features.lonlat, declared))


def _r_shape(path: Path, layer: str | None) -> shapely.Geometry:
    from ppselect.files.rfiles import Owin, Ppp, choose_object, read_objects

    objects = read_objects(path)
    fitting = {name: value for name, value in objects.items() if isinstance(value, Owin | Ppp)}
    if layer is None:
        shapes = {value.shape(path.name) for value in fitting.values()}
        if len(shapes) == 1:
            return shapes.pop()
    return choose_object(path, fitting, layer, "spatstat window or pattern").shape(path.name)


def _vertex_window(table: Table, declared: object) -> Window:
    xy = table.coordinates()
    incomplete = ~is_located(xy)
    if incomplete.any():
        row = table.frame.index[incomplete][0]
        raise InputError(f"{table.name}, row {row}: a vertex lacks a coordinate. Complete it.")
    shape = nest_rings(table.name, _rings(table, xy))
    return Window(shape, settle_crs(table.name, xy, None, table.lonlat, declared))


def _rings(table: Table, xy: Floats) -> list[Floats]:
    """A new ring starts wherever a ring column changes, unless it just numbers the vertices."""
    starts = np.zeros(len(xy), dtype=bool)
    for name in filter(None, (find_name(name, table.attributes) for name in RING_COLUMNS)):
        codes, distinct = pd.factorize(labels_of(table.column(name)))
        if len(distinct) <= len(xy) / 3:
            starts[1:] |= np.diff(codes) != 0
    return np.split(xy, np.flatnonzero(starts))
