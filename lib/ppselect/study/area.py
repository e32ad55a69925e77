"""Points in an area. Each cell of the maps is a row, whose weight is its true area."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ppselect.arrays import Floats, rounded
from ppselect.clustering.field.surface import Unexplained
from ppselect.coordinates.ground import Ground
from ppselect.design.align import Located, amounts, locate, with_exposure
from ppselect.design.quadrature import QUADRATURES, Quadrature, pixel
from ppselect.errors import warn
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer
from ppselect.geometry.stack import Stack
from ppselect.geometry.window import Window
from ppselect.options import Options
from ppselect.study.background import against, with_exact_distances
from ppselect.study.checks.precision import corner_notes, rounding_notes
from ppselect.study.domain import INTENSITY, Domain, Formula
from ppselect.study.inputs.given import Given
from ppselect.study.inputs.offsets import as_density
from ppselect.study.observations import Observations

# Coarser maps are split, so that clustering within their cells can be seen.
LEAST_CELLS = 1000
# Each period repeats the cells, so over many periods they are split only up to this many rows.
LEAST_ROWS = 250_000
MOST_FIELD_CELLS = 100_000


@dataclass(frozen=True, eq=False)
class Area(Domain):
    """The cells of a window. `whole` also has those where the offset is zero."""

    stack: Stack
    whole: Stack | None = None

    def fitted(self, formula: Formula) -> "Area":
        stack = self.stack if formula.offset else self.whole or self.stack
        values = formula.at(stack, stack.centres)
        known = ~np.isnan(values)
        cells = (stack if known.all() else stack.keep(known)).merged({INTENSITY: values[known]})
        return Area(replace(cells, values={INTENSITY: rounded(cells.values[INTENSITY])}))

    @property
    def cells(self) -> Stack:
        return self.stack

    @property
    def window(self) -> Window:
        return self.stack.window

    def prediction(self, crs: str | None, region: Window | None) -> Layer:
        cells = self.stack.within(region)
        return Layer(INTENSITY, cells.grid, cells.as_map(cells.values[INTENSITY]), crs)

    def integral(self, ground: Ground, region: Window | None) -> float:
        cells, areas = self.stack, self.stack.areas
        if region:
            common, whole = cells.window.intersection(region), cells.window.cell_areas(cells.grid)
            inside = common.cell_areas(cells.grid) if common.area else 0 * whole
            # Where other layers' edges cut a cell, only a part of it may have data.
            areas = areas / whole.ravel()[cells.cells] * inside.ravel()[cells.cells]
            region.warn_if_uncovered(areas.sum())
        return float((areas * ground.area_scale(cells)) @ cells.values[INTENSITY])

    def at_points(self, xy: Floats) -> Floats:
        return self.stack.values[INTENSITY][self.stack.rows_of(xy)]

    def mapped_field(
        self, pattern: Unexplained, ground: Ground, xy: Floats, conserve: bool
    ) -> Unexplained:
        cells, factor = self.stack, math.ceil(math.sqrt(self.grid.size / MOST_FIELD_CELLS))
        pattern = pattern.on_map(ground, self.grid.coarsen(factor))
        means = cells.values[INTENSITY] * cells.areas * ground.area_scale(cells)
        return pattern.conserving(cells, means) if conserve else pattern

    def with_field(self, pattern: Unexplained, conserve: bool) -> "Area":
        values = self.stack.values[INTENSITY] * pattern.factor(self.stack)
        return Area(replace(self.stack, values={INTENSITY: values}))


def observe_on_area(given: Given, options: Options) -> Observations:
    """A row for each cell of the window or, with a background, for each point and site."""
    assert given.maps
    maps, pattern, offset, crs = given.maps, given.points, options.offset, given.points.crs
    located = locate(pattern, given.outline(maps), given.region)
    ground = Ground.of(crs, located.stack.window.bounds, located.points.xy)
    whole = located.stack
    stack, is_count, questions = as_density(whole, maps, offset, ground)
    if offset:
        located = with_exposure(replace(located, stack=stack), offset)

    stack, window = located.stack, located.stack.window
    n_periods = len(given.timeline.periods_of(pattern.dates)[0]) if given.timeline else 1
    least_cells = min(LEAST_CELLS, LEAST_ROWS // n_periods)
    data = Observations(
        domain=Area(stack, whole),
        table=stack,
        quadrature=_quadrature(located, ground, options, least_cells),
        points=located.points,
        point_rows=located.rows,
        area=stack,
        ground=ground,
        notes=(*pattern.notes, *maps.notes, *window.notes, *questions, *map(warn, located.notes)),
        sources=pattern.sources + maps.sources + window.sources,
        has_window=given.region is not None and not _is_hull(given.region, pattern.xy),
        offset_is_count=is_count,
        measures=given.measures(crs),
    )
    if (sites := given.background) is not None:
        data = against(data, sites, stack.rows_inside(sites.xy), given.personal, options)
        data = with_exact_distances(data, given.outline(maps))
    return data.with_warnings(rounding_notes(given.as_read, maps) + corner_notes(pattern, maps))


def _is_hull(window: Window, xy: Floats) -> bool:
    """Whether the window was drawn through the outermost points."""
    corners = shapely.get_coordinates(window.shape)
    return len(xy) > len(corners) and bool(np.isin(corners @ (1, 1j), xy @ (1, 1j)).all())


def _quadrature(located: Located, ground: Ground, options: Options, least_cells: int) -> Quadrature:
    stack = located.stack
    if options.quadrature == "pixel" and options.clustering != "none":
        on_map = pixel(stack, located.points.xy, least_cells)
    else:
        on_map = QUADRATURES[options.quadrature](stack, located.points.xy)
    exposure = amounts(stack, options.offset) * ground.area_scale(stack)
    weights = on_map.weights * exposure[on_map.rows]
    if not ground.projection:
        return replace(on_map, weights=weights, tiles=ground.stretched(on_map.tiles))
    plane = ground.to_plane(on_map.xy)
    # Twice as wide as the map's own, so that each holds a few of them.
    area = on_map.tiles.cell_area * float(np.mean(ground.area_scale(stack)))
    tiles = Grid.around(plane, 2 * math.sqrt(area))
    return replace(on_map, weights=weights, tiles=tiles, tile_of=tiles.locate(plane))
