"""Points against a background, on maps or lines, and with columns of their own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ppselect.arrays import Bools, Ints
from ppselect.design.align import MOST_LEVELS, SLIGHT_LOSS, amounts
from ppselect.errors import InputError, MinorWarning, warn
from ppselect.files import site_values
from ppselect.files.vectors.drawn import DrawnCells
from ppselect.geometry.maps import Covariates
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Table
from ppselect.likelihood.logistic import LogisticLikelihood
from ppselect.options import Options, as_names
from ppselect.study.observations import Observations, sites_quadrature


def against(
    data: Observations, sites: Points, site_rows: Ints, columns: Sequence[str], options: Options
) -> Observations:
    """`site_rows` are the sites' rows of the table that was `data`, or −1. `columns` come from the
    patterns' own tables."""
    points, lost = data.points, np.count_nonzero(site_rows < 0)
    where = "outside the window or where there is no data"
    note = f"{lost} of {len(sites)} background points lie {where}"
    if 2 * lost > len(sites):
        raise InputError(f"{note}. Check that they share a CRS with the maps.")
    note = (MinorWarning if lost <= SLIGHT_LOSS * len(sites) else str)(f"{note}, and are left out.")
    notes, sites = [note] * bool(lost), sites.take(site_rows >= 0)
    xy = np.vstack([points.xy, sites.xy])
    rows = np.append(data.point_rows, site_rows[site_rows >= 0])
    table, is_point = data.table.take(rows), np.arange(len(rows)) < len(points)
    if columns:
        own = own_columns([points.table, sites.table], columns, as_names(options.categorical))
        kept, gaps = complete_rows(own, is_point)
        table = Table(table.values | own.values, table.levels | own.levels).take(kept)
        points, sites = points.take(kept[is_point]), sites.take(kept[~is_point])
        xy, rows, is_point, notes = xy[kept], rows[kept], is_point[kept], notes + gaps
    count, weights = int(is_point.sum()), amounts(data.table, options.offset)[rows]
    return replace(
        data,
        likelihood=LogisticLikelihood,
        area=None,
        table=table,
        quadrature=sites_quadrature(xy, count, weights, data.ground),
        points=points,
        point_rows=np.arange(count),
        notes=(*data.notes, *sites.notes, *map(warn, notes)),
        sources=data.sources + sites.sources,
        sites=sites,
        groups=data.groups.take(rows),
        row_dates=None,
    )


def with_exact_distances(data: Observations, maps: Covariates) -> Observations:
    """From each site itself, and not from its cell's centre.

    Where all cells are the background, and those of one type give a distance, each of that type
    takes the distance to the next. No point could be at the distance 0 that it has from itself.
    """
    values, xy = dict(data.table.values), data.quadrature.xy
    for name, layer in maps.items():
        cells = layer.cells
        if isinstance(cells, DrawnCells) and cells.kind == "distance" and not cells.resolution:
            values[name] = cells.distances.at(xy, to_others=False)
            is_own = values[name] == 0
            are_points = not shapely.get_dimensions(cells.shapes).any()
            if are_points and 2 * len(np.unique(xy[is_own], axis=0)) > len(cells.shapes) > 1:
                values[name][is_own] = cells.distances.at(xy[is_own], to_others=True)
    return replace(data, table=replace(data.table, values=values))


def own_columns(tables: Sequence[Any], names: Sequence[str], categorical: Sequence[str]) -> Table:
    """Of the tables that points or lines were read from, one after another."""
    table = site_values(tables, names, categorical)
    for name, levels in table.levels.items():
        if len(levels) > MOST_LEVELS:
            raise InputError(
                f"{name!r} has {len(levels)} categories, and at most {MOST_LEVELS} are allowed. "
                "List the covariates in columns=."
            )
    return table


def complete_rows(
    table: Table, is_record: Bools, offset: str | None = None
) -> tuple[Bools, list[str]]:
    known = table.known(offset)
    kept, notes = np.logical_and.reduce(list(known.values())), []
    for what, is_kind in (("records", is_record), ("background sites", ~is_record)):
        gaps = ", ".join(repr(name) for name in known if not known[name][is_kind].all())
        lost, total = np.count_nonzero(is_kind & ~kept), np.count_nonzero(is_kind)
        if lost == total:
            raise InputError(f"None of the {total} {what} has a value in every column. See {gaps}.")
        if lost:
            note = f"{lost} of {total} {what} have no value in {gaps}, and are left out."
            notes.append(MinorWarning(note) if lost <= SLIGHT_LOSS * total else note)
    return kept, notes
