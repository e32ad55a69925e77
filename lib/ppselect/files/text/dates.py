"""Dates as people write them. Each names a day, a month or a year."""

import re
from collections.abc import Sequence
from contextlib import suppress

from ppselect.errors import InputError
from ppselect.geometry.periods import Period

MONTHS = "january february march april may june july august september october november december"
CLOCK = r"([ T,]+\d\d?:\d\d.*)?"
YEAR, NUMBER, NAME = r"(?P<year>[12]\d{3})", r"\d\d?", r"(?P<month>[a-z]{3,9})\.?"
LAYOUTS = [
    re.compile(layout + CLOCK, re.IGNORECASE)
    for layout in (
        rf"{YEAR}([-/](?P<month>{NUMBER})([-/](?P<day>{NUMBER}))?)?",
        rf"{YEAR}\.(?P<month>{NUMBER})\.(?P<day>{NUMBER})",
        rf"{YEAR}(?P<month>\d\d)(?P<day>\d\d)?",
        rf"(?P<day>{NUMBER})\. ?(?P<month>{NUMBER})\. ?{YEAR}",
        rf"((?P<day>{NUMBER})[-/. ]*)?{NAME}[-/, ]*{YEAR}",
        rf"{NAME} (?P<day>{NUMBER}),? {YEAR}",
        rf"(?P<month>{NUMBER})[-/]{YEAR}",
    )
]
EITHER_WAY = re.compile(rf"({NUMBER})[-/]({NUMBER})[-/]{YEAR}{CLOCK}")
# As GBIF writes the dates of a survey, and as a period prints.
SPAN = re.compile(r"(\d{4}(?:-[^/]*?)?)(?:/|\.\.)(\d{4}(?:-.*)?)")


def parse_dates(texts: Sequence[str]) -> list[Period | None]:
    """None for what is no date. A time of day, and its zone, are passed over."""
    unclear = [found for found in map(EITHER_WAY.fullmatch, texts) if found]
    day_first, month_first = (any(int(found[k]) > 12 for found in unclear) for k in (1, 2))
    if day_first == month_first and (doubts := [f[0] for f in unclear if int(f[1]) != int(f[2])]):
        raise InputError(
            f"It cannot be told whether the day or the month comes first in dates such as "
            f"{doubts[0]!r}. Write them as 2020-12-31."
        )
    return [_period(text, day_first) for text in texts]


def _period(text: str, day_first: bool) -> Period | None:
    if found := SPAN.fullmatch(text):
        first, last = (_period(end, day_first) for end in found.groups())
        return Period(first.start, last.stop) if first and last and first <= last else None
    with suppress(ValueError):
        if found := EITHER_WAY.fullmatch(text):
            month, day = found.group(2, 1) if day_first else found.group(1, 2)
            return Period.of(int(found["year"]), int(month), int(day))
        for layout in LAYOUTS:
            if found := layout.fullmatch(text):
                return period_of(found.groupdict())
    return None


def period_of(fields: dict[str, str]) -> Period:
    """From a year, month and day, of which some may be missing. A month may have its name."""
    parts = [fields.get(name) for name in ("year", "month", "day")]
    if parts[1] and parts[1].isalpha():
        starts = [name[: len(parts[1])] for name in MONTHS.split()]
        parts[1] = str(1 + starts.index(parts[1].lower()))
    return Period.of(*(int(part) if part else None for part in parts))
