"""NetCDF. GDAL reads the cells, but takes the last dimension for x, so the axes are found here."""

from pathlib import Path
from typing import Any

import numpy as np

from ppselect.arrays import Floats
from ppselect.errors import InputError, warn
from ppselect.files.crs import crs_text
from ppselect.files.disk.local import first_bytes
from ppselect.files.rasters.bands import BandCells
from ppselect.files.rasters.labelled import placed
from ppselect.files.rasters.legend import Legend, labels_by_code
from ppselect.files.rasters.opening import open_raster
from ppselect.files.request import Contents, Request
from ppselect.files.tables.axes import Axes
from ppselect.files.text.labels import text_of
from ppselect.files.text.wording import listed
from ppselect.geometry.maps import Layer

# GDAL lists a coordinate only if it has attributes.
USUAL_AXES = "x y X Y lon lat longitude latitude Longitude Latitude easting northing"
CLASSIC_STARTS = (b"CDF\x01", b"CDF\x02")


class TransposedCells(BandCells):
    def read(self, rows: range, columns: range) -> Floats:
        return super().read(columns, rows).T


def read(path: Path, request: Request) -> Contents:
    with open_raster(path, "netCDF") as raster:
        listing = raster.tags(ns="SUBDATASETS").items()
        variables = [text.rpartition(":")[2] for key, text in listing if key.endswith("_NAME")]
        only = None if variables else raster.tags(1)["NETCDF_VARNAME"]
    dimensions = _classic_dimensions(path)
    if request.key in variables and request.layer is None:
        variables = [str(request.key)]
    layers: list[Any] = []
    notes: list[str] = []
    skipped: list[str] = []
    for variable in variables or [str(only)]:
        with open_raster(path, "netCDF", variable) as raster:
            name = text_of(variable.rpartition("/")[2])
            # GDAL and GMT give a lone variable a name that says nothing.
            name = text_of(path.stem) if only in ("Band1", "z") else name
            found = _variable(path, variable, name, raster, dimensions.get(variable), request)
        layers += found.parts
        notes += found.notes
        skipped += [] if found.parts or name.endswith(("bnds", "bounds")) else [name]
    if not layers:
        raise InputError(
            f"{path.name} has no variable whose last two dimensions are x and y, or lon and lat. "
            "Open it with xarray, and give the array with its dimensions so named."
        )
    if skipped:
        notes.append(warn(f"{path.name}: left out {listed(skipped)}, not on a grid of x and y."))
    return Contents(layers, notes)


def _variable(
    path: Path, variable: str, name: str, raster: Any, last: str | None, request: Request
) -> Contents:
    """`last` is the name of the variable's last dimension, if that is known."""
    axes = _axes(path, variable, raster)
    if axes is None:
        return Contents([])
    x_name, x, y, unit = axes
    if x[0] > x[-1]:
        raise InputError(f"{path.name}: {x_name!r} runs backwards. Sort it, with xarray's sortby.")
    notes = []
    if last is not None:
        transposed = last != x_name
    elif len(x) != len(y):
        transposed = raster.width != len(x)
    else:
        centre = raster.transform.c + raster.transform.a * raster.width / 2
        # GDAL may have moved longitudes by a whole turn.
        from_x, from_y = (min(abs(centre - v.mean() + t) for t in (0, 360)) for v in (x, y))
        transposed = from_y < from_x
        if np.isclose(x.mean(), y.mean()):
            notes.append(warn(f"{path.name}: the dimensions of {name!r} were taken to be (y, x)."))
    own = crs_text(raster.crs or None)
    grid, crs = placed(path.name, x_name, x, y, unit, own, request.crs)
    legend, layers = Legend(path, raster), []
    for band in raster.indexes:
        kind = TransposedCells if transposed else BandCells
        cells = kind(path, raster, band, grid, y[0] > y[-1], variable=variable)
        names = legend.names(band)
        title = name if raster.count == 1 else f"{name}_{band}"
        layers.append(Layer(title, grid, cells, crs, bool(names), labels_by_code(names or {})))
    return Contents(layers, notes)


def _axes(path: Path, variable: str, raster: Any) -> tuple[str, Floats, Floats, str] | None:
    """The name of x, the centres along x and y, and their unit."""
    tags, group = raster.tags(), variable[: variable.rfind("/") + 1]
    described = [key.partition("#")[0].rpartition("/")[2] for key in tags]
    for x_name, y_name in Axes().pairs(described) + Axes().pairs(USUAL_AXES.split()):
        x, y = (_coordinate(path, group + name) for name in (x_name, y_name))
        if x is not None and y is not None and sorted([len(x), len(y)]) == sorted(raster.shape):
            return x_name, x, y, tags.get(f"{group}{x_name}#units", "")
    return None


def _coordinate(path: Path, variable: str) -> Floats | None:
    try:
        with open_raster(path, "netCDF", variable) as raster:
            if raster.height > 1:
                return None
            values: Floats = raster.read(1)[0].astype(float)
            return values * raster.scales[0] + raster.offsets[0]
    except OSError:
        return None


def _classic_dimensions(path: Path) -> dict[str, str]:
    """Each variable's last dimension. SciPy also notices a cut file, which GDAL fills with 0."""
    if first_bytes(path, 4) not in CLASSIC_STARTS:
        return {}
    from scipy.io import netcdf_file

    with netcdf_file(path, mmap=True) as file:
        return {name: v.dimensions[-1] for name, v in file.variables.items() if v.dimensions}
