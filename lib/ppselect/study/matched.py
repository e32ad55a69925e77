"""Matched sets. Each is a stratum, whose cases are compared only with its own controls."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ppselect.arrays import Ints
from ppselect.errors import InputError
from ppselect.files.text.wording import listed
from ppselect.geometry.periods import Period
from ppselect.geometry.points import Points
from ppselect.likelihood.conditional import ConditionalLikelihood
from ppselect.likelihood.groups import renumbered
from ppselect.options import Options
from ppselect.study.background import complete_rows
from ppselect.study.domain import Domain, Formula, PeriodIntercepts
from ppselect.study.inputs.timeline import Timeline
from ppselect.study.joining import part_of
from ppselect.study.observations import Observations
from ppselect.study.periods import Periods
from ppselect.study.sites import Sites

# In fewer sets, the cases could have different values by chance.
FEWEST_SETS = 10


@dataclass(frozen=True, eq=False)
class MatchedSets(Domain):
    """The `places` of another kind of study. The sets' intercepts are not estimated, so the fitted
    odds have none. `n_periods` counts those of the maps that change."""

    places: Domain
    n_periods: int = 1
    absorbed = (
        "{!r} is the same throughout each matched set, as what the sets were matched on is. So its "
        "effect cannot be told."
    )

    def fitted(self, formula: Formula) -> Domain:
        return self.places.fitted(replace(formula, shifts=[0.0] * self.n_periods))

    def period_intercepts(self, shifts: Sequence[float]) -> PeriodIntercepts | None:
        return self.places.period_intercepts([0.0] * self.n_periods)

    def in_period(self, date: Period) -> Domain:
        return MatchedSets(self.places.in_period(date))


def over_sets(data: Observations, timeline: Timeline | None, options: Options) -> Observations:
    """The points and the background of `data`, set by set."""
    points, sites = data.points, data.sites
    if sites is None or len(sites.sets) != len(points.sets):
        raise InputError(
            "Matched sets need their cases as the points and their controls as the background, "
            "both read with the same matched= (--matched)."
        )
    labels = list(map(np.append, points.sets.values(), sites.sets.values()))
    sets, names = pd.factorize(pd.MultiIndex.from_arrays(labels), sort=True)
    is_case, table, notes = np.arange(len(sets)) < len(points), data.table, list[str]()
    usable, domain, n_periods = np.ones(len(sets), dtype=bool), data.domain, 1
    if timeline:
        dates = _dates(points, sites, sets)
        timeline.require(dates, "Add the maps, or choose the rows with where=.")
        table = timeline.table_at(dates, table, data.quadrature.xy, data.crs)
        usable, notes = complete_rows(table, is_case, options.offset)
        n_periods = len(periods := timeline.periods_of(dates)[0])
        domain = Periods(domain, timeline, periods, data.crs, data.likelihood)

    is_whole = np.ones(len(names), dtype=bool)
    for what, is_kind in (("case", is_case), ("control", ~is_case)):
        lacks = is_whole & (np.bincount(sets[usable & is_kind], minlength=len(names)) == 0)
        if lacks.any():
            lost = listed(map("/".join, names[lacks]), most=8)
            note = f"{lacks.sum()} of {len(names)} matched sets have no {what}"
            notes.append(f"{note}, and are left out: {lost}.")
        is_whole &= ~lacks
    if not is_whole.any():
        raise InputError("No matched set has both a case and a control. Check the sets' labels.")
    kept = usable & is_whole[sets]
    rows = np.flatnonzero(kept)[np.argsort(sets[kept], kind="stable")]
    part = part_of(data, rows, table.take(rows), kept[is_case], options.offset)
    domain = Sites(table.take(kept)) if isinstance(domain, Sites) else domain
    return replace(
        part,
        domain=MatchedSets(domain, n_periods),
        likelihood=ConditionalLikelihood,
        sites=sites.take(kept[~is_case]),
        groups=replace(part.groups, strata=renumbered(sets[rows])),
    ).with_warnings(notes + _merged_set_notes(points, sets[is_case]))


def _merged_set_notes(cases: Points, sets: Ints) -> list[str]:
    """Where each set's cases are one from each of a few animals or centres, in every set."""
    n_sets = len(np.unique(sets))
    for name in cases.table.attributes if len(sets) >= 2 * n_sets else ():
        labels = pd.factorize(cases.table.frame[[name]].iloc[:, 0].astype(str))[0]
        is_one_each = len(np.unique(sets * (labels.max() + 1) + labels)) == len(sets)
        if is_one_each and FEWEST_SETS * (labels.max() + 1) <= len(sets):
            return [
                f"A matched set has one case for each of several values of {name!r}. If the sets "
                f"are numbered anew for each, give replicates={name!r} (--replicates), or add it "
                "to matched=."
            ]
    return []


def _dates(points: Points, sites: Points, sets: Ints) -> Any:
    """A control with no date of its own has that of its set's earliest case."""
    if sites.dates is not None:
        return np.vstack([points.dates, sites.dates])
    latest_first = np.argsort(points.dates[:, 0])[::-1]
    by_set = np.repeat(points.dates[:1], sets.max() + 1, axis=0)
    by_set[sets[latest_first]] = points.dates[latest_first]
    return np.vstack([points.dates, by_set[sets[len(points) :]]])
