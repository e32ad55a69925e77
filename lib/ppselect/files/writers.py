"""Writing maps and tables. A failed write leaves the earlier file whole."""

import json
import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

from ppselect.atomic import replacing
from ppselect.errors import InputError
from ppselect.files.disk.local import FilePath, beside
from ppselect.geometry.maps import Layer
from ppselect.outputs.folder import RASTER_SIDECARS

if TYPE_CHECKING:
    import pandas as pd

FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")  # noqa: RUF001
NUMERAL = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def write_geotiff(layer: Layer, path: FilePath) -> None:
    """One north-up band of float64, with the layer's CRS and NaN as no-data.

    GDAL puts a CRS that GeoTIFF's own keys cannot hold in `<path>.aux.xml`.
    """
    with _writing(path) as scratch:
        _write_band(layer, scratch)
        _remove_stale_sidecars(Path(path))


def _write_band(layer: Layer, path: Path) -> None:
    import rasterio

    from ppselect.files.rasters.legend import CATEGORIES_TAG
    from ppselect.files.rasters.opening import gdal_settings

    grid, values = layer.grid, layer.values
    cell = rasterio.Affine(grid.dx, 0, grid.x0, 0, -grid.dy, grid.bounds[3])
    place = {"width": grid.nx, "height": grid.ny, "transform": cell, "crs": layer.crs}
    band = {"count": 1, "dtype": "float64", "nodata": np.nan, "compress": "deflate"}
    with gdal_settings(), rasterio.open(path, "w", driver="GTiff", **place, **band) as raster:
        raster.write(values[::-1], 1)
        raster.set_band_description(1, layer.name)
        if layer.categorical:
            raster.update_tags(1, **{CATEGORIES_TAG: json.dumps(layer.labels or [])})


def write_shapes(frame: "pd.DataFrame", crs: str | None, path: FilePath) -> None:
    """A GeoPackage with one layer, from a column `geometry` and others of numbers or text."""
    import pyogrio.raw
    import shapely

    fields = [name for name in frame if name != "geometry"]
    # pyogrio takes a path for a URL, and GDAL wants the suffix, so the file is made elsewhere.
    with _writing(path) as scratch, TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        made, shapes = Path(folder, "intensity.gpkg"), shapely.to_wkb(frame["geometry"].to_numpy())
        columns = [frame[name].to_numpy() for name in fields]
        kinds = {shape.geom_type for shape in frame["geometry"]}
        geometry = {"geometry_type": max(kinds, key=len), "promote_to_multi": len(kinds) > 1}
        pyogrio.raw.write(str(made), shapes, columns, fields, crs=crs, **geometry)
        shutil.copyfile(made, scratch)


def _remove_stale_sidecars(path: Path) -> None:
    """A GIS would show the overviews, statistics and legend of the raster that was here before."""
    for file in beside(path, *(f"{{name}}.{ending}" for ending in RASTER_SIDECARS)):
        try:
            file.unlink()
        except OSError as error:
            raise InputError(
                f"Cannot remove {file} ({error.strerror}), which describes an earlier map. "
                "Close it in your GIS, and remove it."
            ) from error


def write_csv(frame: "pd.DataFrame", path: FilePath) -> None:
    """UTF-8 without the index. Text that a spreadsheet would run gets a leading apostrophe."""
    safe = frame.rename(columns=_as_text)
    for position, (_, column) in enumerate(frame.items()):
        if column.dtype.kind == "O":
            safe.isetitem(position, column.astype(object).map(_as_text))
    with _writing(path) as scratch:
        safe.to_csv(scratch, index=False, encoding="utf-8", lineterminator="\n")


def _as_text(cell: object) -> object:
    runs = isinstance(cell, str) and FORMULA.match(cell) and not NUMERAL.fullmatch(cell)
    return f"'{cell}" if runs else cell


@contextmanager
def _writing(path: FilePath) -> Iterator[Path]:
    try:
        with replacing(path) as scratch:
            yield scratch
    except OSError as error:
        raise InputError(
            f"Cannot write {path} ({error.strerror or error}). Choose another place for it."
        ) from error
