"""Where a variable lies: its axes, their units and its grid mapping (CF 4 and 5.6)."""

import re
from typing import Any

import numpy as np

from ppselect.arrays import Floats
from ppselect.coordinates.systems import crs_text, is_geographic, parse_crs, settle_crs, unit_length
from ppselect.errors import InputError, warn
from ppselect.files.rasters.cell_centres import ROUNDING_TOLERANCE
from ppselect.files.tables.axes import Axes, is_longitude
from ppselect.geometry.grid import Grid

FOOT = 0.3048
METRES = {"m": 1, "metre": 1, "meter": 1, "km": 1e3, "kilometre": 1e3, "kilometer": 1e3, "cm": 0.01}
METRES |= dict.fromkeys(("ft", "foot", "feet", "international_foot", "international_feet"), FOOT)
METRES |= dict.fromkeys(("us_survey_foot", "us_survey_feet"), 1200 / 3937)
# The values of `axis`, `standard_name` and `units` that mark each axis.
MARKS = (
    re.compile(r"x|longitude|projection_x_coordinate|degrees?_?e(ast)?", re.IGNORECASE),
    re.compile(r"y|latitude|projection_y_coordinate|degrees?_?n(orth)?", re.IGNORECASE),
)
# Our own attribute of an axis, since one centre does not show the size of its cell.
CELL_SIZE = "ppselect_cell_size"
# Where CF, GDAL, ArcGIS and R keep a CRS as text.
CRS_TEXTS = ("crs_wkt", "spatial_ref", "esri_pe_string", "epsg_code", "proj4", "proj4text")


def find_axes(where: str, array: Any) -> tuple[str, str] | None:
    """The dimensions of x and y: by their attributes, or else by their names."""
    dimensions = [str(each) for each in array.dims if each in array.coords]
    said = {
        name: [str(array[name].attrs.get(key, "")) for key in ("axis", "standard_name", "units")]
        for name in dimensions
    }
    if {"rlon", "grid_longitude"} & {*dimensions, *(each[1] for each in said.values())}:
        raise _rotated(where)
    x, y = ([name for name in said if any(map(mark.fullmatch, said[name]))] for mark in MARKS)
    pairs = [(x[0], y[0])] if x and y and x[0] != y[0] else Axes().pairs(dimensions)
    return pairs[0] if pairs else None


def placed(
    where: str, data: Any, array: Any, x: str, y: str, declared: object
) -> tuple[Grid, str | None, Any, list[str]]:
    """The grid and CRS, the array with y and x last and ascending, and any warning."""
    units = [str(array[axis].attrs.get("units", "")).strip().lower() for axis in (x, y)]
    units = [units[0] or units[1], units[1] or units[0]]
    centres = [_centres(array[axis]) for axis in (x, y)]
    in_degrees = units[0].startswith("degree")
    own, notes = _stated_crs(where, data, array, x, _metres(units[0]) or 1)
    if in_degrees and own and not is_geographic(own):
        own = crs_text(parse_crs(own).geodetic_crs)
    # The first and last centres can be a rounding beyond the poles.
    middle = np.array([[each.mean() for each in centres]])
    crs = settle_crs(where, middle, own, is_longitude(x) or in_degrees, declared)
    (x0, dx), (y0, dy) = (
        _axis(where, each * _factor(where, unit, crs), array[axis].attrs.get(CELL_SIZE, 0))
        for each, unit, axis in zip(centres, units, (x, y), strict=True)
    )
    turns = {a: slice(None, None, -1) for a, c in zip((x, y), centres, strict=True) if c[0] > c[-1]}
    grid = Grid(x0, y0, dx, dy, len(centres[0]), len(centres[1]))
    return grid, crs, array.isel(turns).transpose(..., y, x), [] if crs else list(map(warn, notes))


def _centres(axis: Any) -> Floats:
    scale, offset = axis.attrs.get("scale_factor", 1), axis.attrs.get("add_offset", 0)
    return np.asarray(axis.values, float) * float(scale) + float(offset)


def _metres(unit: str) -> float | None:
    """Of a unit of length, such as "km" or "100 km"."""
    number, name = re.fullmatch(r"([\d.]*) *(.*)", unit).groups()  # type: ignore[union-attr]
    length = METRES.get(name.replace(" ", "_").removesuffix("s"))
    return length and length * float(number or 1)


def _factor(where: str, unit: str, crs: str | None) -> float:
    """From an axis's unit to that of the CRS."""
    given, wanted = _metres(unit), unit_length(crs)
    if given and wanted:
        return given / wanted
    if crs is None or unit in ("", "1") or (unit.startswith("degree") and not wanted):
        return 1
    raise InputError(
        f"{where}: its coordinates are in {unit!r}, which cannot be converted to the unit of its "
        "CRS. Convert them, or correct their attribute `units`."
    )


def _axis(where: str, centres: Floats, stated: float) -> tuple[float, float]:
    """The lower edge and the step."""
    step = (centres[-1] - centres[0]) / (len(centres) - 1) if len(centres) > 1 else stated
    error = np.abs(centres - centres[0] - step * np.arange(len(centres))).max()
    if not error < ROUNDING_TOLERANCE * abs(step):
        raise InputError(
            f"{where}: the coordinates are not evenly spaced. Sort them, or resample it to a "
            "regular grid first."
        )
    return float(centres.min() - abs(step) / 2), float(abs(step))


def _stated_crs(
    where: str, data: Any, array: Any, x: str, metres: float
) -> tuple[str | None, list[str]]:
    """With a warning if it names one that is not there. `metres` are those of the axes' unit."""
    stated = str(array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping") or "")
    # The long form lists each mapping's axes: "utm: x y wgs84: lat lon".
    pairs = re.findall(r"(\S+):([^:]*?)(?=\s+\S+:|$)", stated)
    mapping = next((name for name, axes in pairs if x in axes.split()), stated)
    variables = [data[name].attrs for name in (mapping, "spatial_ref", "crs") if name in data]
    for attributes in (*variables, array.attrs, data.attrs):
        if "rotated" in str(attributes.get("grid_mapping_name")):
            raise _rotated(where)
        if text := next(filter(None, map(attributes.get, (*CRS_TEXTS, "crs"))), None):
            return crs_text(text), []
        if "grid_mapping_name" in attributes:
            import pyproj

            # CF gives the false origin in the axes' unit, and pyproj takes it in metres.
            origin = {k: v * metres for k, v in attributes.items() if k.startswith("false_")}
            return crs_text(pyproj.CRS.from_cf(attributes | origin)), []
    note = (
        f"{where} names the grid mapping {mapping!r} but does not hold it, so it has no CRS. Give "
        "the whole data set, or crs=."
    )
    return None, [note] * bool(mapping)


def _rotated(where: str) -> InputError:
    return InputError(
        f"{where} is on a grid with a rotated pole, whose coordinates are no longitudes and "
        "latitudes. Put it on a regular grid first, as with `cdo remapnn`."
    )
