"""Counts by place. Each count is a row, and a zero is an observation.

With maps, a row is made of the pieces of its place, and its mean is the sum over them.
"""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from ppselect.arrays import Bools, Floats
from ppselect.clustering.field.lattice import MOST_EXACT_CELLS
from ppselect.clustering.shapes import SHAPES
from ppselect.coordinates.ground import Ground
from ppselect.design.align import SLIGHT_LOSS, amounts
from ppselect.design.quadrature import Quadrature
from ppselect.design.terms import require_names
from ppselect.errors import InputError, MinorWarning, NotOfferedError
from ppselect.files.text.wording import counted, listed
from ppselect.geometry.grid import Grid
from ppselect.geometry.points import Counts
from ppselect.geometry.stack import Weighted
from ppselect.options import Options, as_names
from ppselect.study.inputs.count_columns import PlaceLabels, count_columns, place_labels
from ppselect.study.inputs.pieces import Pieces, pieces_on_maps
from ppselect.study.observations import Observations, tiles_for
from ppselect.study.places import CountedRows
from ppselect.study.sites import table_columns

# Of a place's size or offset. With less, the maps do not describe the place.
LEAST_KNOWN = 0.5
# Of the cells beside an occupied one, the share that must be occupied for approximate traces.
LEAST_SOLID = 0.75


def observe_counts(
    counts: Counts, covariates: Any, window: Any, background: Any, options: Options
) -> Observations:
    """A row for each count, with the covariates of the table or of the maps."""
    _require_offered(window, background, options)
    offset, labels = options.offset, place_labels(counts)
    if covariates is None:
        pieces, notes = _own_pieces(counts, labels, options)
    else:
        pieces, notes = pieces_on_maps(counts, covariates, options)
    counts, table = pieces.counts, pieces.table
    sizes, kept, losses = _exposures(pieces, offset)

    periods, groups = pieces.periods()
    period_of = groups.stratum_of(len(counts))
    # Sorted by their contents, so that the file's order cannot matter.
    means = (sizes @ np.nan_to_num(column) for column in table.values.values())
    order = np.lexsort([*means, counts.counts, labels.numbers, period_of])
    order = order[kept[order]]
    sizes = sizes[order]
    table, sizes = table.take(used := sizes.indices), _in_order(sizes)
    is_summed = len(used) > len(order)
    counts, groups = counts.take(order), replace(groups, places=labels.numbers).take(order)
    if not counts.counts.any():
        raise InputError(f"The count {counts.column!r} is zero in every row that can be fitted.")
    periods = list(compress(periods, np.bincount(period_of[order])))  # Those that keep a row.

    plane = pieces.ground.to_plane(counts.xy)
    tiles = _tiles(plane, len(np.unique(labels.numbers[order])))
    every, first = np.arange(len(order)), sizes.indptr[:-1]
    largest = np.lexsort([-sizes.data, every.repeat(np.diff(sizes.indptr))])[first]
    quadrature = Quadrature(
        counts.xy,
        largest,
        sizes.sum(axis=1),
        counts.counts,
        tiles,
        tiles.locate(plane),
        every,
        pieces=sizes if is_summed else None,
        has_counts=True,
    )
    domain = CountedRows(
        counts,
        table,
        sizes,
        groups,
        labels.names[order],
        order,
        offset,
        periods,
        pieces.changing,
        covariates is not None,
    )
    return Observations(
        domain=domain,
        table=Weighted(table.values, table.levels, pieces.sizes[used]) if is_summed else table,
        quadrature=quadrature,
        points=counts,
        point_rows=np.flatnonzero((counts.counts > 0).repeat(np.diff(sizes.indptr))),
        ground=pieces.ground,
        notes=counts.notes,
        sources=counts.sources,
        offset_is_count=pieces.offset_is_count,
        is_located=counts.is_located,
        measures=pieces.measures,
        groups=replace(groups, records=every if groups.shares_places else None),
    ).with_warnings([*labels.notes, *notes, *losses])


def _require_offered(window: Any, background: Any, options: Options) -> None:
    if window is not None or background is not None:
        raise NotOfferedError(
            "The places of the counts say where points could be, so they take no window or "
            "background. Give the people or the effort as offset=, and choose places with where=."
        )
    if options.quadrature != "pixel" or options.clustering in SHAPES:
        raise NotOfferedError(
            "Counted places are their own quadrature, and the shapes of clusters need single "
            "points. Leave quadrature out, and set clustering to 'auto' or 'none'."
        )


def _own_pieces(counts: Counts, labels: PlaceLabels, options: Options) -> tuple[Pieces, list[str]]:
    """Each row is one piece, with the values in its own columns."""
    columns, offset = as_names(options.columns), as_names(options.offset)
    require_names("offset", offset, counts.table.attributes)
    require_names("columns", columns, counts.table.attributes)
    names, notes = (columns, []) if columns else count_columns(counts, labels, options)
    table, measures = table_columns([counts.table], [n for n in names if n not in offset], options)
    if counts.shapes is not None and not offset:
        notes.append(
            "No offset is given, so every place is expected to hold the same number, whatever its "
            "size. Give its population, expected number or effort as offset= (--offset)."
        )
    xy, every = counts.xy, np.arange(len(counts))
    ground = Ground.of(counts.crs, counts.bounds, xy) if counts.is_located else Ground()
    ones = np.ones(len(counts))
    return Pieces(counts, table, every, ones, ones, ground, measures), notes


def _exposures(pieces: Pieces, offset: str | None) -> tuple[Any, Bools, list[str]]:
    """Each piece's size times its offset, as a sparse matrix of rows × pieces; the rows that can be
    used; and notes of the others. A piece with no data is taken to be like the rest of its row.
    """
    counts, table, owners = pieces.counts, pieces.table, pieces.owners
    if counts.column in table.values:
        raise InputError(f"{counts.column!r} is the count, so it is no covariate or offset.")
    known, exposure, count = table.known(None), pieces.sizes, len(counts)
    if offset:
        filled = replace(table, values={offset: np.nan_to_num(table.values[offset], posinf=0)})
        exposure = exposure * amounts(filled, offset)
    usable = np.logical_and.reduce([exposure > 0, *known.values()])
    totals, mapped = (np.bincount(owners, each, count) for each in (exposure, exposure * usable))
    is_empty = (totals == 0) & (np.bincount(owners, known.get(offset or "", usable), count) > 0)
    if (is_impossible := is_empty & (counts.counts > 0)).any():
        row = int(is_impossible.argmax())
        raise InputError(
            f"{counts.table.name}, row {counts.table.frame.index[row]}: the count is "
            f"{counts.counts[row]:g}, but the offset {offset!r} is zero there. That holds for "
            f"{counted(int(is_impossible.sum()), 'row')}. Correct them, or leave them out."
        )
    shares = pieces.covered * mapped / np.maximum(totals, 1e-300)
    kept, notes = shares >= LEAST_KNOWN, list[str]()
    if is_empty.any():
        empty = counted(int(is_empty.sum()), "row")
        note = f"Left out {empty} where the count and the offset are both zero."
        notes.append(MinorWarning(note))
    names = [name for name, present in known.items() if not present.all()]
    gaps = listed(names) if names else "the maps"
    if (lost := ~kept & ~is_empty).any():
        share = f"{counts.counts[lost].sum():,.10g} of the count"
        note = f"{lost.sum()} of {count} rows, with {share}, lack data in {gaps}"
        if 2 * lost.sum() > count or not kept.any():
            raise InputError(f"{note}. Check the CRS, or list the covariates in columns=.")
        is_slight = lost.mean() <= SLIGHT_LOSS
        notes.append((MinorWarning if is_slight else str)(f"{note}, and are left out."))
    if partly := np.count_nonzero(kept & (shares < 1 - SLIGHT_LOSS)):
        note = f"{partly} of {count} rows lack data in {gaps} over a part of their place."
        notes.append(MinorWarning(f"{note} That part is taken to be like the rest."))
    used = np.flatnonzero(usable & kept[owners])
    entries = exposure[used] / shares[owners[used]], (owners[used], used)
    return sparse.csr_array(entries, (count, len(owners))), kept, notes


def _tiles(plane: Floats, n_places: int) -> Grid:
    """Either few of them hold a place, or those that do lie together. The field needs that."""
    tiles = tiles_for(plane, n_places)
    while True:
        occupied = np.bincount(tiles.locate(plane), minlength=tiles.size).reshape(tiles.shape) > 0
        pairs = (occupied[1:] & occupied[:-1]).sum() + (occupied[:, 1:] & occupied[:, :-1]).sum()
        if occupied.sum() <= MOST_EXACT_CELLS or pairs >= 2 * LEAST_SOLID * occupied.sum():
            return tiles
        tiles = Grid.around(plane, 1.2 * tiles.dx)


def _in_order(sizes: Any) -> Any:
    """With its pieces numbered row by row."""
    entries = sizes.data, np.arange(sizes.nnz), sizes.indptr
    return sparse.csr_array(entries, (sizes.shape[0], sizes.nnz))
