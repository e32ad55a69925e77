"""Counted places as a domain: the rows that were fitted, and the fitted number at each place."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ppselect.arrays import Floats, Ints
from ppselect.clustering.field.surface import Unexplained
from ppselect.coordinates.ground import Ground
from ppselect.errors import InputError, NotOfferedError
from ppselect.files.points import table_of
from ppselect.files.request import Request
from ppselect.files.sites import is_table_of_sites
from ppselect.files.text.wording import listed
from ppselect.files.vectors.features import has_geometry
from ppselect.geometry.grid import Grid
from ppselect.geometry.periods import Period
from ppselect.geometry.points import Counts, Points
from ppselect.geometry.stack import Table
from ppselect.geometry.window import Window
from ppselect.likelihood.groups import Groups
from ppselect.study.domain import INTENSITY, Domain, Formula, PeriodIntercepts
from ppselect.study.periods import Periods


@dataclass(frozen=True, eq=False)
class Places(Domain):
    """`table` has each place's label, count, exposure and fitted count. A place lies at `xy`, and
    has one of the `shapes` unless it is a station. A table with no coordinates has neither.
    `has_maps` says whether any covariate came from a map."""

    table: pd.DataFrame
    xy: Floats | None
    shapes: Any
    has_maps: bool
    is_mapped = False
    no_raster = (
        "This fit is to counts by place, so it has no grid, simulations or planar summaries. Use "
        "predict, to_geopackage or plot('intensity')."
    )

    @property
    def grid(self) -> Grid:
        return Grid.over(self.locations)

    @property
    def locations(self) -> Floats:
        if self.xy is None:
            raise NotOfferedError("The counts have no coordinates, and so no map. Add x and y.")
        return self.xy

    def prediction(self, crs: str | None, region: Window | None) -> pd.DataFrame:
        """A row for each place, or for those whose location is in the `region`."""
        table = self.table.assign(rate=self.table[INTENSITY] / self.table["exposure"])
        if self.xy is not None:
            table["geometry"] = shapely.points(self.xy) if self.shapes is None else self.shapes
        return table[region.contains(self.locations)] if region else table

    def integral(self, ground: Ground, region: Window | None) -> float:
        return float(self.prediction(None, region)[INTENSITY].sum())

    def at_points(self, xy: Floats) -> Floats:
        raise NotOfferedError("A threshold is not offered for counts. Use predict.")

    def new_places(self, source: Any) -> Any:
        """Shapes are places too, unless they could be maps."""
        is_file = isinstance(source, str | os.PathLike) and not is_table_of_sites(source, False)
        if self.has_maps or not (is_file or has_geometry(source)):
            return source
        table = table_of(source, Request("points", keeps_shapes=True))
        return Points(table.coordinates(), table.crs, table=table)

    def require_shapes(self) -> None:
        _ = self.locations

    def with_field(self, pattern: Unexplained, conserve: bool) -> "Places":
        values, factor = self.table[INTENSITY], np.exp(pattern.at(pattern.whole, self.locations))
        with_field = values * factor / np.average(factor, weights=values)
        return replace(self, table=self.table.assign(**{INTENSITY: with_field}))


@dataclass(frozen=True, eq=False)
class CountedRows(Domain):
    """The rows of `counts`, whose pieces are the rows of `table`.

    Attributes
    ----------
    exposures : sparse, rows × pieces. Each piece's size times the `offset`.
    labels, positions : each row's name for its place, and where it stood in the user's table.
    periods, changing : the strata of dated counts, and the maps that change between them.
    """

    counts: Counts
    table: Table
    exposures: Any
    groups: Groups
    labels: Any
    positions: Ints
    offset: str | None
    periods: list[Period]
    changing: tuple[str, ...]
    has_maps: bool
    absorbed = Periods.absorbed

    def fitted(self, formula: Formula) -> Places:
        """The places are in the order of the user's table. Without its offset, each has 1 of it."""
        counts, places = self.counts, self.groups.places
        assert places is not None
        shifts = np.take(formula.shifts, self.groups.stratum_of(len(counts)))
        means = self.exposures @ replace(formula, offset=None).of(self.table) * np.exp(shifts)
        by_position = np.argsort(self.positions)
        first = by_position[np.sort(np.unique(places[by_position], return_index=True)[1])]
        columns = {"count": counts.counts, "exposure": self.exposures.sum(axis=1), INTENSITY: means}
        sums: dict[str, Any] = {
            name: np.bincount(places, each)[places[first]] for name, each in columns.items()
        }
        if self.offset and not formula.offset:
            sums |= {INTENSITY: sums[INTENSITY] / sums["exposure"], "exposure": np.ones(len(first))}
        return Places(
            pd.DataFrame({"place": self.labels[first]} | sums),
            counts.xy[first] if counts.is_located else None,
            None if counts.shapes is None else counts.shapes[first],
            self.has_maps,
        )

    def period_intercepts(self, shifts: Sequence[float]) -> PeriodIntercepts | None:
        if not self.periods:
            return None
        return PeriodIntercepts(self.changing, dict(zip(self.periods, shifts, strict=True)))

    def in_period(self, date: Period) -> Domain:
        """Only the rows of the period that holds the `date`."""
        numbers = [k for k, period in enumerate(self.periods) if period.holds(date)]
        if not numbers:
            raise InputError(
                f"No one period of the counts holds {date}. They are "
                f"{listed(map(str, self.periods))}."
            )
        rows = np.flatnonzero(self.groups.strata == numbers[0])
        arrays = {name: getattr(self, name)[rows] for name in ("exposures", "labels", "positions")}
        return replace(self, **arrays, counts=self.counts.take(rows), groups=self.groups.take(rows))
