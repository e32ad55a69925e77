"""Reading GeoTIFF."""

import json
import warnings
from pathlib import Path
from typing import Any

import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning
from rasterio.windows import Window

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.files.crs import crs_text
from ppselect.files.disk.local import reading
from ppselect.files.rasters.arrays import blank_no_data
from ppselect.files.rasters.stored import StoredCells
from ppselect.files.request import Contents, Request
from ppselect.files.text.labels import text_of
from ppselect.files.writers import CATEGORIES_TAG
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer

# In cells, over the whole raster.
SHEAR_TOLERANCE = 1e-3


class BandCells(StoredCells):
    def __init__(self, path: Path, grid: Grid, north_up: bool, band: int) -> None:
        super().__init__(path, grid, north_up)
        self.band = band

    def read(self, rows: range, columns: range) -> Floats:
        window = Window(columns.start, rows.start, len(columns), len(rows))
        with _open(self.path) as raster:
            masked = not _is_masked_by_data(raster, self.band)
            values = blank_no_data(raster.read(self.band, window=window, masked=masked))
            values *= raster.scales[self.band - 1]
            values += raster.offsets[self.band - 1]
        return values


def read(path: Path, request: Request) -> Contents:
    with reading(path.name, "a GeoTIFF"), _open(path) as raster:
        grid, crs = _grid(path.name, raster), crs_text(raster.crs or None)
        layers = []
        for band, name in _band_names(path, raster).items():
            cells = BandCells(path, grid, raster.transform.e < 0, band)
            # A cut file shows at its end. Better to say so now than in the middle of a fit.
            cells.read(range(grid.ny - 1, grid.ny), range(grid.nx - 1, grid.nx))
            categories = raster.tags(band).get(CATEGORIES_TAG)
            labels = tuple(json.loads(categories or "[]")) or None
            layers.append(Layer(name, grid, cells, crs, categories is not None, labels))
    return Contents(layers)


def _open(path: Path) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        # Other drivers can follow references to files elsewhere.
        return rasterio.open(path, driver="GTiff")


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


def _is_masked_by_data(raster: Any, band: int) -> bool:
    """GDAL calls the last of four byte bands alpha by default. If it is described, it is data."""
    return MaskFlags.alpha in raster.mask_flag_enums[band - 1] and bool(raster.descriptions[-1])


def _band_names(path: Path, raster: Any) -> dict[int, str]:
    stem = text_of(path.stem)
    described = {
        band: text_of(description)
        for band, description in enumerate(raster.descriptions, start=1)
        if description or raster.colorinterp[band - 1] != ColorInterp.alpha
    }
    if len(described) == 1:
        return dict.fromkeys(described, stem)
    texts = list(described.values())
    return {
        band: text if text and texts.count(text) == 1 else f"{stem}_{band}"
        for band, text in described.items()
    }
