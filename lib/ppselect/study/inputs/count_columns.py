"""Which rows of a table of counts are one place, and which of its columns are covariates."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ppselect.arrays import Ints
from ppselect.errors import InputError, MinorWarning
from ppselect.files.rasters.from_shapes import usable_column
from ppselect.files.tables.table import InputTable
from ppselect.files.text.labels import labels_of
from ppselect.files.text.wording import listed
from ppselect.geometry.points import Counts
from ppselect.options import Options
from ppselect.study.inputs.shared_columns import FEWEST_NUMBERED, ID_NAME, are_ids

# A column of words with this many values is one of names, in a table that has no coordinates.
FEWEST_NAMES = 20
# A column that is named like a coordinate, and follows one so closely, is that coordinate.
COORDINATE_CORRELATION = 0.95
COORDINATE_NAME = re.compile(r"(?i)(^|[ _.])(x|y|lon|lat|east|north)")
CODE_NAME = re.compile(r"(?i)fips|geoid|code")
# A column that follows the count, or the rate, so closely was probably made from it.
COUNT_CORRELATION, RATE_CORRELATION = 0.95, 0.999


@dataclass(frozen=True, eq=False)
class PlaceLabels:
    """For each row, its place's number and its name. A name is from `column`, or the index."""

    numbers: Ints
    names: Any
    column: str | None = None
    notes: tuple[str, ...] = ()


def place_labels(counts: Counts) -> PlaceLabels:
    """Rows are one place if they have one location or, without coordinates, one name."""
    table = counts.table
    codes = {name: _codes(table, name) for name in _other_columns(counts)}
    numbers: Ints
    notes: tuple[str, ...]
    if counts.is_located:
        numbers = np.unique(counts.xy, axis=0, return_inverse=True)[1].ravel()
        alike = (n for n in codes if _is_name(table, n) and _is_one_to_one(codes[n], numbers))
        column, notes = next(alike, None), ()
    else:
        column = max(_naming_columns(table, codes), key=lambda n: _rank(codes[n]), default=None)
        numbers = codes[column] if column else _codes_of_rows(codes, counts)
        note = MinorWarning(
            f"Rows with the same {column!r} are taken as one place. If a name recurs in different "
            "regions, add the region to it."
        )
        notes = (note,) * bool(numbers.max() + 1 < len(numbers))
    rows = table.frame.index if table.frame.index.dtype.kind == "i" else table.frame.index.map(str)
    names = (labels_of(table.column(column)) if column else rows).to_numpy()
    return PlaceLabels(numbers, names, column, notes)


def count_columns(
    counts: Counts, places: PlaceLabels, options: Options
) -> tuple[list[str], list[str]]:
    """All but the count, ids and names, with a note of those. What an option names is kept."""
    names, named = _other_columns(counts), options.mentioned
    left_out = [n for n in names if n not in named and _is_bookkeeping(counts, places, n)]
    if not set(names) - {*left_out}:
        raise InputError(
            f"{counts.table.name} has no covariates"
            + f": {listed(left_out)} look like names or numbers of places" * bool(left_out)
            + ". Give maps, or list its columns in columns=."
        )
    note = MinorWarning(
        f"Left out of the covariates: {listed(left_out, most=20)}, as names, ids, coordinates, "
        "dates or constants. columns= chooses them."
    )
    names = [name for name in names if name not in left_out]
    echoes = _echo_notes(counts, [name for name in names if name not in named], options.offset)
    return names, [note] * bool(left_out) + echoes


def _echo_notes(counts: Counts, names: list[str], offset: str | None) -> list[str]:
    """Of columns that rank the places almost as the count does, or just as the rate does."""
    ranks = pd.DataFrame({name: counts.table.parse(name)[0] for name in names}).rank()
    with np.errstate(invalid="ignore", divide="ignore"):
        rates = counts.counts / (counts.table.parse(offset)[0] if offset else 1)
        as_count, as_rate = (ranks.corrwith(pd.Series(v).rank()) for v in (counts.counts, rates))
    echoes = ranks.columns[(as_count > COUNT_CORRELATION) | (as_rate > RATE_CORRELATION)]
    return [
        f"{listed(echoes)} follows the count or its rate almost exactly. If it was made from the "
        "count, it explains nothing: list the covariates in columns=. If it is each place's size, "
        "give it as offset=."
    ] * bool(len(echoes) and len(counts) >= FEWEST_NAMES)


def _other_columns(counts: Counts) -> list[str]:
    names = counts.table.attributes
    return [name for name in names if name and name != counts.column and names.count(name) == 1]


def _is_bookkeeping(counts: Counts, places: PlaceLabels, name: str) -> bool:
    table, usable = counts.table, usable_column(counts.table, name, False, False)
    if usable is None or name == places.column or ID_NAME.fullmatch(name):
        return True
    (values, labels), first = usable, np.sort(np.unique(places.numbers, return_index=True)[1])
    if labels:
        is_unique = 2 * len(labels) > len(first)
        return len(labels) >= FEWEST_NUMBERED and (is_unique or "name" in name.lower())
    if CODE_NAME.search(name) and len(np.unique(values)) == len(first):
        return True
    known = np.isfinite(values)
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = np.corrcoef(values[known], counts.xy[known].T)[0, 1:]
    is_coordinate = COORDINATE_NAME.search(name) and max(abs(correlations)) > COORDINATE_CORRELATION
    cells = table.column(name)
    return bool(is_coordinate) or are_ids(cells) or are_ids(cells.iloc[first])


def _naming_columns(table: InputTable, codes: dict[str, Ints]) -> Iterator[str]:
    """Columns of names, and of whole numbers that repeat just as another column does."""
    for name, own in codes.items():
        count, values = own.max() + 1, table.parse(name)[0]
        is_numbered = FEWEST_NUMBERED <= count <= len(own) / 2 and (values % 1 == 0).all()
        twins = (other for other in codes if other != name and _is_one_to_one(own, codes[other]))
        if (_is_name(table, name) and count >= FEWEST_NAMES) or (is_numbered and any(twins)):
            yield name


def _rank(codes: Ints) -> tuple[bool, int]:
    """A name that repeats comes before one that only numbers the rows."""
    return bool(codes.max() + 1 < len(codes)), int(codes.max())


def _is_name(table: InputTable, name: str) -> bool:
    return bool(ID_NAME.fullmatch(name) or table.parse(name)[1].mean() > 0.5)


def _codes(table: InputTable, name: str) -> Ints:
    column = table.column(name)
    cells = column if column.dtype.kind in "iufb" else column.astype(str)
    return pd.factorize(cells, sort=True, use_na_sentinel=False)[0]


def _codes_of_rows(codes: dict[str, Ints], counts: Counts) -> Ints:
    """Each row is a place, numbered in the order of the rows' contents."""
    return np.argsort(np.lexsort([counts.counts, *codes.values()]))


def _is_one_to_one(first: Ints, second: Ints) -> bool:
    count = first.max() + 1
    return bool(count == second.max() + 1 == len(np.unique(first * count + second)))
