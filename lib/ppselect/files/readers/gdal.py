"""GeoTIFF, and the other rasters that GDAL reads from local files alone."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp

from ppselect.coordinates.systems import crs_text
from ppselect.errors import InputError, warn
from ppselect.files.disk.local import beside, first_bytes
from ppselect.files.formats import format_of
from ppselect.files.rasters.bands import BandCells
from ppselect.files.rasters.inspection import sample
from ppselect.files.rasters.legend import Legend, labels_by_code
from ppselect.files.rasters.opening import open_raster
from ppselect.files.request import Contents, Request
from ppselect.files.text.labels import text_of
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer

# In cells, over the whole raster.
SHEAR_TOLERANCE = 1e-3
# A palette with more colours in use is a colour ramp.
MOST_PALETTE_CLASSES = 50
NETCDF_STARTS = (b"CDF", b"\x89HD")


def read(path: Path, request: Request) -> Contents:
    # GMT's .grd is NetCDF.
    if path.suffix.lower() == ".grd" and first_bytes(path, 3) in NETCDF_STARTS:
        from ppselect.files.readers import netcdf

        return netcdf.read(path, request)
    with open_raster(path, _driver(path)) as raster:
        grid, north_up = _grid(path.name, raster), raster.transform.e < 0
        _require_whole(path, raster)
        alpha = _alpha_band(path, raster, grid)
        legend, crs = Legend(path, raster), crs_text(raster.crs or None)
        layers, notes = [], []
        # Each .adf of a grid is named alike, and the folder names the grid.
        stem = text_of(path.parent.name if raster.driver == "AIG" else path.stem)
        for band, name in _band_names(stem, raster, alpha).items():
            cells = BandCells(path, raster, band, grid, north_up, alpha)
            # A cut file shows at its end. Better to say so now than in the middle of a fit.
            cells.read(range(grid.ny - 1, grid.ny), range(grid.nx - 1, grid.nx))
            layer = Layer(name, grid, cells, crs)
            names = legend.names(band)
            if names is None and raster.colorinterp[band - 1] == ColorInterp.palette:
                if len(np.unique(sample(cells, grid))) <= MOST_PALETTE_CLASSES:
                    names = {}
                else:
                    notes.append(_warn_of_ramp(name))
            if names is not None:
                layer = replace(layer, categorical=True, labels=labels_by_code(names))
            layers.append(layer)
        if alpha and alpha > 2:
            message = (
                f"{path.name}: band {alpha} is marked as transparency, and masks the others. "
                "To have it as a layer, give it a description, or export it with ALPHA=NO."
            )
            notes.append(warn(message))
    return Contents(layers, notes)


def _driver(path: Path) -> str:
    """The first of the format's drivers that takes the file. The last one's refusal is shown."""
    *others, last = format_of(path).drivers
    for driver in others:
        with suppress(OSError), open_raster(path, driver):
            return driver
    return last


def _grid(name: str, raster: Any) -> Grid:
    cell = raster.transform
    if cell.is_identity and not raster.crs:
        raise InputError(f"{name} does not say where it lies. Export it as a georeferenced TIFF.")
    across, along = abs(cell.b) * raster.height, abs(cell.d) * raster.width
    if across >= SHEAR_TOLERANCE * cell.a or along >= SHEAR_TOLERANCE * abs(cell.e):
        raise InputError(f"{name} is rotated or mirrored. Make it north-up first, with gdalwarp.")
    if any(dtype.startswith("complex") for dtype in raster.dtypes):
        raise InputError(f"{name} holds complex numbers. Export a band of real numbers.")
    south = min(cell.f, cell.f + cell.e * raster.height)
    return Grid(cell.c, south, cell.a, abs(cell.e), raster.width, raster.height)


def _require_whole(path: Path, raster: Any) -> None:
    """GDAL reads the lost end of an ENVI file as zeros."""
    if raster.driver != "ENVI":
        return
    size = raster.width * raster.height * sum(np.dtype(kind).itemsize for kind in raster.dtypes)
    if path.stat().st_size < size and beside(path, "{stem}.hdr", "{name}.hdr"):
        raise InputError(f"{path.name} is cut off: its header states more cells. Copy it again.")


def _alpha_band(path: Path, raster: Any, grid: Grid) -> int | None:
    """GDAL calls the last of four byte bands alpha by default, though it is often data."""
    last = raster.count
    if last == 1 or raster.colorinterp[-1] != ColorInterp.alpha or raster.descriptions[-1]:
        return None
    values = np.unique(sample(BandCells(path, raster, last, grid, True), grid))
    return last if last != 4 or set(values) <= {0, 255, 65535} else None


def _band_names(stem: str, raster: Any, alpha: int | None) -> dict[int, str]:
    described = dict(enumerate(map(text_of, raster.descriptions), start=1))
    if alpha:
        del described[alpha]
    if len(described) == 1:
        return dict.fromkeys(described, stem)
    texts = list(described.values())
    return {
        band: text if text and texts.count(text) == 1 else f"{stem}_{band}"
        for band, text in described.items()
    }


def _warn_of_ramp(name: str) -> str:
    return warn(
        f"The covariate {name!r} has a palette, but over {MOST_PALETTE_CLASSES} values, and is "
        f"fitted as a number. If they are categories, give categorical=[{name!r}]."
    )
