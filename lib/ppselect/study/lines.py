"""Points along lines. Each short piece of line is a row, whose weight is its length."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from ppselect.arrays import Bools, Floats, Ints, rounded
from ppselect.clustering.field.surface import Unexplained
from ppselect.clustering.shapes import SHAPES
from ppselect.coordinates.ground import Ground
from ppselect.coordinates.systems import unit_symbol
from ppselect.design.align import SLIGHT_LOSS, align, amounts
from ppselect.design.quadrature import Quadrature
from ppselect.errors import InputError, MinorWarning, NotOfferedError, warn
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Covariates
from ppselect.geometry.network import Network
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Stack, Table, Weighted
from ppselect.geometry.window import Window
from ppselect.likelihood.groups import Groups, renumbered
from ppselect.options import Options
from ppselect.study.background import against, own_columns
from ppselect.study.domain import INTENSITY, Domain, Formula
from ppselect.study.inputs.effort import search_dates, unassigned_pass_notes
from ppselect.study.inputs.given import Given
from ppselect.study.inputs.offsets import as_density
from ppselect.study.inputs.snapping import Snap
from ppselect.study.observations import MOST_CELLS, Observations, tiles_around

# Lines are cut at least this often along their box, so that a piece is shorter than a tile.
LEAST_CUTS = 2 * math.isqrt(MOST_CELLS)


@dataclass(frozen=True, eq=False)
class Lines(Domain):
    """Straight pieces of lines: their ends, the line that each is from, and their true lengths."""

    segments: Floats
    owners: Ints
    lengths: Floats
    table: Table
    no_raster = (
        "This fit is on lines, so it has no grid, simulations or planar summaries. Use predict, "
        "to_geopackage or plot('field')."
    )

    def fitted(self, formula: Formula) -> "Lines":
        values = formula.at(self.table, self._middles)
        known = ~np.isnan(values)
        segments, lengths, values = (
            rounded(each[known]) for each in (self.segments, self.lengths, values)
        )
        return Lines(segments, self.owners[known], lengths, Table({INTENSITY: values}, {}))

    @property
    def grid(self) -> Grid:
        return Grid.over(self._middles)

    def prediction(self, crs: str | None, region: Window | None) -> pd.DataFrame:
        """A row for each piece, or for those whose middle is in the `region`."""
        table = pd.DataFrame({"line": self.owners, "length": self.lengths, **self.table.values})
        table["geometry"] = shapely.linestrings(self.segments)
        return table[region.contains(self._middles)] if region else table

    def integral(self, ground: Ground, region: Window | None) -> float:
        pieces = self.prediction(None, region)
        return float(pieces["length"] @ pieces[INTENSITY])

    def require_shapes(self) -> None:
        return None

    def with_field(self, pattern: Unexplained, conserve: bool) -> "Lines":
        values = self.table.values[INTENSITY]
        factor = np.exp(pattern.at(pattern.whole, self._middles))
        level = np.average(factor, weights=values * self.lengths) if conserve else 1
        return replace(self, table=Table({INTENSITY: values * factor / level}, {}))

    @property
    def _middles(self) -> Floats:
        return self.segments.mean(axis=1)


def observe_on_lines(given: Given, lines: Network, options: Options) -> Observations:
    """A row for each piece of line or, with a background, for each point and site."""
    if options.quadrature != "pixel" or options.clustering in SHAPES:
        raise NotOfferedError(
            "Lines are their own quadrature, and the shapes of clusters are those of a plane. "
            "Leave quadrature out, and set clustering to 'auto' or 'none'."
        )
    points, maps, offset, crs = given.points, given.maps, options.offset, given.points.crs
    ground = Ground.of(crs, lines.box, lines.middles)
    stack, is_count, notes = None, False, list[str]()
    if maps:
        aligned = align(given.outline(maps), given.region)
        stack, is_count, notes = as_density(aligned, maps, offset, ground)

    lines = _in_pieces(lines, stack)
    table, lengths = _values(given, lines, stack), ground.lengths(lines.segments)
    usable, remarks = _usable(table, lengths, offset)
    dates, dated = search_dates(lines, points)
    snap = Snap(lines, usable, ground, unit_symbol(ground.unit(crs)), dates)
    snapped = snap(points, "points")
    points, rows, shares = snapped.points, snapped.rows, snapped.shares
    lines, table, lengths = lines.take(usable), table.take(usable), lengths[usable]

    plane = ground.to_plane(lines.middles)
    tiles, every = tiles_around(plane, MOST_CELLS), np.arange(len(plane))
    counts = np.bincount(rows, minlength=len(every)) if shares is None else shares.sum(axis=0)
    weights = lengths * amounts(table, offset)
    counts, tile_of = counts.astype(float), tiles.locate(plane)
    first, remarks = lines.coincident(), remarks + dated + snapped.notes
    if dates is None:
        remarks += unassigned_pass_notes(table, first, offset)
    else:
        dates = dates[usable]
    read: list[Points | Covariates | Network] = [points, maps, lines] if maps else [points, lines]
    data = Observations(
        domain=Lines(lines.segments, lines.owners, lengths, table),
        table=Weighted(table.values, table.levels, lengths),
        quadrature=Quadrature(lines.middles, every, weights, counts, tiles, tile_of, rows, shares),
        points=points,
        point_rows=rows,
        ground=ground,
        notes=(*(note for each in read for note in each.notes), *notes, *map(warn, remarks)),
        sources=tuple(source for each in read for source in each.sources),
        offset_is_count=is_count,
        measures=given.measures(crs),
        groups=Groups(lines=renumbered(lines.owners[first])),
        row_dates=dates,
    )
    if given.background is None:
        return data
    sites = snap(given.background, "background points")
    data = data.with_warnings(sites.notes)
    return against(data, sites.points, sites.rows, given.personal, options)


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
        own = own_columns([pieces.table], given.attributes, given.kinds["categorical"])
        values, levels = values | own.take(pieces.owners).values, levels | own.levels
    return Table(values, levels)


def _usable(table: Table, lengths: Floats, offset: str | None) -> tuple[Bools, list[str]]:
    if not (known := table.known(offset)):
        raise InputError(
            "No covariate is a map or an attribute of the lines. To fit only the columns of the "
            "points and the background, leave the lines out."
        )
    usable = np.logical_and.reduce(list(known.values()))
    if usable.all():
        return usable, []
    gaps = ", ".join(repr(name) for name, present in known.items() if not present.all())
    if not usable.any():
        raise InputError(f"No part of the lines has a value in every covariate. See {gaps}.")
    share = lengths[~usable].sum() / lengths.sum()
    note = f"No data in {gaps} along {100 * share:.3g}% of the lines, which is left out."
    return usable, [MinorWarning(note) if share <= SLIGHT_LOSS else note]
