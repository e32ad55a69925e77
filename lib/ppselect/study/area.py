"""Points on maps, against the window's area or against a background."""

import math
from dataclasses import replace

import numpy as np

from ppselect.arrays import Floats
from ppselect.coordinates.ground import Ground
from ppselect.design.align import Located, amounts, locate, with_exposure
from ppselect.design.quadrature import QUADRATURES, Quadrature, pixel
from ppselect.errors import warn
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Covariates
from ppselect.options import Options
from ppselect.study.background import against, with_exact_distances
from ppselect.study.inputs.given import Given
from ppselect.study.inputs.offsets import offset_kind, per_area
from ppselect.study.observations import Observations

# Coarser maps are split, so that clustering within their cells can be seen.
LEAST_CELLS = 1000


def observe_on_maps(given: Given, maps: Covariates, options: Options) -> Observations:
    pattern, offset, crs = given.points, given.offset, given.points.crs
    located = locate(pattern, given.outline(maps), given.region)
    ground = Ground.of(crs, located.stack.window.bounds, located.points.xy)
    is_count, all_cells = False, located.stack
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
        points=located.points,
        point_rows=located.rows,
        stack=stack,
        all_cells=all_cells,
        crs=crs,
        ground=ground,
        notes=(*pattern.notes, *maps.notes, *window.notes, *questions, *map(warn, located.notes)),
        sources=pattern.sources + maps.sources + window.sources,
        offset_is_count=is_count,
        measures=given.measures(crs),
    )
    if (sites := given.background) is None:
        return observations
    rows = stack.rows_inside(sites.xy)
    data = against(observations, sites, rows, exposure, given.personal, given.kinds)
    return with_exact_distances(data, given.outline(maps))


def _quadrature(located: Located, exposure: Floats, ground: Ground, options: Options) -> Quadrature:
    stack = located.stack
    if options.quadrature == "pixel" and options.clustering != "none":
        on_map = pixel(stack, located.points.xy, LEAST_CELLS)
    else:
        on_map = QUADRATURES[options.quadrature](stack, located.points.xy)
    weights = on_map.weights * (exposure * ground.area_scale(stack))[on_map.rows]
    if not ground.projection:
        return replace(on_map, weights=weights, tiles=ground.stretched(on_map.tiles))
    plane = ground.to_plane(on_map.xy)
    # Twice as wide as the map's own, so that each holds a few of them.
    area = on_map.tiles.cell_area * float(np.mean(ground.area_scale(stack)))
    tiles = Grid.around(plane, 2 * math.sqrt(area))
    return replace(on_map, weights=weights, tiles=tiles, tile_of=tiles.locate(plane))
