"""Rows that stand for several points."""

import re
from collections.abc import Collection

import numpy as np

from ppselect.errors import InputError, MinorWarning, warn
from ppselect.files.tables.table import InputTable
from ppselect.files.text.wording import counted

TALLY_NAME = re.compile(
    r"(?i:((n|nb|no|num|number|total)[ _.]?(of[ _.]?)?)?"
    r"(cases|counts?|deaths|events|crashes|individuals|nests|tally|abundance|freq(uency)?)"
    r"|individual_?count|organism_?quantity)|n"
)
MOST_POINTS = 5_000_000


def repeated(table: InputTable, tally: str) -> InputTable:
    """With each row as many times as its `tally` says."""
    counts, is_word = table.parse(tally)
    if is_word.any():
        raise table.stray_word(tally, is_word, "Give a whole number of points")
    if (is_bad := (counts < 0) | (counts % 1 > 0) | np.isinf(counts)).any():
        raise InputError(
            f"{table.name}, row {table.frame.index[is_bad][0]}: the tally {tally!r} is "
            f"{counts[is_bad][0]:g}. Give a whole number of points, zero or more."
        )
    if not 0 < (total := np.nansum(counts)) <= MOST_POINTS:
        raise InputError(
            f"{table.name}: the tally {tally!r} adds up to {total:,.0f} points, and must be from 1 "
            f"to {MOST_POINTS:,}. Give a whole population as an offset map instead."
        )
    notes = []
    if empty := int(np.isnan(counts).sum()):
        notes.append(warn(f"{table.name}: left out {counted(empty, 'row')} with no {tally!r}."))
    if zeros := int((counts == 0).sum()):
        note = f"{table.name}: {counted(zeros, 'row')} with a tally of 0 add no points. If those "
        notes.append(warn(MinorWarning(f"{note}are places at risk, give them as a background.")))
    rows = np.repeat(np.arange(len(counts)), np.nan_to_num(counts).astype(int))
    return table.rows(rows).noting(*notes)


def warn_of_tallies(table: InputTable, chosen: Collection[str]) -> list[str]:
    """Not of a column that the user has `chosen` rows by, or that has had its warning."""
    for name in filter(TALLY_NAME.fullmatch, table.attributes):
        if name not in chosen and not any(f"tally={name!r}" in note for note in table.notes):
            try:
                counts = table.parse(name)[0]
            except InputError:
                continue
            counts = counts[np.isfinite(counts)]
            if (counts % 1 == 0).all() and (counts >= 0).all() and (counts > 1).any():
                message = (
                    f"{table.name}: each row counts as one point, though the column {name!r} adds "
                    f"up to {counts.sum():,.0f}. If a row stands for that many, give "
                    f"tally={name!r} (--tally)."
                )
                return [warn(message)]
    return []
