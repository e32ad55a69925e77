"""The geometries and data frames of R's sf package."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ppselect.coordinates.systems import crs_text
from ppselect.files.r.frames import data_frame, members
from ppselect.files.vectors.features import Features


def _geometry(value: Any, attributes: Mapping[str, Any]) -> shapely.Geometry | None:
    kind = attributes["class"][1]
    if kind == "POINT":
        xy = _xy(value)
        return shapely.Point(xy) if np.isfinite(xy).all() else None
    builders = {
        "MULTIPOINT": lambda: shapely.MultiPoint(_xy(value)),
        "LINESTRING": lambda: shapely.LineString(_xy(value)),
        "MULTILINESTRING": lambda: shapely.MultiLineString(list(map(_xy, members(value)))),
        "POLYGON": lambda: _polygon(value),
        "MULTIPOLYGON": lambda: shapely.MultiPolygon(list(map(_polygon, members(value)))),
        "GEOMETRYCOLLECTION": lambda: shapely.GeometryCollection(members(value)),
    }
    return builders[kind]()


def _xy(coordinates: Any) -> Any:
    return np.asarray(coordinates, dtype=float)[..., :2]


def _polygon(rings: Any) -> shapely.Polygon:
    shell, *holes = list(map(_xy, members(rings))) or [None]
    return shapely.Polygon(shell, holes)


def _column(value: Any, attributes: Mapping[str, Any]) -> Features:
    shapes = members(value)
    if not all(shape is None or isinstance(shape, shapely.Geometry) for shape in shapes):
        raise TypeError("curved geometries")
    geometries = np.fromiter(shapes, dtype=object, count=len(shapes))
    rows = pd.DataFrame(index=range(1, len(shapes) + 1))
    return Features("", geometries, rows, _crs(attributes.get("crs") or {}))


def _crs(fields: Mapping[str, Any]) -> str | None:
    """sf 0.9 went from an EPSG code and a PROJ string to WKT."""
    keys = "wkt", "epsg", "proj4string", "input"
    stated = (np.ma.ravel(fields.get(key, [None]))[0] for key in keys)
    return crs_text(next((value for value in stated if value is not np.ma.masked and value), None))


def _frame(columns: Mapping[str, Any], attributes: Mapping[str, Any]) -> Features:
    others = dict(columns)
    column = others.pop(str(np.ravel(attributes["sf_column"])[0]))
    table = data_frame(others, attributes).reindex(column.attributes.index)
    return Features("", column.geometries, table, column.crs)


CONSTRUCTORS: dict[Any, Any] = {"sfg": _geometry, "sfc": _column, "sf": _frame}
