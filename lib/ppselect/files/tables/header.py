"""Finding the table among the rows of a text file or a sheet: titles, header, units and totals."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ppselect.errors import InputError
from ppselect.files.tables.axes import Axes
from ppselect.files.tables.table import InputTable
from ppselect.files.text.labels import MISSING, text_of

Rows = Sequence[Sequence[Any]]

ROWS_SEARCHED_FOR_HEADER = 100
NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)
SUMMARY = re.compile(r"(grand )?totals?:?|sum|mean|average", re.IGNORECASE)


def find_header(rows: Rows, axes: Axes) -> int | None:
    """The index of the first row that names coordinates."""
    for index, row in enumerate(rows[:ROWS_SEARCHED_FOR_HEADER]):
        if len(row) > 1 and axes.pairs([text_of(cell) for cell in row]):
            return index
    return None


def likely_header(rows: Rows) -> list[str]:
    """What to show as the columns when no row names coordinates: the first with the most words."""
    filled = (list(filter(None, map(text_of, row))) for row in rows[:ROWS_SEARCHED_FOR_HEADER])
    return max(filled, key=lambda row: sum(not NUMBER.fullmatch(c) for c in row), default=[])


def table_below(name: str, rows: Rows, header: int, axes: Axes) -> InputTable:
    names = list(rows[header])
    body = {
        number: row
        for number, row in enumerate(rows[header + 1 :], start=header + 2)
        if not all(map(_is_blank, row)) and row != names and not _is_remark(row)
    }
    for number, row in body.items():
        if len(row) != len(names):
            body[number] = _to_width(row, len(names), f"{name}, row {number}")
    frame = pd.DataFrame(list(body.values()), index=list(body), columns=names, dtype=object)
    return _without_totals(_without_units(InputTable.from_frame(name, frame, axes)))


def _is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


def _is_remark(row: Sequence[Any]) -> bool:
    return str(row[0]).startswith(("# ", "```")) and all(map(_is_blank, row[1:]))


def _to_width(row: Sequence[Any], width: int, where: str) -> list[Any]:
    if not all(map(_is_blank, row[width:])):
        raise InputError(
            f"{where} has {len(row)} fields, but the header has {width}. "
            "Put quotes around values that hold the separator, or complete the header."
        )
    return [*row[:width], *[""] * (width - len(row))]


def _without_units(table: InputTable) -> InputTable:
    if len(table.frame) < 2 or not table.is_located:
        return table
    units = [text_of(table.column(name).iloc[0]) for name in (table.x, table.y)]
    if any(unit in MISSING or re.search(r"\d", unit) for unit in units):
        return table
    return _without_row(table, 0, "units")


def _without_totals(table: InputTable) -> InputTable:
    if len(table.frame) < 2:
        return table
    for _, column in table.frame.items():
        last = column.iloc[-1]
        if SUMMARY.fullmatch(text_of(last)) and np.sum(column == last) == 1:
            return _without_row(table, -1, "totals")
    return table


def _without_row(table: InputTable, position: int, holding: str) -> InputTable:
    number = table.frame.index[position]
    table = replace(table, frame=table.frame.drop(index=number))
    return table.warning(f"row {number} was taken for {holding} and left out.")
