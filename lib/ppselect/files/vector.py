"""Geometries with attributes: GeoJSON, GeoPackage, shapefiles and GeoDataFrames."""

import json
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ppselect.errors import InputError
from ppselect.files.crs import crs_text
from ppselect.files.local import first_bytes, reading, sidecar
from ppselect.files.table import Table
from ppselect.files.text import read_text_with_notes
from ppselect.files.wording import listed

SHAPEFILE_START = (9994).to_bytes(4, "big")
GEOPACKAGE_START = b"SQLite format 3\0"


@dataclass(frozen=True, eq=False)
class Features:
    name: str
    geometries: NDArray[np.object_]
    attributes: pd.DataFrame
    crs: str | None = None
    lonlat: bool = False
    notes: tuple[str, ...] = ()

    def point_table(self) -> Table:
        """One row a point. A feature with no geometry has empty coordinates."""
        absent = shapely.is_missing(self.geometries) | shapely.is_empty(self.geometries)
        present = np.where(absent, shapely.Point(np.nan, np.nan), self.geometries)
        parts, rows = shapely.get_parts(present, return_index=True)
        others = parts[shapely.get_type_id(parts) != shapely.GeometryType.POINT]
        if len(others):
            raise InputError(
                f"{self.name} holds a {others[0].geom_type}, not only points. "
                "Give a file or layer of points."
            )
        xy = np.full((len(parts), 2), np.nan)
        coordinates, filled = shapely.get_coordinates(parts, return_index=True)
        xy[filled] = coordinates
        table = Table.from_locations(self.name, xy, self.attributes.iloc[rows])
        return replace(table, crs=self.crs, lonlat=self.lonlat, notes=self.notes)


def has_geometry(source: object) -> bool:
    """True of a GeoDataFrame or a GeoSeries, without importing geopandas."""
    return hasattr(type(source), "to_crs") and hasattr(source, "geometry")


def frame_features(frame: Any) -> Features:
    attributes = pd.DataFrame(frame).select_dtypes(exclude="geometry")
    return Features("The GeoDataFrame", frame.geometry.to_numpy(), attributes, crs_text(frame.crs))


def read_features(path: Path, shape: str, layer: str | None, encoding: str | None) -> Features:
    """Without `layer`, the file's only layer, or its only one of `shape`: Point or Polygon."""
    if path.suffix.lower() in (".geojson", ".json"):
        with reading(path.name, "GeoJSON"):
            return _read_geojson(path, encoding)
    with reading(path.name, "a GIS file"), warnings.catch_warnings():
        # GDAL remarks on heights, measures and ring order, none of which matter here.
        warnings.simplefilter("ignore")
        _require_whole(path)
        return _read_layer(path, _choose_layer(path, shape, layer), encoding)


def _read_geojson(path: Path, encoding: str | None) -> Features:
    # Not through GDAL, which hides whether the file states a CRS and follows links to one.
    text, notes = read_text_with_notes(path, encoding)
    document = json.loads(text)
    if not isinstance(document, dict) or "type" not in document:
        raise InputError(f"{path.name} is JSON, but not GeoJSON. Export it as GeoJSON or CSV.")
    features = document.get("features", [document])
    shapes = [item["geometry"] if item["type"] == "Feature" else item for item in features]
    geometries = np.array([shape and shapely.geometry.shape(shape) for shape in shapes], object)
    attributes = pd.DataFrame([item.get("properties") or {} for item in features], dtype=object)
    stated = document.get("crs")
    crs = crs_text(stated["properties"]["name"]) if stated else None
    # The standard says degrees, but R and geopandas also write plain coordinates with no CRS.
    lonlat = not (np.abs(shapely.get_coordinates(geometries)) > (360, 90)).any()
    return Features(path.name, geometries, attributes, crs, lonlat, notes)


def _require_whole(path: Path) -> None:
    """GDAL goes by content, and reads the lost end of a shapefile as empty features."""
    head = first_bytes(path, 28)
    if path.suffix.lower() == ".gpkg":
        whole = head.startswith(GEOPACKAGE_START)
    else:
        stated_size = 2 * int.from_bytes(head[24:], "big")
        whole = head.startswith(SHAPEFILE_START) and path.stat().st_size >= stated_size
        if whole and not sidecar(path, ".shx"):
            raise InputError(f"{path.name} lacks its .shx file. Copy all the shapefile's files.")
    if not whole:
        raise InputError(f"{path.name} is cut off, or not a {path.suffix} file. Export it again.")


def _choose_layer(path: Path, shape: str, layer: str | None) -> str:
    import pyogrio

    kinds = {name: kind for name, kind in pyogrio.list_layers(path) if kind}
    if layer is None:
        fitting = [name for name, kind in kinds.items() if shape in kind] or list(kinds)
    else:
        fitting = [name for name in kinds if name == layer]
    if len(fitting) != 1:
        raise InputError(f"{path.name} has the layers {listed(kinds)}. Choose one with layer=.")
    return str(fitting[0])


def _read_layer(path: Path, layer: str, encoding: str | None) -> Features:
    import pyogrio.raw

    meta, _, wkb, columns = pyogrio.raw.read(
        path, layer=layer, encoding=encoding if path.suffix.lower() == ".shp" else None
    )
    attributes = pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)), range(len(wkb)))
    geometries = shapely.from_wkb(wkb, on_invalid="fix")
    return Features(path.name, geometries, attributes, crs_text(meta["crs"]))
