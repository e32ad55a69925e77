"""A fit to dated points, as it is in one period."""

from dataclasses import replace
from typing import Any

import numpy as np

from ppselect.errors import InputError, warn
from ppselect.files.text.dates import parse_dates
from ppselect.files.text.labels import text_of
from ppselect.geometry.maps import Covariates
from ppselect.geometry.periods import Period
from ppselect.results.fitted import FittedModel
from ppselect.study.domain import Domain
from ppselect.study.inputs.timeline import Timeline


def in_period(
    fitted: FittedModel, domain: Domain | None, covariates: Any, time: object
) -> tuple[FittedModel, Any]:
    """With that period's intercept and fitted maps; and the covariates as they are then. They
    are maps that have been read, a table of sites, or None. `domain` has the fit's covariates."""
    maps = covariates if isinstance(covariates, Covariates) else None
    used = (*fitted.terms.covariates, fitted.options["offset"])
    series = {name: each for name, each in (maps.series if maps else {}).items() if name in used}
    if time is None:
        if series:
            raise InputError(f"{next(iter(series))!r} changes with time. Choose a date with time=.")
        if fitted.periods and not fitted.periods.changing and covariates is not None:
            warn("These values are for an average period. Give time= for the intercept of one.")
        return fitted, covariates
    if not (fitted.periods or series):
        raise InputError("No map of this fit changes with time. Leave out time=.")
    if (date := parse_dates([text_of(time)])[0]) is None:
        raise InputError(
            f"time must be a date such as '2020-07-15', '2020-07' or 2020, not {time!r}."
        )
    if covariates is None:
        if domain is None:
            raise InputError("A saved fit holds no covariates. Give predict the maps as well.")
        domain = domain.in_period(date)
    elif maps and series:
        timeline = Timeline(series)
        timeline.require(np.array([date]), "Choose another time.")
        fixed = [layer for layer in maps.values() if not layer.series]
        covariates = Covariates([*timeline.maps_in(date), *fixed], maps.sources, maps.notes)
    fitted = replace(fitted, coef=fitted.coef + np.eye(len(fitted.coef))[0] * _shift(fitted, date))
    if domain and covariates is None:
        fitted = replace(fitted, domain=domain.fitted(fitted.formula))
    return fitted, covariates


def _shift(fitted: FittedModel, date: Period) -> float:
    if fitted.periods is None:
        return 0.0
    for period, shift in fitted.periods.shifts.items():
        if period.holds(date):
            return shift
    warn(
        f"The fit has no points in a period that holds {date}. The map shows where they would be, "
        "but their number assumes an average period."
    )
    return 0.0
