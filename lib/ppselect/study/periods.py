"""Dated points. Each period has its own rows, with the values of its own maps."""

from dataclasses import replace

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.design.align import SLIGHT_LOSS, amounts, require_memory
from ppselect.errors import InputError, MinorWarning, warn
from ppselect.files.text.wording import listed
from ppselect.geometry.periods import Period
from ppselect.likelihood.groups import rows_by
from ppselect.study.inputs.timeline import Timeline
from ppselect.study.joining import joined, part_of
from ppselect.study.observations import Dated, Observations


def over_periods(data: Observations, timeline: Timeline, offset: str | None) -> Observations:
    """`data` was laid out on the outline of the maps that change."""
    periods, period_of = timeline.periods_of(data.points.dates)
    rows_in, notes = _rows_of_periods(data, timeline, periods, period_of)
    require_memory(sum(map(len, rows_in)), 2 * len(data.table.values) + 12)
    places, parts, gaps = _places(data), {}, set()
    for number, (period, rows) in enumerate(zip(periods, rows_in, strict=True)):
        table = timeline.table_in(period, data.table.take(rows), places[rows], data.crs)
        known = table.known(offset)
        usable = np.logical_and.reduce(list(known.values()))
        points = (period_of == number) & np.isin(data.point_rows, rows[usable])
        gaps |= {name for name, present in known.items() if not present.all()}
        # With a background, a period says nothing unless it has both points and sites.
        if points.any() and (not data.has_background or usable.sum() > points.sum()):
            part = part_of(data, rows[usable], table.take(usable), points)
            parts[period] = _with_offset(part, data, rows[usable], offset)
    notes += _losses(data, sum(len(part.xy) for part in parts.values()), sorted(gaps))
    whole = joined(list(parts.values()))
    return replace(
        whole,
        groups=replace(whole.groups, is_dated=True),
        notes=(*data.notes, *map(warn, notes)),
        dated=Dated(timeline, list(parts)),
    )


def _places(data: Observations) -> Floats:
    """Of the table's rows."""
    return data.stack.centres if data.stack and not data.has_background else data.quadrature.xy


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
    count, has_background = len(data.xy), data.has_background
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
