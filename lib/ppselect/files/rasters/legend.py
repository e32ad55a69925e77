"""The categories that a raster declares: names, an attribute table, CF flags or a palette."""

import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import rasterio.shutil
from rasterio.io import MemoryFile

from ppselect.files.disk.local import beside, reading
from ppselect.files.rasters.opening import names_overviews, neighbours
from ppselect.files.text.labels import text_of
from ppselect.geometry.maps import CodeNames

LARGEST_NAMED_CODE = 65535
# GDAL's numbers for the type and the uses of a column in an attribute table.
TEXT, GENERIC, NAME, LOWER, UPPER, VALUE = "2", "0", "2", "3", "4", "5"
KEY_TITLES = ("value", "id")


class Legend:
    def __init__(self, path: Path, raster: Any) -> None:
        self.path, self.raster = path, raster
        self.described = _band_descriptions(path, raster)

    def names(self, band: int) -> dict[int, str] | None:
        """The name of each code that has one. None if the band declares no categories."""
        tags = self.raster.tags(band)
        if CATEGORIES_TAG in tags:
            return dict(enumerate(json.loads(tags[CATEGORIES_TAG])))
        element = self.described.get(band)
        return _described_names(element) or _named(self._esri_table()) or flag_names(tags) or None

    def _esri_table(self) -> dict[int, Any]:
        """ArcGIS writes a table of counts for any whole numbers. Only words make it a legend."""
        for file in beside(self.path, "{name}.vat.dbf"):
            from ppselect.files.vectors.ogr import read_dbf

            columns = read_dbf(file).rename(columns=str.lower)
            words = [name for name in columns if columns[name].dtype.kind in "OUT"]
            if words and "value" in columns:
                names = columns[words[0]].fillna("")
                return dict(zip(columns["value"].astype(int), names, strict=True))
        return {}


CATEGORIES_TAG = "PPSELECT_CATEGORIES"


def sidecar_names(path: Path) -> dict[int, str] | None:
    """For a raster of one band that is not read through GDAL."""
    return _described_names(_sidecar_bands(path).get(1))


def labels_by_code(names: dict[int, str]) -> tuple[str, ...] | None:
    """A label for each code from 0, all different. None if the codes cannot be indices."""
    if not names or min(names) < 0 or max(names) > LARGEST_NAMED_CODE:
        return None
    labels = [names.get(code, str(code)) for code in range(max(names) + 1)]
    uses = Counter(labels)
    return CodeNames(f"{t} ({code})" if uses[t] > 1 else t for code, t in enumerate(labels))


def _band_descriptions(path: Path, raster: Any) -> dict[int, ElementTree.Element]:
    """rasterio offers no legends, but GDAL writes them into .aux.xml and into a VRT copy."""
    # Copying looks for masks and overviews, wherever they are said to be.
    unsafe = names_overviews(raster) or neighbours(path, "{name}.ovr", "{name}.msk")
    if unsafe or raster.driver == "GTiff":
        return _sidecar_bands(path)
    with MemoryFile(ext=".vrt") as copy:
        rasterio.shutil.copy(raster, copy.name, driver="VRT")
        return _bands(copy.read())


def _sidecar_bands(path: Path) -> dict[int, ElementTree.Element]:
    files = beside(path, "{name}.aux.xml")
    with reading(f"{path.name}.aux.xml", "XML"):
        return _bands(files[0].read_bytes()) if files and files[0].stat().st_size else {}


def _bands(xml: bytes) -> dict[int, ElementTree.Element]:
    root = ElementTree.fromstring(text_of(xml).lstrip("\ufeff"))
    return {int(band.attrib["band"]): band for band in root.iterfind("*[@band]")}


def _described_names(band: ElementTree.Element | None) -> dict[int, str] | None:
    if band is None:
        return None
    listed = dict(enumerate(name.text for name in band.iterfind("CategoryNames/Category")))
    return _named(_attribute_table(band)) or _named(listed)


def _named(found: dict[int, Any]) -> dict[int, str] | None:
    return {code: text_of(name) for code, name in found.items() if text_of(name)} or None


def _attribute_table(band: ElementTree.Element) -> dict[int, Any]:
    table = band.find("GDALRasterAttributeTable")
    if table is None:
        return {}
    fields = table.findall("FieldDefn")
    uses = [field.findtext("Usage", GENERIC) for field in fields]
    titles = [field.findtext("Name", "").lower() for field in fields]
    words = [index for index, field in enumerate(fields) if field.findtext("Type") == TEXT]
    words = [index for use in (NAME, GENERIC) for index in words if uses[index] == use]
    rows = [[cell.text for cell in row] for row in table.iterfind("Row")]
    if not words or UPPER in uses:
        return {}
    keys = [i for i in range(len(uses)) if uses[i] in (VALUE, LOWER) or titles[i] in KEY_TITLES]
    if keys:
        codes = np.array([row[keys[0]] for row in rows], dtype=float)
    else:
        first, step = float(table.get("Row0Min", 0)), float(table.get("BinSize", 1))
        codes = first + step * np.arange(len(rows))
    return {round(code): row[words[0]] for code, row in zip(codes, rows, strict=True)}


def flag_names(tags: Mapping[str, Any]) -> dict[int, str]:
    """CF's flags, as attributes or as GDAL's text of them."""
    text = " ".join(map(str, np.ravel(tags.get("flag_values", ""))))
    codes = text.strip("{}[]").replace(",", " ").split()
    names = " ".join(map(str, np.ravel(tags.get("flag_meanings", "")))).split()
    if len(codes) != len(names):
        return {}
    return {int(float(code)): name for code, name in zip(codes, names, strict=True)}
