"""Reading covariates."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ppselect.errors import InputError, warn
from ppselect.files.crs import LOCAL, crs_text
from ppselect.files.matching import reproject_layer
from ppselect.files.request import Request
from ppselect.files.text.wording import listed
from ppselect.files.window import parse_bounds
from ppselect.geometry.grid import Bounds
from ppselect.geometry.maps import Covariates, Layer


def read_covariates(
    sources: Any,
    *,
    categorical: Iterable[str] = (),
    crs: str | int | None = None,
    to_crs: str | int | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    extent: Bounds | None = None,
) -> Covariates:
    """Read maps, each on its own grid. Rasters stay on disk until their cells are asked for.

    Parameters
    ----------
    sources : one or a list of: a GeoTIFF, an ESRI ASCII grid, a table of cell centres (text,
        workbook or data frame), an R file of spatstat images, a `Layer`, `Covariates`, or
        a mapping from names to any of these or to 2-D arrays.
    categorical : the layers whose whole numbers are categories. Words always are.
    crs : the CRS of the sources that state none.
    to_crs : a CRS to reproject every layer to, by nearest neighbour.
    sheet : a workbook's sheet, by name or by number from 1.
    encoding : of text files that have no byte-order mark.
    decimal : "." or ",", where the numbers leave it open.
    extent : (xmin, xmax, ymin, ymax) of the arrays, whose row 0 is the southmost.
    """
    from ppselect.files.layers import MapReader
    from ppselect.files.rasters.arrays import as_categorical
    from ppselect.files.text.labels import texts_of

    names = [name for name in texts_of(categorical) if name]
    request = Request("covariates", sheet=sheet, encoding=encoding, decimal=decimal)
    bounds = None if extent is None else parse_bounds("extent", extent)
    reader = MapReader(request, names, crs, bounds)
    parts = [reader.read(source, name) for name, source in _entries(sources)]
    maps = Covariates(layer for part in parts for layer in part.values())
    if unknown := [name for name in names if name not in maps]:
        raise InputError(
            f"categorical names {listed(unknown)}, but the covariates are {listed(maps, most=40)}."
        )
    layers = [as_categorical(layer) if name in names else layer for name, layer in maps.items()]
    layers = [_in_crs(layer, crs_text(crs), crs_text(to_crs)) for layer in layers]
    notes = [note for part in parts for note in part.notes]
    if crs is None and maps.crs is None and not isinstance(sources, Covariates):
        notes += _warn_of_degrees(layers)
    files = dict.fromkeys(file for part in parts for file in part.sources)
    return Covariates(layers, files, dict.fromkeys(notes))


def _entries(sources: Any) -> list[tuple[str | None, Any]]:
    """Each single source, with the name that a mapping gives it."""
    if isinstance(sources, Mapping) and not isinstance(sources, Covariates):
        return [(str(name), source) for name, source in sources.items()]
    if isinstance(sources, Iterable) and not (
        isinstance(sources, str | bytes | Covariates) or hasattr(sources, "shape")
    ):
        return [entry for source in sources for entry in _entries(source)]
    return [(None, sources)]


def _in_crs(layer: Layer, declared: str | None, target: str | None) -> Layer:
    layer = replace(layer, crs=layer.crs or declared)
    if target is None:
        return layer
    if layer.crs is None:
        raise InputError(
            f"The covariate {layer.name!r} has no CRS to reproject from. Declare it with crs= "
            "(--crs): 'EPSG:4326' for longitude and latitude."
        )
    return reproject_layer(layer, target)


def _warn_of_degrees(layers: list[Layer]) -> list[str]:
    """A plot in its own units starts near the origin, or has cells that are not tiny."""
    grid = layers[0].grid
    xmin, xmax, ymin, ymax = grid.bounds
    on_globe = xmin > -181 and xmax < 361 and ymin > -91 and ymax < 91
    if not (on_globe and grid.dx < 0.2 and max(abs(xmin), abs(ymin)) > max(2, xmax - xmin)):
        return []
    return [
        warn(
            f"The covariate {layers[0].name!r} has no CRS, and its coordinates look like degrees. "
            f"If they are, give crs='EPSG:4326' and a projection as to_crs=; if not, crs={LOCAL!r}."
        )
    ]
