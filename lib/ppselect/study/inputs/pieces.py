"""The pieces that counted places are made of, each with one value of every covariate."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np
import shapely
from scipy import sparse

from ppselect.arrays import Floats, Ints
from ppselect.coordinates.ground import Ground
from ppselect.coordinates.moving import all_moved
from ppselect.design.align import require_memory, unmasked
from ppselect.design.forms import Measures
from ppselect.errors import InputError, MinorWarning
from ppselect.geometry.coverage import Coverage, segments_of
from ppselect.geometry.grid import bounds_of, widened
from ppselect.geometry.network import Network
from ppselect.geometry.periods import Period, distinct_dates
from ppselect.geometry.points import Counts
from ppselect.geometry.stack import Stack, Table
from ppselect.geometry.window import Window
from ppselect.likelihood.groups import Groups
from ppselect.options import Options
from ppselect.study.background import own_columns
from ppselect.study.inputs.given import read_given
from ppselect.study.inputs.offsets import as_density
from ppselect.study.inputs.placing import placed
from ppselect.study.inputs.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Pieces:
    """The `table` has a row for each piece, with NaN where there is no data.

    Attributes
    ----------
    owners, sizes : each piece's row of the `counts`, and its true size. If the offset is a column
        of the counts, the size is the piece's share of its place.
    covered : for each row of the counts, the share of its place that the maps reach.
    timeline : the maps that change, if there are any.
    """

    counts: Counts
    table: Table
    owners: Ints
    sizes: Floats
    covered: Floats
    ground: Ground
    measures: Measures
    offset_is_count: bool = False
    timeline: Timeline | None = None

    @property
    def changing(self) -> tuple[str, ...]:
        return tuple(self.timeline.series) if self.timeline else ()

    def periods(self) -> tuple[list[Period], Groups]:
        """Those of the maps that change, or else the dates themselves; and the rows' strata."""
        if (dates := self.counts.dates) is None:
            return [], Groups()
        if self.timeline:
            periods, period_of = self.timeline.periods_of(dates)
        else:
            distinct, period_of = distinct_dates(dates)
            periods = [Period(*each) for each in distinct]
        return periods, Groups(period_of, is_dated=True)


def pieces_on_maps(counts: Counts, covariates: Any, options: Options) -> tuple[Pieces, list[str]]:
    """A polygon or a line is cut at the edges of the maps' cells. A station is one piece."""
    boxed = replace(counts, window=_box(counts))
    given = placed(read_given(boxed, covariates, None, None, options))
    maps, offset, crs = given.maps, options.offset, given.points.crs
    assert maps
    moved = cast(Counts, given.points)
    stack = unmasked(given.outline(maps), given.region)
    ground = Ground.of(crs, stack.window.bounds, moved.xy)
    stack, is_count, questions = as_density(stack, maps, offset, ground)
    notes = (*counts.notes, *maps.notes, *questions)
    _, first, place_of = np.unique(counts.xy, axis=0, return_index=True, return_inverse=True)
    if counts.shapes is None:
        sizes, covered = _at_stations(moved.xy[first], stack)
    else:
        move = partial(all_moved, "the places", source=counts.crs, target=crs, near=moved.xy[0, 0])
        shapes = shapely.transform(counts.shapes[first], move)
        cut = _in_polygons if shapely.get_dimensions(shapes[0]) == 2 else _along_lines
        sizes, covered = cut(shapes, stack, ground)
        moved = replace(moved, shapes=shapes[place_of.ravel()])
    require_memory(int(np.diff(sizes.indptr)[place_of].sum()), 3 * len(maps) + 12)
    by_row = sizes[place_of.ravel()]
    owners, cells = np.arange(len(counts)).repeat(np.diff(by_row.indptr)), by_row.indices
    if not len(cells):
        raise InputError("No place of the counts lies on the maps. Check their units and CRS.")

    covered, table = covered[place_of.ravel()], stack.take(cells)
    if given.timeline:
        table = given.timeline.table_at(moved.dates[owners], table, stack.centres[cells], crs)
    own = own_columns([counts.table], given.personal, given.kinds["categorical"]).take(owners)
    shares = (covered / np.maximum(by_row.sum(axis=1), 1e-300))[owners]
    pieces = Pieces(
        replace(moved, notes=notes, sources=counts.sources + maps.sources),
        Table(table.values | own.values, table.levels | own.levels),
        owners,
        by_row.data * (shares if offset in given.personal else 1),
        covered,
        ground,
        given.measures(crs),
        is_count,
        given.timeline,
    )
    note = "No offset is given, so a place is expected to hold points in proportion to its size."
    return pieces, [MinorWarning(note)] * (counts.shapes is not None and not offset)


def _box(counts: Counts) -> Window:
    """The area that the maps are needed for."""
    xy = counts.xy if counts.shapes is None else shapely.get_coordinates(counts.shapes)
    margin = float(np.ptp(xy, axis=0).max()) / 1000 or 1e-3
    return Window.rectangle(widened(bounds_of(xy), margin), counts.crs)


def _at_stations(xy: Floats, stack: Stack) -> tuple[Any, Floats]:
    rows = stack.rows_inside(xy)
    inside = np.flatnonzero(rows >= 0)
    entries = np.ones(len(inside)), (inside, rows[inside])
    return sparse.csr_array(entries, (len(xy), len(stack))), (rows >= 0).astype(float)


def _in_polygons(shapes: Any, stack: Stack, ground: Ground) -> tuple[Any, Floats]:
    """The true area of each polygon in each row of the stack, and the share of it in them all."""
    grid, (parts, shape_of) = stack.grid, shapely.get_parts(shapes, return_index=True)
    owners, cells, shares = Coverage.of_polygons(parts, grid).by_owner()
    in_cells = sparse.csr_array((shares, (shape_of[owners], cells)), (len(shapes), grid.size))
    # Where other maps' edges cut a cell, a polygon has the same share of each of its parts.
    areas = grid.cell_area * (np.ones(len(stack)) if stack.shares is None else stack.shares)
    entries = areas, (stack.grid_cells, np.arange(len(stack)))
    on_map = in_cells @ sparse.csr_array(entries, (grid.size, len(stack)))
    covered = on_map.sum(axis=1) / np.maximum(shapely.area(shapes), 1e-300)
    return sparse.csr_array(on_map * ground.area_scale(stack)), covered


def _along_lines(shapes: Any, stack: Stack, ground: Ground) -> tuple[Any, Floats]:
    parts, shape_of = shapely.get_parts(shapes, return_index=True)
    segments, part_of = segments_of(parts)
    lines = Network(segments, shape_of[part_of]).cut(stack.layout.x_edges, stack.layout.y_edges)
    rows, lengths = stack.rows_inside(lines.middles), ground.lengths(lines.segments)
    entries = lengths[rows >= 0], (lines.owners[rows >= 0], rows[rows >= 0])
    sizes = sparse.csr_array(entries, (len(shapes), len(stack)))
    totals = np.bincount(lines.owners, lengths, len(shapes))
    return sizes, sizes.sum(axis=1) / np.maximum(totals, 1e-300)
