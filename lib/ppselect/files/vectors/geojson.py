"""GeoJSON. Not read through GDAL, which hides whether a CRS is stated and follows links to one."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ppselect.coordinates.systems import crs_text
from ppselect.errors import InputError
from ppselect.files.request import Contents, Request
from ppselect.files.text.decoding import read_text_with_notes
from ppselect.files.text.labels import text_of
from ppselect.files.vectors.features import Features


def read(path: Path, request: Request) -> Contents:
    text, notes = read_text_with_notes(path, request.encoding)
    document = json.loads(text)
    if not isinstance(document, dict) or "type" not in document:
        raise InputError(f"{path.name} is JSON, but not GeoJSON. Export it as GeoJSON or CSV.")
    features = document.get("features", [document])
    shapes = [item["geometry"] if item["type"] == "Feature" else item for item in features]
    geometries = np.array([shape and shapely.geometry.shape(shape) for shape in shapes], object)
    attributes = pd.DataFrame([item.get("properties") or {} for item in features], dtype=object)
    stated = document.get("crs")
    if stated and "name" not in stated.get("properties", {}):
        raise InputError(
            f"{path.name} does not name its CRS, and a link to one is not followed. "
            "Remove its member 'crs', and declare the CRS with crs=."
        )
    crs = crs_text(stated["properties"]["name"]) if stated else None
    # The standard says degrees, but R and geopandas also write plain coordinates with no CRS.
    lonlat = not (np.abs(shapely.get_coordinates(geometries)) > (360, 90)).any()
    return Contents(
        [Features(path.name, geometries, attributes, crs, lonlat, notes, text_of(path.stem))]
    )
