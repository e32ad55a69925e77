"""One band of a raster that GDAL reads."""

from pathlib import Path
from typing import Any

import numpy as np
from rasterio.enums import MaskFlags
from rasterio.windows import Window

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.files.disk.local import beside
from ppselect.files.rasters.no_data import blank_no_data, markers_of
from ppselect.files.rasters.opening import names_overviews, open_raster
from ppselect.files.rasters.stored import StoredCells
from ppselect.geometry.grid import Grid


class BandCells(StoredCells):
    """Keeps what the open `raster` and its sidecars say, so that cells can be read without them."""

    def __init__(
        self,
        path: Path,
        raster: Any,
        band: int,
        grid: Grid,
        north_up: bool,
        alpha: int | None = None,
    ) -> None:
        super().__init__(path, grid, north_up)
        self.driver, self.band, self.alpha = raster.driver, band, alpha
        self.scale, self.offset = raster.scales[band - 1], raster.offsets[band - 1]
        self.mask_file = next(iter(beside(path, "{name}.msk")), None)
        declared = [raster.nodatavals[band - 1]]
        declared += raster.tags(band).get("missing_value", "").strip("{}").split(",")
        self.no_data = [float(value) for value in declared if value not in (None, "")]
        suspect = markers_of(raster.dtypes[band - 1], bool(self.no_data))
        self.markers = tuple(float(value) * self.scale + self.offset for value in suspect)

    def read(self, rows: range, columns: range) -> Floats:
        window = Window(columns.start, rows.start, len(columns), len(rows))
        is_tiff = self.driver == "GTiff"
        with open_raster(self.path, self.driver, alone=is_tiff) as raster:
            stored = raster.read(self.band, window=window)
            values = blank_no_data(stored)
            if self.alpha:
                values[raster.read(self.alpha, window=window) == 0] = np.nan
            if is_tiff and self._has_inner_mask(raster):
                values[raster.read_masks(self.band, window=window) == 0] = np.nan
        if self.mask_file:
            with open_raster(self.mask_file, "GTiff", alone=True) as mask:
                values[mask.read(min(self.band, mask.count), window=window) == 0] = np.nan
        for value in self.no_data:
            values[_equals(stored, value)] = np.nan
        values *= self.scale
        values += self.offset
        return values

    def _has_inner_mask(self, raster: Any) -> bool:
        if names_overviews(raster):
            raise InputError(
                f"{self.path.name} points to overviews in another file. Export it again without."
            )
        return list(raster.mask_flag_enums[self.band - 1]) == [MaskFlags.per_dataset]


def _equals(stored: Any, value: float) -> Any:
    if stored.dtype.kind != "f":
        return stored == value
    # A header rounds its no-data value. GDAL allows for that by as much.
    slack = 4 * float(np.finfo(np.float32).eps) * abs(value)
    with np.errstate(over="ignore", invalid="ignore"):
        return (stored >= value - slack) & (stored <= value + slack)
