"""Records against a background, where both tables hold the covariates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.align import amounts
from ppselect.design.forms import Measures
from ppselect.design.terms import require_names
from ppselect.errors import InputError, warn
from ppselect.files import Sites, read_sites, same_crs
from ppselect.files.crs import is_geographic, transform
from ppselect.files.ground import around_mean_longitude
from ppselect.geometry.points import Points
from ppselect.model.inputs.background import complete_rows, own_columns
from ppselect.model.inputs.ground import Ground
from ppselect.model.inputs.observations import Observations, sites_quadrature
from ppselect.model.options import as_names


def observe_in_tables(
    points: Any,
    background: Any,
    columns: Sequence[str],
    kinds: dict[str, Any],
    offset: str | None,
) -> Observations:
    records, sites = read_sites(points), read_sites(background)
    names = list(columns) or [name for name in sites.columns if name in records.columns]
    if not names:
        raise InputError(
            "There are no covariates. Give maps, or tables of records and background that share "
            "columns of values."
        )
    used = list(dict.fromkeys(names + as_names(offset)))
    require_names("categorical", kinds["categorical"], used)
    table = own_columns([records, sites], used, kinds["categorical"])
    numeric = [name for name in names if name not in table.levels]
    require_names("distances", kinds["distances"], numeric)
    require_names(
        "directions", kinds["directions"], [n for n in numeric if n not in kinds["distances"]]
    )
    is_record = np.arange(len(table)) < len(records.points)
    kept, notes = complete_rows(table, is_record, offset)
    table, count = table.take(kept), int(np.count_nonzero(is_record & kept))
    xy, crs = _places(records, sites)
    xy, is_located = xy[kept], records.is_located and sites.is_located
    ground = Ground.of(crs, Points(xy).bounds, xy) if is_located else Ground()
    weights = amounts(table, offset) if offset else np.ones(len(table))
    return Observations(
        table=table,
        quadrature=sites_quadrature(xy * is_located, count, weights, ground),
        points=replace(records.points.take(kept[is_record]), xy=xy[:count]),
        point_rows=np.arange(count),
        stack=None,
        crs=crs,
        ground=ground,
        notes=(*records.points.notes, *sites.points.notes, *map(warn, notes)),
        sources=records.points.sources + sites.points.sources,
        sites=sites.points.take(kept[~is_record]),
        is_located=is_located,
        measures=Measures(dict.fromkeys(kinds["distances"], ""), tuple(kinds["directions"])),
    )


def _places(records: Sites, sites: Sites) -> tuple[Floats, str | None]:
    """Of the records and then the background, in the records' CRS."""
    first, second = records.points, sites.points
    crs, others = first.crs or second.crs, second.xy
    if first.crs and second.crs and not same_crs(first.crs, second.crs):
        others = transform(others, second.crs, first.crs)
        if not np.isfinite(others).all():
            raise InputError("Some background sites have no place in the records' CRS. Check both.")
    xy = np.vstack([first.xy, others])
    return around_mean_longitude(xy) if is_geographic(crs) else xy, crs
