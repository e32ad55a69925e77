"""Records against a background, where both tables hold the covariates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ppselect.arrays import Floats, rounded
from ppselect.coordinates.ground import Ground
from ppselect.design.align import amounts
from ppselect.design.forms import Measures
from ppselect.design.terms import require_names
from ppselect.errors import InputError, NotOfferedError, warn
from ppselect.files import read_points, read_sites
from ppselect.geometry.grid import bounds_of
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Table
from ppselect.likelihood.logistic import LogisticLikelihood
from ppselect.options import Options, as_names
from ppselect.study.background import complete_rows, own_columns
from ppselect.study.domain import INTENSITY, Domain, Formula
from ppselect.study.inputs.placing import together
from ppselect.study.inputs.shared_columns import shared_columns
from ppselect.study.observations import Observations, sites_quadrature


@dataclass(frozen=True, eq=False)
class Sites(Domain):
    """The points and then the background, with no map. A fit of format 2 has no `table`."""

    table: Table | None
    no_raster = "This fit was made from tables, so it has no map. Give predict a table or maps."
    is_mapped = False

    def fitted(self, formula: Formula) -> "Sites":
        return Sites(self.table and Table({INTENSITY: rounded(formula.of(self.table))}, {}))

    def at_points(self, xy: Floats) -> Floats:
        return self._values[: len(xy)]

    def at_background(self, n_points: int) -> Floats:
        return self._values[n_points:]

    @property
    def _values(self) -> Floats:
        if self.table is None:
            raise NotOfferedError(
                "This fit was saved without its values at the points. Fit it again."
            )
        return self.table.values[INTENSITY]


def observe_in_tables(points: Any, background: Any, options: Options) -> Observations:
    """A row for each record and each site of the background."""
    if background is None:
        raise InputError(
            "There are no covariates. Give maps or, if the points' table holds the values, a "
            "background= table that holds them too."
        )
    names, offset, left_out = as_names(options.columns), options.offset, list[str]()
    records = read_sites(points)
    if records.sets and not isinstance(background, Points):
        background = read_points(background, matched=[*records.sets])
    sites = read_sites(background)
    if not names:
        names, left_out = shared_columns(records, sites, options.mentioned)
    table, measures = table_columns([records.table, sites.table], names, options)
    is_record = np.arange(len(table)) < len(records)
    kept, notes = complete_rows(table, is_record, offset)
    table, count = table.take(kept), int(np.count_nonzero(is_record & kept))
    places = together(records, sites)
    xy, crs, is_located = places.xy[kept], places.crs, records.is_located and sites.is_located
    ground = Ground.of(crs, bounds_of(xy), xy) if is_located else Ground()
    return Observations(
        domain=Sites(table),
        likelihood=LogisticLikelihood,
        table=table,
        quadrature=sites_quadrature(xy * is_located, count, amounts(table, offset), ground),
        points=replace(records.take(kept[is_record]), xy=xy[:count], crs=crs),
        point_rows=np.arange(count),
        ground=ground,
        notes=(*records.notes, *sites.notes, *map(warn, left_out + notes)),
        sources=records.sources + sites.sources,
        sites=sites.take(kept[~is_record]),
        is_located=is_located,
        measures=measures,
    )


def table_columns(
    tables: Sequence[Any], names: list[str], options: Options
) -> tuple[Table, Measures]:
    """These columns and the offset, of one table after another, as the `options` describe them."""
    kinds, used = options.measures, list(dict.fromkeys(names + as_names(options.offset)))
    require_names("categorical", kinds["categorical"], used)
    table = own_columns(tables, used, kinds["categorical"])
    numeric = [name for name in names if name not in table.levels]
    require_names("distances", kinds["distances"], numeric)
    others = [name for name in numeric if name not in kinds["distances"]]
    require_names("directions", kinds["directions"], others)
    return table, Measures(dict.fromkeys(kinds["distances"], ""), tuple(kinds["directions"]))
