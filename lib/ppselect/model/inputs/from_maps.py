"""Points on maps, against the window's area or against a background."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.align import SLIGHT_LOSS, Located, amounts, locate, with_exposure
from ppselect.design.forms import Measures
from ppselect.design.quadrature import QUADRATURES, Quadrature, pixel
from ppselect.design.terms import require_names
from ppselect.errors import Aside, InputError, warn
from ppselect.files import common_crs, read_covariates, read_points, read_window
from ppselect.files.crs import is_geographic, unit_name, unit_symbol
from ppselect.files.vectors.placement import is_drawn
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Covariates
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Stack
from ppselect.model.inputs.ground import Ground
from ppselect.model.inputs.observations import Observations, sites_quadrature
from ppselect.model.inputs.offsets import offset_kind, per_area
from ppselect.model.inputs.precision import rounding_notes
from ppselect.model.options import Options

# Coarser maps are split, so that clustering within their cells can be seen.
LEAST_CELLS = 1000


def observe_on_maps(
    points: Any,
    covariates: Any,
    window: Any,
    background: Any,
    columns: Sequence[str],
    kinds: dict[str, Any],
    offset: str | None,
    options: Options,
) -> Observations:
    """`kinds` are options of `read_covariates`."""
    maps, given = (
        _chosen(read_covariates(covariates, **kinds), columns, offset),
        read_points(points),
    )
    pattern, maps, region = common_crs(given, maps, None if window is None else read_window(window))
    assert pattern is not None
    located = locate(pattern, maps, region or pattern.window)
    located = replace(located, notes=located.notes + rounding_notes(given, maps))
    crs = maps.crs or pattern.crs or located.stack.window.crs
    ground = Ground.of(crs, located.stack.window.bounds, located.xy)
    is_count = False
    questions: list[str] = []
    if offset:
        is_count, questions = offset_kind(maps[offset], ground, located.stack.window.bounds)
        if is_count:
            located = replace(located, stack=per_area(located.stack, maps[offset], ground))
        located = with_exposure(located, offset)

    stack, window = located.stack, located.stack.window
    exposure = amounts(stack, offset) if offset else np.ones(len(stack))
    observations = Observations(
        table=stack,
        quadrature=_quadrature(located, exposure, ground, options),
        xy=located.xy,
        point_rows=located.rows,
        stack=stack,
        crs=crs,
        ground=ground,
        notes=(*pattern.notes, *maps.notes, *window.notes, *questions, *map(warn, located.notes)),
        sources=pattern.sources + maps.sources + window.sources,
        offset_is_count=is_count,
        measures=_measures(maps, crs),
    )
    if background is None:
        return observations
    sites = common_crs(read_points(background), Covariates(maps.values()), window)[0]
    assert sites is not None
    return _against(observations, stack, sites, exposure)


def _chosen(maps: Covariates, columns: Sequence[str], offset: str | None) -> Covariates:
    require_names("columns", columns, list(maps))
    require_names("offset", [offset] if offset else [], list(maps))
    if not columns:
        return maps
    layers = (layer for name, layer in maps.items() if name in columns or name == offset)
    return Covariates(layers, maps.sources, maps.notes, maps.set_aside)


def _measures(maps: Covariates, crs: str | None) -> Measures:
    """A raster does not say what its distances are in."""
    unit = "m" if is_geographic(crs) else unit_symbol(unit_name(crs))
    distances = (layer for layer in maps.values() if layer.measure == "distance")
    return Measures(
        {layer.name: unit * is_drawn(layer) for layer in distances},
        tuple(name for name, layer in maps.items() if layer.measure == "direction"),
    )


def _quadrature(located: Located, exposure: Floats, ground: Ground, options: Options) -> Quadrature:
    stack = located.stack
    if options.quadrature == "pixel" and options.clustering != "none":
        on_map = pixel(stack, located.xy, LEAST_CELLS)
    else:
        on_map = QUADRATURES[options.quadrature](stack, located.xy)
    weights = on_map.weights * (exposure * ground.area_scale(stack))[on_map.rows]
    if not ground.projection:
        return replace(on_map, weights=weights, tiles=ground.stretched(on_map.tiles))
    plane = ground.to_plane(on_map.xy)
    # Twice as wide as the map's own, so that each holds a few of them.
    area = on_map.tiles.cell_area * float(np.mean(ground.area_scale(stack)))
    tiles = Grid.around(plane, 2 * math.sqrt(area))
    return replace(on_map, weights=weights, tiles=tiles, tile_of=tiles.locate(plane))


def _against(points: Observations, stack: Stack, sites: Points, exposure: Floats) -> Observations:
    rows = np.where(stack.window.contains(sites.xy), stack.rows_of(sites.xy), -1)
    lost = np.count_nonzero(rows < 0)
    note = (
        f"{lost} of {len(sites)} background points lie outside the window or where there is no data"
    )
    if 2 * lost > len(sites):
        raise InputError(f"{note}. Check that they share a CRS with the maps.")
    note = (Aside if lost <= SLIGHT_LOSS * len(sites) else str)(f"{note}, and are left out.")
    xy, rows = (
        np.vstack([points.xy, sites.xy[rows >= 0]]),
        np.append(points.point_rows, rows[rows >= 0]),
    )
    return replace(
        points,
        table=stack.take(rows),
        quadrature=sites_quadrature(xy, len(points.xy), exposure[rows], points.ground),
        point_rows=np.arange(len(points.xy)),
        notes=(*points.notes, *sites.notes, *([warn(note)] if lost else [])),
        sources=points.sources + sites.sources,
        has_background=True,
    )
