"""Opening a raster with GDAL, in such a way that it reads nothing but local files.

GDAL opens overviews and masks with any driver, at any address that a file names. So one driver is
named for each file, and masks are asked for only while the file's neighbours are hidden.
"""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rasterio
from rasterio.env import PROJDataFinder
from rasterio.errors import NotGeoreferencedWarning

from ppselect.errors import InputError
from ppselect.files.disk.local import beside, first_bytes

ERDAS_START = b"EHFA_HEADER_TAG"
SETTINGS = {"CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}


@contextmanager
def open_raster(path: Path, driver: str, alone: bool = False) -> Iterator[Any]:
    """With `alone`, GDAL sees no sidecar."""
    for other in [] if alone else neighbours(path, "{name}.aux", "{stem}.aux"):
        head = first_bytes(other, len(ERDAS_START) + 1).upper()
        if head.startswith(ERDAS_START) and not head.endswith(b"\0"):
            raise InputError(f"{other.name} is damaged. Remove it, or export the raster again.")
    siblings = "EMPTY_DIR" if alone else "FALSE"
    with gdal_settings(GDAL_DISABLE_READDIR_ON_OPEN=siblings):
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            raster = rasterio.open(str(path), driver=driver)
        with raster:
            yield raster


@contextmanager
def gdal_settings(**settings: str) -> Iterator[None]:
    # libgeotiff looks up units such as kilometres by itself, and only the environment leads it to
    # the database in rasterio's wheel. Otherwise it prints "Cannot find proj.db".
    with rasterio.Env(**SETTINGS, **settings):
        unset = not {"PROJ_DATA", "PROJ_LIB"} & set(os.environ)
        folder = PROJDataFinder().search_wheel() if unset else None
        if folder:
            os.environ["PROJ_DATA"] = folder
        try:
            yield
        finally:
            if folder:
                os.environ.pop("PROJ_DATA", None)


def neighbours(path: Path, *patterns: str) -> list[Path]:
    """An ArcInfo grid is a folder, and GDAL looks beside that too."""
    folder = beside(path.parent, *patterns) if path.suffix.lower() == ".adf" else []
    return beside(path, *patterns) + folder


def names_overviews(raster: Any) -> bool:
    return bool(raster.tags(ns="OVERVIEWS"))
