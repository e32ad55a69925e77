"""xarray's arrays and data sets, and the grid of any array with a coordinate along each axis."""

from dataclasses import replace
from typing import Any

import numpy as np

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.files.crs import crs_text, settle_crs, unit_length
from ppselect.files.rasters.arrays import array_layer
from ppselect.files.request import Contents
from ppselect.files.tables.axes import Axes, is_longitude
from ppselect.files.tables.cell_centres import ROUNDING_TOLERANCE
from ppselect.files.text.labels import text_of
from ppselect.files.text.wording import listed
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer

METRES = {"m": 1, "metre": 1, "meter": 1, "km": 1000, "kilometre": 1000, "kilometer": 1000}


def is_xarray(source: object) -> bool:
    return hasattr(type(source), "sel") and hasattr(source, "coords")


def xarray_contents(source: Any, key: str | None, declared: object) -> Contents:
    """A layer for each variable along x and y, and for each step of any further dimension."""
    arrays = dict(source.data_vars) if hasattr(source, "data_vars") else {source.name: source}
    layers = []
    for title, array in arrays.items():
        dimensions = [str(dimension) for dimension in array.dims if dimension in array.coords]
        if pairs := Axes().pairs(dimensions):
            if title is None and key is None:
                raise InputError("The DataArray has no name. Give it as {'elevation': array}.")
            name = text_of(key if title is None else title)
            layers += _layers(name, source, array, *pairs[0], declared)
    if not layers:
        raise InputError(
            f"The {type(source).__name__} has the dimensions {listed(source.dims)}. "
            "Name two of them x and y, or lon and lat, and give both their coordinates."
        )
    return Contents(layers)


def placed(
    name: str, x_name: str, x: Floats, y: Floats, unit: str, own: str | None, declared: object
) -> tuple[Grid, str | None]:
    """The grid and CRS of the cell centres `x` and `y`, whose `unit` may not be the CRS's."""
    unit = unit.lower().rstrip("s")
    lonlat = is_longitude(x_name) or unit.startswith("degree")
    # The first and last centres can be a rounding beyond the poles.
    middle = np.array([[x.mean(), y.mean()]])
    crs = settle_crs(name, middle, own, lonlat, declared)
    length = unit_length(crs)
    factor = METRES[unit] / length if unit in METRES and length else 1
    (x0, dx), (y0, dy) = (_axis(name, np.asarray(centres, float) * factor) for centres in (x, y))
    return Grid(x0, y0, dx, dy, len(x), len(y)), crs


def _axis(name: str, centres: Floats) -> tuple[float, float]:
    """The lower edge and the step."""
    step = (centres[-1] - centres[0]) / max(len(centres) - 1, 1)
    error = np.abs(centres - centres[0] - step * np.arange(len(centres))).max()
    if not error < ROUNDING_TOLERANCE * abs(step):
        raise InputError(
            f"{name}: the coordinates are not evenly spaced. Resample it to a regular grid first."
        )
    return float(centres.min() - abs(step) / 2), float(abs(step))


def _layers(name: str, source: Any, array: Any, x: str, y: str, declared: object) -> list[Layer]:
    array = array.sortby([y, x]).transpose(..., y, x)
    unit, own = str(array[x].attrs.get("units", "")), _stated_crs(source, array)
    grid, crs = placed(repr(name), x, array[x].values, array[y].values, unit, own, declared)
    values, attributes = array.values.reshape(-1, *grid.shape), array.attrs
    # Attributes that are still there have not been applied.
    fills = [np.ravel(attributes.get(key, [])) for key in ("_FillValue", "missing_value", "nodata")]
    if values.dtype.kind in "iuf":
        values = np.ma.masked_where(np.isin(values, np.concatenate(fills)), values)
        scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        values = values if (scale, offset) == (1, 0) else values * float(scale) + float(offset)
    names = [name] if len(values) == 1 else [f"{name}_{k + 1}" for k in range(len(values))]
    return [
        replace(array_layer(title, cells, grid.bounds), crs=crs)
        for title, cells in zip(names, values, strict=True)
    ]


def _stated_crs(source: Any, array: Any) -> str | None:
    """Where CF and rioxarray keep it, or else in an attribute `crs`."""
    mapping = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping")
    variables = getattr(source, "variables", array.coords)
    for attributes in (
        variables[n].attrs for n in (mapping, "spatial_ref", "crs") if n in variables
    ):
        if text := attributes.get("crs_wkt") or attributes.get("spatial_ref"):
            return crs_text(text)
        if "grid_mapping_name" in attributes:
            import pyproj

            return crs_text(pyproj.CRS.from_cf(attributes))
    return crs_text(array.attrs.get("crs") or source.attrs.get("crs"))
