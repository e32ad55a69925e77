"""Choosing and grouping the rows of a table by the values in a column."""

import re
from collections.abc import Iterable, Mapping
from itertools import compress

import numpy as np
import pandas as pd

from ppselect.errors import InputError, warn
from ppselect.files.tables.ranges import COMPARISON, conditions_of, within
from ppselect.files.tables.table import InputTable
from ppselect.files.text.labels import labels_of, lookalikes
from ppselect.files.text.numerals import parse_numbers
from ppselect.files.text.wording import counted, listed

ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d($|[ T]\d)")


def select(table: InputTable, where: Mapping[str, object]) -> InputTable:
    """The rows that match every entry. An entry is a value or a list of values."""
    if not isinstance(where, Mapping):
        raise InputError(f"where must map columns to values, as in {{'sp': 'oak'}}, not {where!r}.")
    for position, (column, wanted) in enumerate(where.items()):
        table = _select_column(table, column, conditions_of(wanted), narrowed=position > 0)
    return table


def group(table: InputTable, by: str) -> tuple[pd.Series, InputTable]:
    """Each row's label in the column `by`, "" if it has none, and the table with any warnings."""
    labels = labels_of(table.column(by))
    table = table.noting(*warn_of_lookalikes(table, by, sorted(set(labels))))
    if (labels == "").all():
        raise InputError(f"{table.name}: column {by!r} is empty. Split by another column.")
    if unlabelled := int((labels == "").sum()):
        table = table.warning(f"left out {counted(unlabelled, 'row')} with no {by!r}.")
    return labels, table


def warn_of_lookalikes(table: InputTable, column: str, labels: Iterable[str]) -> list[str]:
    note = "{}, column {!r}: {} look alike, but are kept apart. Spell them one way."
    return [warn(note.format(table.name, column, listed(alike))) for alike in lookalikes(labels)]


def _select_column(table: InputTable, column: str, values: list[str], narrowed: bool) -> InputTable:
    labels = labels_of(table.column(column))
    present = sorted(set(labels))
    matches = dict(zip(values, _matches(values, present, table.decimal), strict=True))
    # A lower and an upper bound hold together. Anything else in a list adds rows.
    bounds = [value for value in values if COMPARISON.fullmatch(value) and value not in present]
    chosen = {label for value, found in matches.items() if value not in bounds for label in found}
    chosen |= set.intersection(*({*matches[bound]} for bound in bounds)) if bounds else set()
    if not chosen:
        among = "Among the rows left by the filters before it, its" if narrowed else "Its"
        raise InputError(
            f"{table.name} has no row with {listed(values)} in column {column!r}. "
            f"{among} values are: {listed(filter(None, present), most=40)}."
        )
    if absent := [value for value, found in matches.items() if not found]:
        note = f"{table.name} has no row with {listed(absent)} in column {column!r}."
        table = table.noting(warn(note))
    for alike in lookalikes(present):
        missed = [label for label in alike if label not in chosen]
        if 0 < len(missed) < len(alike):
            rows = counted(int(labels.isin(missed).sum()), "row")
            note = f"left out {rows} with {listed(missed)} in column {column!r}."
            table = table.warning(f"{note} To keep every spelling, ask for {listed(alike)}.")
    return table.rows(labels.isin(chosen).to_numpy())


def _matches(values: list[str], labels: list[str], decimal: str | None) -> list[list[str]]:
    """For each value, the labels that it stands for: by number if all labels are numbers."""
    mark = decimal or ("," if any("," in label for label in labels) else ".")
    numbers, is_word = parse_numbers(labels, mark)
    wanted, _ = parse_numbers([value.replace(".", mark) for value in values], mark)
    # Long identifiers lose their last digits as floats.
    if is_word.any() or np.any(np.abs(numbers) > 2**53):
        numbers = np.full(len(labels), np.nan)
    matches = []
    for value, wanted_number in zip(values, wanted, strict=True):
        found = [
            label
            for label, number in zip(labels, numbers, strict=True)
            if number == wanted_number or _truth(label) == _truth(value) or _is_during(label, value)
        ]
        # A label such as ">100" stands for itself.
        inside = None if found else within(value, labels, numbers)
        matches.append(found if inside is None else list(compress(labels, inside)))
    return matches


def _truth(text: str) -> str:
    """R writes TRUE, YAML true and Python True."""
    return text.lower() if text.lower() in ("true", "false") else text


def _is_during(label: str, value: str) -> bool:
    """Whether `label` is the time `value`, or any time on the date `value`."""
    if not (ISO_DATE.match(value) and ISO_DATE.match(label)):
        return False
    moment, wanted = (re.sub(r" 00:00(:00)?$", "", t.replace("T", " ")) for t in (label, value))
    return moment == wanted or moment.startswith((f"{value} ", f"{wanted}:"))
