"""Covariates that vary mostly from one period to the next, where no fit looks."""

from collections.abc import Iterable

from ppselect.errors import MinorWarning
from ppselect.study.observations import Observations


def between_period_notes(data: Observations, covariates: Iterable[str]) -> list[str]:
    """For each of these that has over half of its variance between periods, though not all."""
    if not data.groups.is_dated or (periods := data.groups.runs) is None:
        return []
    notes = list[str]()
    for name in (each for each in covariates if each not in data.table.levels):
        values = data.quadrature.means_of(data.table.values[name])
        between = periods.by_row(periods.sums(values) / periods.sizes).var()
        if 0.5 * values.var() < between < (1 - 1e-9) * values.var():
            notes.append(
                f"{min(between / values.var(), 0.99):.0%} of the variance of {name!r} lies between "
                "periods. Differences between periods are not used, since each has its own "
                "intercept. So its effect is judged only by the rest."
            )
    return list(map(MinorWarning, notes))
