"""Reading windows."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import shapely

from ppselect.coordinates.systems import crs_text, settle_crs
from ppselect.errors import InputError
from ppselect.files.disk.local import reading
from ppselect.files.formats import Opened, opened
from ppselect.files.patterns import Matches
from ppselect.files.replicated import Replicated, split
from ppselect.files.request import Request
from ppselect.files.text.wording import listed
from ppselect.files.vectors.polygons import merge_polygons
from ppselect.geometry.grid import Bounds
from ppselect.geometry.maps import Layer
from ppselect.geometry.network import DUPLICATES, PASSES, Network
from ppselect.geometry.window import Window


def read_window(
    source: Any,
    *,
    replicates: str | Iterable[str] | None = None,
    crs: str | int | None = None,
    layer: str | None = None,
    time: str | None = None,
    repeats: str | None = None,
) -> Any:
    """Read the region in which points were looked for. Several polygons give their union.

    Lines give a network, along which the intensity is per unit length.

    Parameters
    ----------
    source : path, geometry, GeoDataFrame, (xmin, xmax, ymin, ymax) or Window
        A file may be GeoJSON, a GeoPackage, a shapefile, a table of vertices, or an R file
        with a spatstat window or pattern.
    replicates : str or list of str, optional
        The columns that say which plot or slide each shape, vertex or file belongs to.
    crs : str or int, optional
        The CRS, such as "EPSG:32617", if the source states none.
    layer : str, optional
        A GeoPackage's layer, or an R file's object.
    time : str, optional
        For lines, the column with the date on which each was searched. A dated point then
        belongs to a line of its own date.
    repeats : {"passes", "duplicates"}, optional
        Whether a line that is listed again was searched again. By default the file is judged,
        and a warning says how.

    Returns
    -------
    Window or Network
        The region, with its `bounds` and `crs`. A window also has an `area`. With
        `replicates` it is an object that only `fit` takes.

    Examples
    --------
    >>> import ppselect as pp
    >>> pp.read_window((0, 1000, 0, 500)).area
    500000.0
    """
    if repeats not in (None, PASSES, DUPLICATES):
        raise InputError(f"repeats must be {PASSES!r} or {DUPLICATES!r}, not {repeats!r}.")
    outline = partial(_outline, declared=crs, time=time, repeats=repeats)
    if replicates is not None:
        columns = [replicates] if isinstance(replicates, str) else list(replicates)
        options = {"crs": crs, "layer": layer, "time": time, "repeats": repeats}
        return replicated_window(source, columns, **options).requiring(columns)
    if isinstance(source, Replicated):
        raise InputError("This window was read with replicates=, so the points need them too.")
    if isinstance(source, Matches):
        if len(source.files) > 1:
            names = listed(each.path.name for each in source.files)
            raise InputError(f"A window is one file, but its pattern matches {names}.")
        source = source.files[0].path
    if isinstance(source, Window | Network):
        return replace(source, crs=source.crs or crs_text(crs))
    if isinstance(source, shapely.Geometry | list | tuple | np.ndarray):
        from ppselect.files.vectors.features import shape_features

        if features := shape_features(source):
            return outline("The window", replace(features, name="The window"))
    if isinstance(source, str | os.PathLike):
        source = opened(source, Request("a window", layer=layer))
    if isinstance(source, Opened):
        window = outline(source.name, source.contents.parts[0])
        notes = (*source.contents.notes, *window.notes)
        return replace(window, sources=source.sources, notes=notes)
    if hasattr(source, "columns") or hasattr(source, "geometry"):
        from ppselect.files.vectors.features import frame_part

        with reading("the data frame", "a window"):
            return outline("the data frame", frame_part(source, Request("a window").axes))
    return Window.rectangle(parse_bounds("A window of numbers", source), crs_text(crs))


def replicated_window(source: Any, columns: Sequence[str], **options: Any) -> Replicated:
    """The `options` are those of `read_window`."""
    request = Request("a window", layer=options.get("layer"))
    return Replicated([split(source, None, columns, request)], options)


def _outline(
    name: str, part: Any, declared: object, time: str | None, repeats: str | None
) -> Window | Network:
    from ppselect.files.tables.table import InputTable
    from ppselect.files.vectors.lines import network_of
    from ppselect.files.vectors.vertices import vertex_window

    if isinstance(part, Layer):
        raise InputError(
            f"{name} is a raster, not a boundary. Give a polygon, or no window "
            "to use the cells where the covariates have values."
        )
    with reading(name, "a window"):
        if not isinstance(part, InputTable) and part.dimension == 1:
            return network_of(part, declared, time, repeats)
        if time or repeats:
            raise InputError(f"{name} holds no lines, so it takes no time= or repeats=.")
        if isinstance(part, InputTable):
            return replace(vertex_window(part, declared), notes=part.notes)
        shape = merge_polygons(part.name, part.geometries)
    crs = settle_crs(part.name, shapely.get_coordinates(shape), part.crs, part.lonlat, declared)
    return Window(shape, crs, notes=part.notes)


def parse_bounds(what: str, bounds: Any) -> Bounds:
    problem = InputError(
        f"{what} must be (xmin, xmax, ymin, ymax), each minimum below its maximum, "
        f"not {repr(bounds)[:80]}."
    )
    try:
        xmin, xmax, ymin, ymax = map(float, bounds)
    except (TypeError, ValueError) as error:
        raise problem from error
    if not (np.isfinite([xmin, xmax, ymin, ymax]).all() and xmin < xmax and ymin < ymax):
        raise problem
    return xmin, xmax, ymin, ymax
