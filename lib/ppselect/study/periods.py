"""Dated points. Each period has its own rows, with the values of its own maps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.design.align import SLIGHT_LOSS, require_memory
from ppselect.errors import InputError, MinorWarning
from ppselect.files.text.wording import listed
from ppselect.geometry.periods import Period
from ppselect.geometry.stack import Table
from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.groups import rows_by
from ppselect.options import PAPERS_OPTIONS, Options
from ppselect.study.dependence import SMALL_STRATUM
from ppselect.study.domain import Domain, Formula, PeriodIntercepts
from ppselect.study.inputs.timeline import Timeline
from ppselect.study.joining import joined, part_of
from ppselect.study.observations import Observations

# An undated background is in every period, unless that takes more rows than this.
MOST_SHARED_ROWS = 1_000_000
UNDATED = "The background has no dates, so "


@dataclass(frozen=True, eq=False)
class Periods(Domain):
    """The `places` of another kind of study, in each of the `periods`, which are the strata.

    `searched` has the number of each place's one period, if the places have dates of their own.
    """

    places: Domain
    timeline: Timeline
    periods: list[Period]
    crs: str | None
    likelihood: type[Likelihood]
    searched: Ints | None = None
    absorbed = (
        "{!r} is the same throughout each period, and each period has its own intercept. So its "
        "effect cannot be told."
    )

    def fitted(self, formula: Formula) -> Domain:
        return self.places.fitted(_OverPeriods(**vars(formula), domain=self))

    def period_intercepts(self, shifts: Sequence[float]) -> PeriodIntercepts:
        by_period = dict(zip(self.periods, shifts, strict=True))
        return PeriodIntercepts(tuple(self.timeline.series), by_period)

    def in_period(self, date: Period) -> "Periods":
        self.timeline.require(np.array([date]), "Give predict the maps of that time.")
        return replace(self, periods=[date], searched=None)


@dataclass(frozen=True, eq=False, kw_only=True)
class _OverPeriods(Formula):
    """The sum of the periods' intensities, or the mean of their odds."""

    domain: Periods

    def at(self, table: Table, xy: Floats) -> Floats:
        domain, (total, count) = self.domain, np.zeros((2, len(xy)))
        for number, (period, shift) in enumerate(zip(domain.periods, self.shifts, strict=True)):
            current = domain.timeline.table_in(period, table, xy, domain.crs)
            known = np.isfinite(sum(current.values.values()))
            if domain.searched is not None:
                known &= domain.searched == number
            if known.any():
                total[known] += self.of(current.take(known)) * np.exp(shift)
                count[known] += 1
        divisor = 1 if domain.likelihood.has_intensity else np.maximum(count, 1)
        return np.where(count > 0, total / divisor, np.nan)


def over_periods(data: Observations, timeline: Timeline, options: Options) -> Observations:
    """The rows of `data`, which hold the outline of the maps that change, in each period."""
    options.require_defaults(PAPERS_OPTIONS, "engine and dantzig_start are not offered with dates.")
    offset, (periods, period_of) = options.offset, timeline.periods_of(data.points.dates)
    rows_in, is_shared, notes = _rows_of_periods(data, timeline, periods, period_of)
    require_memory(sum(map(len, rows_in)), 2 * len(data.table.values) + 12)
    places, parts, gaps = data.area.centres if data.area else data.quadrature.xy, {}, set()
    for number, (period, rows) in enumerate(zip(periods, rows_in, strict=True)):
        table = timeline.table_in(period, data.table.take(rows), places[rows], data.crs)
        known = table.known(offset)
        usable = np.logical_and.reduce(list(known.values()))
        points = (period_of == number) & np.isin(data.point_rows, rows[usable])
        gaps |= {name for name, present in known.items() if not present.all()}
        # With a background, a period says nothing unless it has both points and sites.
        if points.any() and (data.sites is None or usable.sum() > points.sum()):
            part = part_of(data, rows[usable], table.take(usable), points, offset)
            if is_shared:
                frequencies = np.where(part.quadrature.counts, 1, np.mean(period_of == number))
                part = replace(part, quadrature=replace(part.quadrature, frequencies=frequencies))
            parts[period] = part
    notes += _losses(data, sum(len(part.xy) for part in parts.values()), sorted(gaps))
    whole, searched = joined(list(parts.values())), None
    if data.row_dates is not None:
        searched = _numbers_among(list(parts), timeline, data.row_dates)
    return replace(
        whole,
        groups=replace(whole.groups, is_dated=True),
        domain=Periods(data.domain, timeline, list(parts), data.crs, data.likelihood, searched),
    ).with_warnings(notes)


def _rows_of_periods(
    data: Observations, timeline: Timeline, periods: list[Period], period_of: Ints
) -> tuple[list[Ints], bool, list[str]]:
    """A cell is in every period, and a line or a site with a date is in only one. With whether the
    periods share the background's sites, and any notes."""
    if data.row_dates is not None:
        timeline.require(data.row_dates[data.point_rows], "Add the maps.")
        return rows_by(_numbers_among(periods, timeline, data.row_dates))[: len(periods)], False, []
    if data.sites is None:
        return [np.arange(len(data.table))] * len(periods), False, []
    count, n_periods = len(data.sites), len(periods)
    if data.sites.dates is not None:
        sites = _numbers_among(periods, timeline, data.sites.dates)
        lost = np.count_nonzero(sites == n_periods)
        note = f"{lost} of {count} background sites are from periods with no points or no map."
        notes: list[str] = [MinorWarning(f"{note} They are left out.")] * bool(lost)
    # Small periods need the conditional likelihood, which takes only whole sites.
    elif len(data.table) >= SMALL_STRATUM * n_periods and count * n_periods <= MOST_SHARED_ROWS:
        every_site = len(period_of) + np.arange(count)
        notes = [MinorWarning(UNDATED + "each site is shared among the periods.")]
        return [np.append(rows, every_site) for rows in rows_by(period_of)], True, notes
    else:
        # In the order of their places and values, so that the file's order cannot matter.
        ranks = np.lexsort([*data.table.values.values(), *data.quadrature.xy.T])
        ranks = ranks[ranks >= len(period_of)] - len(period_of)
        evenly = np.linspace(0, len(period_of), count, endpoint=False).astype(int)
        sites = np.random.default_rng(0).permutation(np.sort(period_of)[evenly])[np.argsort(ranks)]
        notes = [MinorWarning(UNDATED + "its sites are dealt out like the points.")]
    return rows_by(np.append(period_of, sites))[:n_periods], False, notes


def _numbers_among(periods: list[Period], timeline: Timeline, dates: Any) -> Ints:
    """The period of each date, or the number of periods if it lies in none."""
    own, index = timeline.periods_of(dates)
    numbers = {period: number for number, period in enumerate(periods)}
    return np.array([*(numbers.get(each, len(periods)) for each in own), len(periods)])[index]


def _losses(data: Observations, kept: int, gaps: list[str]) -> list[str]:
    count, has_background = len(data.xy), data.sites is not None
    causes = [f"no data in {listed(gaps, most=4)} in their own period"] * bool(gaps)
    if kept == count:
        return [MinorWarning(f"Places with {cause} are left out.") for cause in causes]
    cause = ", or ".join(causes + ["no background site in their period"] * has_background)
    note = f"{count - kept} of {count} points have {cause}"
    if 2 * kept < count:
        raise InputError(f"{note}. Check the maps, the dates and the CRS.")
    is_slight = kept >= (1 - SLIGHT_LOSS) * count
    return [(MinorWarning if is_slight else str)(f"{note}, and are left out.")]
