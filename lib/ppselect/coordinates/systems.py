"""Coordinate reference systems, kept as text: an authority's code if there is one, else WKT."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ppselect.arrays import Floats
from ppselect.errors import InputError

if TYPE_CHECKING:
    import pyproj

LONLAT = "EPSG:4326"
LOCAL = "local"
"""As `crs=`: plain coordinates, whatever their columns are called."""


@lru_cache(maxsize=64)
def parse_crs(crs: str) -> "pyproj.CRS":
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs).to_2d()
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            f"{crs[:60]!r} is not a known CRS. Give a code such as 'EPSG:32617'."
        ) from error


def crs_text(crs: object) -> str | None:
    """The text that stands for a code, WKT or CRS object. None if it is not tied to the Earth."""
    if crs is None or crs == LOCAL:
        return None
    return _shortest_text(crs.to_wkt() if hasattr(crs, "to_wkt") else str(crs))


@lru_cache(maxsize=64)
def _shortest_text(crs: str) -> str | None:
    parsed = parse_crs(crs)
    # GeoPackage has a stand-in CRS for layers that have none.
    if parsed.is_engineering or re.fullmatch(r"undefined.*srs", parsed.name, re.IGNORECASE):
        return None
    code = parsed.to_authority(min_confidence=90)
    return ":".join(code) if code else parsed.to_wkt()


def same_crs(a: str, b: str) -> bool:
    """Whether two spellings give coordinates the same meaning, with x east and y north."""
    if a == b or parse_crs(a).equals(parse_crs(b), ignore_axis_order=True):
        return True
    # PROJ overlooks the order of axes only in degrees, and a .prj states none. Two projections are
    # one if they share a datum and move no place.
    first, second = parse_crs(a), parse_crs(b)
    if not (first.is_projected and second.is_projected):
        return False
    return _same_datum(first, second) and _moves_nothing(a, b)


def _same_datum(first: "pyproj.CRS", second: "pyproj.CRS") -> bool:
    bases = first.geodetic_crs, second.geodetic_crs
    return bool(bases[0] and bases[0].equals(bases[1], ignore_axis_order=True))


@lru_cache(maxsize=64)
def _moves_nothing(a: str, b: str) -> bool:
    area = parse_crs(a).area_of_use or parse_crs(b).area_of_use
    if area is None:
        return False
    corners = np.array([(x, y) for x in (area.west, area.east) for y in (area.south, area.north)])
    places = transform(corners, LONLAT, a)
    return bool(np.isfinite(places).all() and np.allclose(transform(places, a, b), places, 0, 1e-4))


def is_geographic(crs: str | None) -> bool:
    return crs is not None and parse_crs(crs).is_geographic


def describe_crs(crs: str) -> str:
    return crs if len(crs) < 30 else repr(parse_crs(crs).name)


def unit_name(crs: str | None) -> str | None:
    """The unit of the coordinates, such as "metre", "kilometre" or "degree". None with no CRS."""
    if crs is None:
        return None
    return parse_crs(crs).axis_info[0].unit_name.lower().replace("meter", "metre")


def unit_symbol(unit: str | None) -> str:
    symbols = {"metre": "m", "kilometre": "km", "degree": "degrees"}
    return "ft" if unit and unit.endswith("foot") else symbols.get(unit or "", unit or "")


def unit_length(crs: str | None) -> float | None:
    """The metres in a unit of a projected CRS."""
    if crs is None or is_geographic(crs):
        return None
    return parse_crs(crs).axis_info[0].unit_conversion_factor


def settle_crs(
    name: str, xy: Floats, own: str | None, lonlat: bool, declared: object
) -> str | None:
    """The source's own CRS; else degrees if it says `lonlat` and `xy` agrees; else `declared`."""
    fallback = crs_text(declared)
    if own or declared == LOCAL:
        return own
    if not lonlat or not len(xy) or np.median(np.abs(xy).max(axis=1)) > 360:
        return fallback
    impossible = (np.abs(xy) > (360, 90)).any(axis=1)
    if impossible.any():
        x, y = xy[impossible][0]
        raise InputError(
            f"{name}: ({x:g}, {y:g}) is not a longitude and a latitude. Correct it, check that "
            f"the two are not swapped, or give crs={LOCAL!r} if they are not degrees."
        )
    return fallback if is_geographic(fallback) else LONLAT


@lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> "pyproj.Transformer":
    import pyproj

    try:
        with _offline():
            return pyproj.Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise cannot_reproject("coordinates", source, target) from error


def transform(xy: Floats, source: str, target: str) -> Floats:
    """The (n, 2) coordinates in the CRS `target`; infinite where it has no place for them."""
    # pyproj takes an array of one number for a scalar.
    x, y = xy.T if len(xy) > 1 else xy.T.tolist()
    with _offline():
        return np.column_stack(_transformer(source, target).transform(x, y))


@contextmanager
def _offline() -> Iterator[None]:
    """With PROJ_NETWORK set, PROJ downloads datum grids, even from an address that a CRS names."""
    from pyproj import network

    enabled = network.is_network_enabled()
    if enabled:
        network.set_network_enabled(False)
    try:
        yield
    finally:
        if enabled:
            network.set_network_enabled(True)


def cannot_reproject(what: str, source: str, target: str) -> InputError:
    return InputError(
        f"Cannot reproject {what} from {describe_crs(source)} to {describe_crs(target)}. "
        "Check that both are right, and that x and y are not swapped."
    )
