"""Dated points. Each period has its own rows, with the values of its own maps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.design.align import SLIGHT_LOSS, amounts, require_memory
from ppselect.errors import InputError, MinorWarning
from ppselect.files.text.wording import listed
from ppselect.geometry.periods import Period
from ppselect.geometry.stack import Table
from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.groups import rows_by
from ppselect.options import PAPERS_OPTIONS, Options
from ppselect.study.domain import Domain, Formula, PeriodIntercepts
from ppselect.study.inputs.timeline import Timeline
from ppselect.study.joining import joined, part_of
from ppselect.study.observations import Observations


@dataclass(frozen=True, eq=False)
class Periods(Domain):
    """The `places` of another kind of study, in each of the `periods`, which are the strata."""

    places: Domain
    timeline: Timeline
    periods: list[Period]
    crs: str | None
    likelihood: type[Likelihood]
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
        return replace(self, periods=[date])


@dataclass(frozen=True, eq=False, kw_only=True)
class _OverPeriods(Formula):
    """The sum of the periods' intensities, or the mean of their odds."""

    domain: Periods

    def at(self, table: Table, xy: Floats) -> Floats:
        domain, (total, count) = self.domain, np.zeros((2, len(xy)))
        for period, shift in zip(domain.periods, self.shifts, strict=True):
            current = domain.timeline.table_in(period, table, xy, domain.crs)
            if (known := np.isfinite(sum(current.values.values()))).any():
                total[known] += self.of(current.take(known)) * np.exp(shift)
                count[known] += 1
        divisor = 1 if domain.likelihood.has_intensity else np.maximum(count, 1)
        return np.where(count > 0, total / divisor, np.nan)


def over_periods(data: Observations, timeline: Timeline, options: Options) -> Observations:
    """The rows of `data`, which hold the outline of the maps that change, in each period."""
    options.require_defaults(PAPERS_OPTIONS, "engine and dantzig_start are not offered with dates.")
    offset, (periods, period_of) = options.offset, timeline.periods_of(data.points.dates)
    rows_in, notes = _rows_of_periods(data, timeline, periods, period_of)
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
            part = part_of(data, rows[usable], table.take(usable), points)
            parts[period] = _with_offset(part, data, rows[usable], offset)
    notes += _losses(data, sum(len(part.xy) for part in parts.values()), sorted(gaps))
    whole = joined(list(parts.values()))
    return replace(
        whole,
        groups=replace(whole.groups, is_dated=True),
        domain=Periods(data.domain, timeline, list(parts), data.crs, data.likelihood),
    ).with_warnings(notes)


def _rows_of_periods(
    data: Observations, timeline: Timeline, periods: list[Period], period_of: Ints
) -> tuple[list[Ints], list[str]]:
    """Every cell is in every period, and a site in only one."""
    if data.sites is None:
        return [np.arange(len(data.table))] * len(periods), []
    count = len(data.sites)
    if data.sites.dates is None:
        # Used in every period, a site would pass for several independent ones.
        dealt = np.sort(period_of)[
            np.linspace(0, len(period_of), count, endpoint=False).astype(int)
        ]
        sites = np.random.default_rng(0).permutation(dealt)
        notes: list[str] = [
            MinorWarning("The background has no dates, so its sites are dealt out like the points.")
        ]
    else:
        own, index = timeline.periods_of(data.sites.dates)
        numbers = {period: number for number, period in enumerate(periods)}
        sites = np.array([*(numbers.get(each, len(periods)) for each in own), len(periods)])[index]
        lost = np.count_nonzero(sites == len(periods))
        note = f"{lost} of {count} background sites are from periods with no points or no map."
        notes = [MinorWarning(f"{note} They are left out.")] * bool(lost)
    return rows_by(np.append(period_of, sites))[: len(periods)], notes


def _with_offset(
    part: Observations, data: Observations, rows: Ints, offset: str | None
) -> Observations:
    if offset is None:
        return part
    quadrature, change = (
        part.quadrature,
        amounts(part.table, offset) / data.table.values[offset][rows],
    )
    weights = quadrature.weights * change[quadrature.rows]
    return replace(part, quadrature=replace(quadrature, weights=weights))


def _losses(data: Observations, kept: int, gaps: list[str]) -> list[str]:
    count, has_background = len(data.xy), data.sites is not None
    causes = [f"no data in {listed(gaps, most=4)} in their own period"] * bool(gaps)
    if kept == count:
        return [MinorWarning(f"Places with {cause} are left out.") for cause in causes]
    cause = ", or ".join(causes + ["no background site in their period"] * has_background)
    note = f"{count - kept} of {count} points have {cause}"
    if 2 * kept < count:
        raise InputError(f"{note}. Check the maps, the dates and the CRS.")
    return [
        (MinorWarning if kept >= (1 - SLIGHT_LOSS) * count else str)(f"{note}, and are left out.")
    ]
