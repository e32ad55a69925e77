"""GeoJSON. Not read through GDAL, which hides whether a CRS is stated and follows links to one."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ppselect.arrays import Floats
from ppselect.coordinates.systems import crs_text
from ppselect.errors import InputError
from ppselect.files.request import Contents, Request
from ppselect.files.text.decoding import read_text_with_notes
from ppselect.files.text.labels import text_of
from ppselect.files.vectors.features import Features

# A few places may be impossible, if they lie this many degrees beyond all the others.
FEW, APART = 0.05, 10


def read(path: Path, request: Request) -> Contents:
    text, notes = read_text_with_notes(path, request.encoding)
    document = json.loads(text, object_hook=_without_heights)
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
    lonlat = _may_be_degrees(np.abs(shapely.get_coordinates(geometries)))
    title = text_of(path.stem)
    return Contents([Features(path.name, geometries, attributes, crs, lonlat, notes, title)])


def _without_heights(member: dict[str, Any]) -> dict[str, Any]:
    """A position may go on after x and y, with a height, a time and more."""

    def cut(nested: Any) -> Any:
        is_position = bool(nested) and not isinstance(nested[0], list)
        return nested[:2] if is_position else [cut(each) for each in nested]

    if "type" in member and isinstance(member.get("coordinates"), list):
        member["coordinates"] = cut(member["coordinates"])
    return member


def _may_be_degrees(sizes: Floats) -> bool:
    """A mistyped place stands apart, while a plot's own coordinates run on past the limits."""
    impossible = (sizes > (360, 90)).any(axis=1)
    if not impossible.any():
        return True
    if impossible.all() or impossible.sum() > max(1, FEW * len(sizes)):
        return False
    furthest = sizes[~impossible].max(axis=0)
    gaps = np.maximum(APART, np.ptp(sizes[~impossible], axis=0) / 2)
    return bool((sizes[impossible] > furthest + gaps).any(axis=1).all())
