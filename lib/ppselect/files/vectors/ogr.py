"""GeoPackages and shapefiles, through GDAL."""

import warnings
from pathlib import Path

import pandas as pd
import shapely

from ppselect.errors import InputError
from ppselect.files.crs import crs_text
from ppselect.files.disk.local import beside, first_bytes
from ppselect.files.request import Contents, Request
from ppselect.files.text.wording import listed
from ppselect.files.vectors.features import Features

SHAPEFILE_START = (9994).to_bytes(4, "big")
GEOPACKAGE_START = b"SQLite format 3\0"


def read(path: Path, request: Request) -> Contents:
    shape = "Point" if request.role == "points" else "Polygon"
    with warnings.catch_warnings():
        # GDAL remarks on heights, measures and ring order, none of which matter here.
        warnings.simplefilter("ignore")
        _require_whole(path)
        layer = _choose_layer(path, shape, request.layer)
        return Contents([_read_layer(path, layer, request.encoding)])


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
