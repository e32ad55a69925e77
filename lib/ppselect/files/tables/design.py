"""The columns that give each point's date and replicate."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ppselect.errors import InputError
from ppselect.files.tables.selection import warn_of_lookalikes
from ppselect.files.tables.table import InputTable
from ppselect.files.text.dates import parse_dates
from ppselect.files.text.labels import labels_of
from ppselect.files.text.wording import counted


def with_labels(table: InputTable, columns: Sequence[str]) -> InputTable:
    """Without the rows that have nothing in one of the `columns`."""
    for column in columns:
        is_empty = (labels_of(table.column(column)) == "").to_numpy()
        if is_empty.all():
            raise InputError(f"{table.name}: column {column!r} is empty. Choose another.")
        if is_empty.any():
            rows = counted(int(is_empty.sum()), "row")
            table = table.rows(~is_empty).warning(f"left out {rows} with no {column!r}.")
    return table


def dates_in(table: InputTable, column: str) -> Any:
    """The ends of each row's period, of shape (n, 2)."""
    codes, texts = pd.factorize(labels_of(table.column(column)))
    try:
        periods = parse_dates(list(texts))
    except InputError as error:
        raise InputError(f"{table.name}, column {column!r}: {error}") from None
    if None in periods:
        code = periods.index(None)
        raise InputError(
            f"{table.name}, row {table.frame.index[codes == code][0]}: {texts[code][:40]!r} in "
            f"column {column!r} is not a date. Write it as 2020-12-31, 2020-12 or 2020."
        )
    return np.array(periods, dtype="datetime64[D]")[codes]


def labels_in(table: InputTable, columns: Sequence[str]) -> tuple[dict[str, Any], InputTable]:
    """Each column's labels, and the table with warnings of those that look alike."""
    labels = {column: labels_of(table.column(column)).to_numpy() for column in columns}
    for column, own in labels.items():
        table = table.noting(*warn_of_lookalikes(table, column, sorted(set(own))))
    return labels, table
