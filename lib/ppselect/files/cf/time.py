"""The period that each step of a time axis stands for (CF 4.4, 7.1 and 7.4)."""

import re
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from ppselect.geometry.periods import Period

# cftime refuses these in most calendars, since their length varies.
LONG_STEPS = re.compile(r"(month|year)s? since (\d+)(?:-(\d+))?", re.IGNORECASE)
Day = tuple[int, int, int]


def periods_along(data: Any, dimension: Any) -> list[Period]:
    """Bounds come first. Otherwise a stamp names its calendar day, month or year, wherever in it it
    stands. None at all if the dimension is no time, or has several steps a day."""
    if dimension not in data.coords:
        return []
    axis = data[dimension]
    # ValueError is also how a 30th of February shows, in a daily axis of 360-day years.
    with suppress(ValueError, OverflowError):
        periods = _periods(data, axis, axis.encoding | axis.attrs)
        if all(a.stop <= b.start for a, b in pairwise(sorted(periods))):
            return periods
    return []


def _periods(data: Any, axis: Any, attributes: dict[str, Any]) -> list[Period]:
    name = str(axis.name).lower()
    if axis.dtype.kind in "iuf" and "since" not in str(attributes.get("units")):
        numbers = [int(each) for each in axis.values if each % 1 == 0]
        if len(numbers) < axis.size:
            return []
        if name in ("year", "years", "time") and min(numbers) >= 1000:
            return [Period.of(year) for year in numbers]
        return [Period.of(None, month) for month in numbers] if name in ("month", "months") else []
    days = [_day(moment) for moment in _moments(axis, attributes)]
    if "climatology" in attributes:
        return [Period.of(None, month) for _, month, _ in days]
    if attributes.get("bounds") in data:
        return _bounded(_moments(data[attributes["bounds"]], attributes))
    for length, least_gap in ((1, 355), (2, 27)):
        # Counted so that every calendar has them.
        gaps = np.diff(sorted(np.array(days) @ (365.25, 30.44, 1)))
        if gaps.min() >= least_gap:
            return [Period.of(*day[:length]) for day in days]
    return [Period.of(*day) for day in days]


def _moments(variable: Any, attributes: dict[str, Any]) -> list[Any]:
    """Flat, as objects with a year, a month and a day."""
    import cftime

    values = np.ravel(variable.values)
    if values.dtype.kind == "M":
        return list(values.astype("datetime64[s]").tolist())
    if values.dtype.kind not in "iuf":
        if not hasattr(values[0], "year"):
            raise ValueError("these are no dates")
        return list(values)
    if found := LONG_STEPS.match(attributes["units"]):
        steps = values * (12 if found[1].lower() == "year" else 1)
        months = 12 * int(found[2]) + int(found[3] or 1) - 1 + np.floor(steps + 1e-6).astype(int)
        return [cftime.datetime(each // 12, each % 12 + 1, 1) for each in months.tolist()]
    calendar = attributes.get("calendar", "standard")
    return list(cftime.num2date(values, attributes["units"], calendar))


def _day(moment: Any) -> Day:
    return moment.year, moment.month, moment.day


def _bounded(ends: list[Any]) -> list[Period]:
    periods = []
    for first, last in map(sorted, zip(ends[::2], ends[1::2], strict=True)):
        day = Period.of(*_day(last))
        stop = day.stop if last.hour or last.minute else day.start
        periods.append(Period(Period.of(*_day(first)).start, stop))
    # Some producers give the last day, and not the one after it.
    if all(b.start == a.stop + 1 for a, b in pairwise(sorted(periods))):
        return [Period(each.start, each.stop + 1) for each in periods]
    if any(each.start >= each.stop for each in periods):
        raise ValueError("these bounds hold no whole day")
    return periods
