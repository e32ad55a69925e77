"""Reading covariates."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from ppselect.coordinates.systems import LOCAL, crs_text, is_geographic, unit_name
from ppselect.errors import InputError, warn
from ppselect.files.matching import crs_of_maps
from ppselect.files.replicated import Replicated, split
from ppselect.files.request import Request
from ppselect.files.resampling.coarsen import coarsen
from ppselect.files.resampling.warp import reproject_raster
from ppselect.files.text.labels import captions, texts_of
from ppselect.files.text.wording import listed
from ppselect.files.vectors.drawn import redrawn
from ppselect.files.vectors.placement import is_boundless, is_drawn, place
from ppselect.files.window import parse_bounds
from ppselect.geometry.grid import Bounds
from ppselect.geometry.maps import Covariates, Layer

# A larger resolution was meant as metres.
MOST_DEGREES = 10
# What each option sets on the layers that it names.
DECLARATIONS: dict[str, tuple[str, Any]] = {
    "counts": ("amount", "count"),
    "densities": ("amount", "density"),
    "distances": ("measure", "distance"),
    "directions": ("measure", "direction"),
}


def read_covariates(
    sources: Any,
    *,
    categorical: Iterable[str] = (),
    counts: Iterable[str] = (),
    densities: Iterable[str] = (),
    distances: Iterable[str] = (),
    directions: Iterable[str] = (),
    titles: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    replicates: str | Iterable[str] | None = None,
    resolution: float | None = None,
    crs: str | int | None = None,
    to_crs: str | int | None = None,
    layer: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    extent: Bounds | None = None,
    corners: bool = False,
) -> Any:
    """Read maps, each on its own grid. Rasters stay on disk until their cells are asked for.

    Lines and points give the distance to the nearest. Polygons give their attributes, or 1 inside
    and 0 outside if they have none.

    Parameters
    ----------
    sources : path, DataFrame, xarray object, Covariates, list or dict
        One or a list of: a raster file, a GIS file, an R file, a table of cell centres, a
        GeoDataFrame, an xarray object, or maps that were read before. A dict names each of
        these, or 2-D arrays, or shapely geometries. A file's name may be a pattern with
        `*`, `{year}`, `{month}`, `{day}`, or a replicates' column in braces.
    categorical : list of str, optional
        The layers whose whole numbers are categories. Words always are.
    counts : list of str, optional
        The layers that hold a number in each cell or polygon, such as people. Their total
        is kept on any grid.
    densities : list of str, optional
        The layers that hold a number per unit area.
    distances : list of str, optional
        The rasters that hold a distance. Like those to lines and points, their effect may
        fade within a short range.
    directions : list of str, optional
        The layers that hold an angle in degrees, such as aspect. −1 is level ground.
    titles : dict, optional
        What sentences, tables and axes call each layer, such as ``{"elev": "Elevation"}``.
    units : dict, optional
        The unit of each layer's values, such as ``{"elev": "m"}``. Nothing is converted.
    replicates : str or list of str, optional
        The columns that say which plot or slide each row, shape or file belongs to. A
        source without them is shared by all.
    resolution : float, optional
        The side of a cell, in the unit of the maps' CRS. Shapes are drawn at it, and finer
        rasters are coarsened to it.
    crs : str or int, optional
        The CRS, such as "EPSG:32617", if the source states none.
    to_crs : str or int, optional
        A CRS to reproject every layer to: by nearest neighbour, and counts by area.
    layer : str, optional
        A GeoPackage's layer, an R file's object, or a zip archive's file.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1.
    encoding : str, optional
        That of a text file with no byte-order mark, such as "cp1252".
    decimal : {".", ","}, optional
        The decimal mark, where the numbers leave it open.
    extent : (xmin, xmax, ymin, ymax), optional
        That of the arrays, whose row 0 is the southmost.
    corners : bool, default False
        Whether a table's coordinates are the cells' lower left corners, and not their
        centres.

    Returns
    -------
    Covariates
        A mapping from names to layers, each with its `values`, `grid` and `crs`. With
        `replicates` it is an object that only `fit` takes.

    Examples
    --------
    >>> import ppselect as pp
    >>> pp.write_example("example")  # synthetic maps
    >>> maps = pp.read_covariates(["example/elevation.tif", "example/rainfall.tif"])
    >>> list(maps)
    ['elevation', 'rainfall']
    >>> maps["elevation"].values.shape
    (80, 120)
    """
    kinds = {"categorical": categorical, "counts": counts, "densities": densities}
    kinds |= {"distances": distances, "directions": directions}
    options: dict[str, Any] = {kind: texts_of(names) for kind, names in kinds.items()}
    options |= {"resolution": resolution, "crs": crs, "to_crs": to_crs, "extent": extent}
    options |= {"layer": layer, "sheet": sheet, "encoding": encoding, "decimal": decimal}
    options |= {"corners": corners, "titles": titles, "units": units}
    if replicates is None:
        return read_maps(sources, (), **options)
    columns = [replicates] if isinstance(replicates, str) else list(replicates)
    return replicated_maps(sources, columns, **options).requiring(columns)


def replicated_maps(sources: Any, columns: Sequence[str], **options: Any) -> Replicated:
    """The `options` are those of `read_maps`."""
    request = _request(**options)
    parts = [split(source, name, columns, request) for name, source in _entries(sources)]
    if not parts:
        raise InputError("There are no covariates. Give at least one map.")
    return Replicated(parts, options)


def _request(**options: Any) -> Request:
    names = "layer", "sheet", "encoding", "decimal", "crs", "corners"
    return Request("covariates", **{name: options[name] for name in names if name in options})


def read_maps(sources: Any, elsewhere: Collection[str], **options: Any) -> Covariates:
    """`read_covariates`, where the options may also name covariates that are found `elsewhere`."""
    from ppselect.files.layers import SourceReader

    resolution, crs, to_crs, extent = map(options.get, ("resolution", "crs", "to_crs", "extent"))
    stated = [option for option in options if option in ("categorical", *DECLARATIONS)]
    kinds = {option: list(filter(None, texts_of(options[option]))) for option in stated}
    named = [name for names in kinds.values() for name in dict.fromkeys(names)]
    bounds = None if extent is None else parse_bounds("extent", extent)
    reader = SourceReader(_request(**options), kinds.get("categorical", []), named, bounds)
    parts = [reader.read(source, name) for name, source in _entries(sources)]
    maps = Covariates(each for part in parts for each in part.values())
    titles, units = (captions(option, options.get(option)) for option in ("titles", "units"))
    for option, names in (kinds | {"titles": list(titles), "units": list(units)}).items():
        if unknown := [name for name in names if name not in (*maps, *maps.series, *elsewhere)]:
            raise InputError(
                f"{option} names {listed(unknown)}, but the covariates are {listed(maps, most=40)}."
            )
    layers = [_declared(each, kinds, crs_text(crs)) for each in maps.values()]
    layers = [
        replace(each, title=titles.get(name, each.title), unit=units.get(name, each.unit))
        for each in _on_grids(layers, crs_text(to_crs), resolution)
        for name in [each.series or each.name]
    ]
    notes = [note for part in parts for note in part.notes]
    files = dict.fromkeys(file for part in parts for file in part.sources)
    if crs is None and maps.crs is None and not isinstance(sources, Covariates):
        # Shapes made in memory have no grid to go by, and have lost no .prj.
        judged = [each for each in layers if not is_drawn(each)] or (layers if files else [])
        notes += _warn_of_degrees(judged) if judged else []
    set_aside = dict.fromkeys(note for part in parts for note in part.set_aside)
    return Covariates(layers, files, notes, set_aside)


def _entries(sources: Any) -> list[tuple[str | None, Any]]:
    """Each single source, with the name that a mapping gives it."""
    if isinstance(sources, Replicated):
        raise InputError(
            "These maps were read with replicates=. Give them alone, with points that were too."
        )
    is_one = isinstance(sources, str | bytes | Covariates) or hasattr(sources, "coords")
    if isinstance(sources, Mapping) and not is_one:
        return [(str(name), source) for name, source in sources.items()]
    if isinstance(sources, Iterable) and not (is_one or hasattr(sources, "shape")):
        return [entry for source in sources for entry in _entries(source)]
    return [(None, sources)]


def _declared(layer: Layer, kinds: dict[str, list[str]], crs: str | None) -> Layer:
    """With what the options say of it."""
    from ppselect.files.rasters.arrays import as_categorical

    layer = replace(layer, crs=layer.crs or crs)
    options = [option for option, names in kinds.items() if {layer.name, layer.series} & {*names}]
    if len(options) > 1:
        raise InputError(f"{layer.name!r} is in both {options[0]}= and {options[1]}=. Keep one.")
    if options in ([], ["categorical"]):
        return as_categorical(layer) if options else layer
    option = options[0]
    attribute, value = DECLARATIONS[option]
    if getattr(layer, attribute) == value:
        return layer
    if layer.categorical or is_boundless(layer):
        raise InputError(
            f"{layer.name!r} holds categories, a distance, or inside and outside, not "
            f"{'amounts' if attribute == 'amount' else option}. Take it out of {option}=."
        )
    if option in ("counts", "directions") and hasattr(layer.cells, "layer"):
        raise InputError(
            f"{layer.name!r} has been resampled as if it were no {value}. Give {option}= in the "
            "same call as resolution= or to_crs=."
        )
    return replace(layer, **{attribute: value})


def _on_grids(layers: list[Layer], to_crs: str | None, resolution: float | None) -> list[Layer]:
    if to_crs and (plain := [layer.name for layer in layers if layer.crs is None]):
        raise InputError(
            f"The covariate {plain[0]!r} has no CRS to reproject from. Declare it with crs= "
            "(--crs): 'EPSG:4326' for longitude and latitude."
        )
    target = to_crs or crs_of_maps(layers)
    if is_geographic(target) and any(layer.crs is None for layer in layers):
        # Whether plain coordinates are degrees is settled at the fit, or refused there.
        stated = [each for each in layers if each.crs]
        others = [each for each in layers if not each.crs]
        if resolution is not None:
            raise InputError(f"{others[0].name!r} has no CRS, beside maps in degrees. Give crs=.")
        placed = {each.name: each for each in [*place(stated, target), *place(others, None)]}
        return [placed[layer.name] for layer in layers]
    if target and (to_crs or resolution is not None):
        layers = [each if is_drawn(each) else reproject_raster(each, target) for each in layers]
    if resolution is not None:
        _require_resolution(resolution, target)
        layers = [
            redrawn(each, each.grid, target, resolution) if is_drawn(each) else each
            for each in coarsen(layers, resolution)
        ]
    layers = place(layers, target)
    # A distance is drawn again over the window, however small its shapes are.
    if resolution is not None and all(e.grid.size == 1 and not is_boundless(e) for e in layers):
        raise InputError(
            f"resolution={resolution:g} leaves a single cell. Give it in the maps' own unit "
            f"({unit_name(target) or 'that of their coordinates'})."
        )
    return layers


def _require_resolution(resolution: float, crs: str | None) -> None:
    is_number = isinstance(resolution, Real) and not isinstance(resolution, bool)
    if not (is_number and 0 < float(resolution) < math.inf):
        raise InputError(f"resolution must be a positive number, not {resolution!r}.")
    if is_geographic(crs) and float(resolution) > MOST_DEGREES:
        raise InputError(
            f"resolution={resolution} is in the maps' unit, which is degrees. Give a fraction of a "
            "degree, or a projection in metres as to_crs=."
        )


def _warn_of_degrees(layers: list[Layer]) -> list[str]:
    """A plot in its own units starts near the origin, or has cells that are not tiny."""
    grid = layers[0].grid
    xmin, xmax, ymin, ymax = grid.bounds
    on_globe = xmin > -181 and xmax < 361 and ymin > -91 and ymax < 91
    if not (on_globe and grid.dx < 0.2 and max(abs(xmin), abs(ymin)) > max(2, xmax - xmin)):
        return []
    note = f"The covariate {layers[0].name!r} has no CRS, and its coordinates look like degrees."
    return [warn(f"{note} If they are, give crs='EPSG:4326'; if not, crs={LOCAL!r}.")]
