"""Points along lines. Each short piece of line is a row, whose weight is its length."""

import math
from dataclasses import replace

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.coordinates.ground import Ground
from ppselect.coordinates.systems import (
    unit_symbol,
)
from ppselect.design.align import SLIGHT_LOSS, align, amounts
from ppselect.design.quadrature import Quadrature
from ppselect.errors import InputError, MinorWarning, warn
from ppselect.files import SiteTable
from ppselect.geometry.grid import Grid
from ppselect.geometry.network import Network
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Stack, Table, Weighted
from ppselect.likelihood.groups import Groups, renumbered
from ppselect.study.background import against, own_columns
from ppselect.study.inputs.given import Given
from ppselect.study.inputs.offsets import offset_kind, per_area
from ppselect.study.inputs.snapping import Snap
from ppselect.study.observations import MOST_CELLS, Observations, Pieces, tiles_around

# Lines are cut at least this often along their box, so that a piece is shorter than a tile.
LEAST_CUTS = 2 * math.isqrt(MOST_CELLS)


def observe_on_lines(given: Given, lines: Network) -> Observations:
    points, maps, offset, crs = given.points, given.maps, given.offset, given.points.crs
    stack, is_count = align(given.outline(maps), given.region) if maps else None, False
    notes: list[str] = []
    ground = Ground.of(crs, lines.box, lines.middles)
    if maps and stack and offset and offset in maps:
        is_count, notes = offset_kind(maps[offset], ground, stack.window.bounds)
        stack = per_area(stack, maps[offset], ground) if is_count else stack

    lines = _in_pieces(lines, stack)
    table, lengths = _values(given, lines, stack), ground.lengths(lines.segments)
    usable, remarks = _usable(table, lengths, offset)
    snap = Snap(lines, usable, ground, unit_symbol(ground.unit(crs)))
    points, rows, snapped = snap(points, "points")
    points, rows = points.take(rows >= 0), rows[rows >= 0]
    lines, table, lengths = lines.take(usable), table.take(usable), lengths[usable]

    exposure = amounts(table, offset) if offset else np.ones(len(lengths))
    plane = ground.to_plane(lines.middles)
    tiles, every = tiles_around(plane, MOST_CELLS), np.arange(len(plane))
    counts, weights = np.bincount(rows, minlength=len(every)).astype(float), lengths * exposure
    data = Observations(
        table=Weighted(table.values, table.levels, lengths),
        quadrature=Quadrature(
            lines.middles, every, weights, counts, tiles, tiles.locate(plane), rows
        ),
        points=points,
        point_rows=rows,
        stack=None,
        crs=crs,
        ground=ground,
        notes=(
            *points.notes,
            *(maps.notes if maps else ()),
            *lines.notes,
            *notes,
            *map(warn, remarks + snapped),
        ),
        sources=points.sources + (maps.sources if maps else ()) + lines.sources,
        offset_is_count=is_count,
        measures=given.measures(crs),
        pieces=Pieces(lines.segments, lines.owners, lengths, table),
        groups=Groups(lines=renumbered(lines.owners)),
    )
    if given.background is None:
        return data
    sites, rows, snapped = snap(given.background, "background points")
    data = replace(data, notes=(*data.notes, *map(warn, snapped)))
    sites, rows = sites.take(rows >= 0), rows[rows >= 0]
    return against(data, sites, rows, exposure, given.personal, given.kinds)


def _in_pieces(lines: Network, stack: Stack | None) -> Network:
    """Each lies in one cell of the maps."""
    xmin, xmax, ymin, ymax = bounds = lines.box
    side = max(xmax - xmin, ymax - ymin) / LEAST_CUTS
    even = Grid.around(np.reshape(bounds, (2, 2)).T, side)
    grids = [even, stack.layout] if stack else [even]
    x, y = np.hstack([g.x_edges for g in grids]), np.hstack([g.y_edges for g in grids])
    return lines.cut(np.unique(x), np.unique(y))


def _values(given: Given, pieces: Network, stack: Stack | None) -> Table:
    """NaN where there is no data."""
    values, levels = {}, {}
    if stack:
        rows = stack.rows_inside(pieces.middles)
        values = {name: np.append(column, np.nan)[rows] for name, column in stack.values.items()}
        levels = stack.levels
    if given.attributes:
        lines = SiteTable(Points(np.empty((0, 2))), pieces.table)
        own = own_columns([lines], given.attributes, given.kinds["categorical"]).take(pieces.owners)
        values, levels = values | own.values, levels | own.levels
    return Table(values, levels)


def _usable(table: Table, lengths: Floats, offset: str | None) -> tuple[Bools, list[str]]:
    known = table.known(offset)
    usable = np.logical_and.reduce(list(known.values()))
    if usable.all():
        return usable, []
    gaps = ", ".join(repr(name) for name, present in known.items() if not present.all())
    if not usable.any():
        raise InputError(f"No part of the lines has a value in every covariate. See {gaps}.")
    share = lengths[~usable].sum() / lengths.sum()
    note = f"No data in {gaps} along {100 * share:.3g}% of the lines, which is left out."
    return usable, [MinorWarning(note) if share <= SLIGHT_LOSS else note]
