"""GeoPackages and shapefiles, through GDAL."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pyogrio
import pyogrio.raw
import shapely

from ppselect.coordinates.systems import crs_text
from ppselect.errors import InputError
from ppselect.files.disk.local import WRITE_AHEAD_LOG, beside, first_bytes
from ppselect.files.request import Contents, Request
from ppselect.files.text.labels import text_of
from ppselect.files.text.wording import listed
from ppselect.files.vectors.features import Features
from ppselect.files.vectors.ogr import plain_path

SHAPEFILE_START = (9994).to_bytes(4, "big")
VIRTUAL_LAYER = re.compile(rb"\bvirtual\b.*\busing\b.*virtual", re.IGNORECASE | re.DOTALL)
GEOPACKAGE_START = b"SQLite format 3\0"


def read(path: Path, request: Request) -> Contents:
    _require_whole(path)
    with plain_path(path) as plain:
        if path.suffix.lower() == ".gpkg" and _has_virtual_layers(plain):
            raise InputError(f"{path.name} points at other files. Export its layers again.")
        layers = _choose_layers(plain, request)
        return Contents([_read_layer(plain, layer, request.encoding) for layer in layers])


def _require_whole(path: Path) -> None:
    """GDAL goes by content, and reads the lost end of a shapefile as empty features."""
    head = first_bytes(path, 28)
    if path.suffix.lower() == ".gpkg":
        whole = head.startswith(GEOPACKAGE_START)
    else:
        stated_size = 2 * int.from_bytes(head[24:], "big")
        whole = head.startswith(SHAPEFILE_START) and path.stat().st_size >= stated_size
        if whole and not beside(path, "{stem}.shx"):
            raise InputError(f"{path.name} lacks its .shx file. Copy all the shapefile's files.")
    if not whole:
        raise InputError(f"{path.name} is cut off, or not a {path.suffix} file. Export it again.")


def _has_virtual_layers(path: Path) -> bool:
    mode = "mode=ro" if beside(path, WRITE_AHEAD_LOG) else "immutable=1"
    with closing(sqlite3.connect(f"{path.as_uri()}?{mode}", uri=True)) as database:
        query = "SELECT CAST(sql AS BLOB) FROM sqlite_master WHERE sql NOT NULL"
        return any(VIRTUAL_LAYER.search(sql) for (sql,) in database.execute(query))


def _choose_layers(path: Path, request: Request) -> list[str]:
    """Covariates are all layers unless one is named. Others are the only layer of their shape."""
    kinds = {str(name): kind for name, kind in pyogrio.list_layers(path) if kind}
    if request.layer is not None:
        fitting = [name for name in kinds if name == request.layer]
    elif request.role == "covariates" and kinds:
        return [name for name in kinds if name == request.key] or list(kinds)
    else:
        shapes = ["Point"] if request.role == "points" else ["Polygon", "LineString"]
        of_shape = ([name for name, kind in kinds.items() if shape in kind] for shape in shapes)
        fitting = next(filter(None, of_shape), list(kinds))
    if len(fitting) != 1:
        raise InputError(f"{path.name} has the layers {listed(kinds)}. Choose one with layer=.")
    return fitting


def _read_layer(path: Path, layer: str, encoding: str | None) -> Features:
    encoding = encoding if path.suffix.lower() == ".shp" else None
    meta, _, wkb, columns = pyogrio.raw.read(path, layer=layer, encoding=encoding)
    attributes = pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)), range(len(wkb)))
    # Rings that are not closed can be closed from shapely 2.1.
    invalid = "raise" if shapely.__version__.startswith("2.0.") else "fix"
    geometries = shapely.from_wkb(wkb, on_invalid=invalid)
    title = layer if len(pyogrio.list_layers(path)) > 1 else path.stem
    return Features(path.name, geometries, attributes, crs_text(meta["crs"]), title=text_of(title))
