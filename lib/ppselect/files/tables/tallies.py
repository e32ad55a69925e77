"""Rows that stand for several points: tallies, and counts by place."""

import re
from collections.abc import Collection

import numpy as np

from ppselect.errors import InputError
from ppselect.files.tables.table import InputTable
from ppselect.files.text.wording import counted

TALLY_NAME = re.compile(
    r"(?i:((n|nb|no|num|number|total)[ _.]?(of[ _.]?)?)?"
    r"(cases|counts?|deaths|events|crashes|individuals|nests|tally|abundance|freq(uency)?)"
    r"|individual_?count|organism_?quantity)|n"
)
MOST_POINTS = 5_000_000
# Few addresses have so many cases, but most districts do.
TYPICAL_COUNT = 3


def repeated(table: InputTable, tally: str) -> InputTable:
    """With each row as many times as its `tally` says."""
    counts = table.numbers(tally, "Give a whole number of points")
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
    way_out = f"Then read them with read_counts(file, {tally!r}) (--count)."
    if empty := int(np.isnan(counts).sum()):
        table = table.warning(f"left out {counted(empty, 'row')} with no {tally!r}.")
    if zeros := int((counts == 0).sum()):
        table = table.warning(
            f"{counted(zeros, 'row')} with a tally of 0 add no points. If the rows are places that "
            f"were counted, a zero is an observation. {way_out}"
        )
    elif np.nanmedian(counts) >= TYPICAL_COUNT:
        table = table.warning(
            f"a typical row has a tally of {np.nanmedian(counts):g}, and repeats at one place are "
            "little evidence. If the rows are fixed places, such as districts or stations, that "
            f"hides real effects. {way_out}"
        )
    return table.rows(np.repeat(np.arange(len(counts)), np.nan_to_num(counts).astype(int)))


def with_counts(table: InputTable, column: str) -> InputTable:
    """Without the rows whose count is not known."""
    counts = table.numbers(column, "Give a count, or leave it empty if it is unknown")
    if (is_bad := (counts < 0) | np.isinf(counts)).any():
        raise InputError(
            f"{table.name}, row {table.frame.index[is_bad][0]}: the count {column!r} is "
            f"{counts[is_bad][0]:g}. Give zero or more, or leave it empty if it is unknown."
        )
    if not np.nansum(counts):
        raise InputError(f"{table.name}: the count {column!r} is zero or empty in every row.")
    if empty := int(np.isnan(counts).sum()):
        note = f"left out {counted(empty, 'row')} with no {column!r}."
        table = table.warning(f"{note} If nothing was found there, write 0.")
    if (is_fraction := counts % 1 > 0).any():
        table = table.warning(
            f"{column!r} holds fractions, such as {counts[is_fraction][0]:g}, which are taken as "
            "counts. If they are rates, give the counts instead, and the denominator as the offset."
        )
    return table.rows(~np.isnan(counts))


def noting_tallies(table: InputTable, chosen: Collection[str]) -> InputTable:
    """Not of a column that the user has `chosen` rows by, or that has had its warning."""
    for name in filter(TALLY_NAME.fullmatch, table.attributes):
        if name not in chosen and not any(f"tally={name!r}" in note for note in table.notes):
            try:
                counts = table.parse(name)[0]
            except InputError:
                continue
            counts = counts[np.isfinite(counts)]
            if (counts % 1 == 0).all() and (counts >= 0).all() and (counts > 1).any():
                return table.warning(
                    f"each row counts as one point, though the column {name!r} adds up to "
                    f"{counts.sum():,.0f}. If a row stands for that many, give tally={name!r} "
                    "(--tally). If the rows are fixed places, use read_counts."
                )
    return table
