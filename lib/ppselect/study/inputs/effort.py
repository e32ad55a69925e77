"""When lines were searched, and what cannot be told of their passes."""

from typing import Any

import numpy as np

from ppselect.arrays import Ints
from ppselect.errors import InputError, MinorWarning
from ppselect.files.text.wording import listed
from ppselect.files.vectors.lines import date_columns
from ppselect.geometry.network import Network
from ppselect.geometry.periods import overlap
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Table

# Of the points' dates that some line has, for a column that the user did not name.
MATCHING_DATES = 0.8


def search_dates(lines: Network, points: Points) -> tuple[Any, list[str]]:
    """The ends of each segment's period, or None if the lines were searched throughout."""
    if points.dates is None:
        if lines.time:
            raise InputError("The lines have dates, so read the points with time= (--time) too.")
        return None, []
    days, sizes = np.unique(points.dates.astype(int), axis=0, return_counts=True)
    for name, dates in date_columns(lines):
        if lines.time:
            return dates[lines.owners], []
        own = np.unique(dates.astype(int), axis=0)
        matching = np.average([overlap(own, day).any() for day in days], weights=sizes)
        # The years in which streets were built lie mostly before the points'.
        is_within = overlap(dates.astype(int), (days.min(), days.max())).mean() > 0.5
        if len(own) > 1 and is_within and matching >= MATCHING_DATES:
            note = f"Each line is taken as searched only on its own {name!r}."
            return dates[lines.owners], [MinorWarning(note)]
        if len(own) > 1 and is_within:
            return None, [
                f"The lines are taken as searched throughout. If {name!r} says when each was, give "
                f"read_window(time={name!r}) (--window-time)."
            ]
    return None, []


def unassigned_pass_notes(table: Table, first: Ints, offset: str | None) -> list[str]:
    """For lines with no dates, since only a date gives a point to one pass. `first` has the first
    piece that each lies on."""
    names = [n for n, v in table.values.items() if n != offset and (v != v[first]).any()]
    return [
        f"{listed(names)} differs between passes along one line, and a point is shared among them "
        "all. That hides its effect. Give the lines and the points their dates, with time=."
    ] * bool(names)
