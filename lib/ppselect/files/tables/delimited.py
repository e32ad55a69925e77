"""CSV and other delimited text."""

import csv
import io
import re
from dataclasses import replace
from pathlib import Path

from ppselect.errors import InputError
from ppselect.files.request import Contents, Request
from ppselect.files.tables.axes import Axes
from ppselect.files.tables.header import (
    ROWS_SEARCHED_FOR_HEADER,
    find_header,
    likely_header,
    table_below,
)
from ppselect.files.text.decoding import SAMPLE_LENGTH, read_text_with_notes

SEPARATORS = (",", ";", "\t", "|", " ")


def read(path: Path, request: Request) -> Contents:
    axes = request.axes
    text, notes = read_text_with_notes(path, request.encoding)
    lines = text[:SAMPLE_LENGTH].split("\n")[:ROWS_SEARCHED_FOR_HEADER]
    separator, start = _find_separator_and_header(path.name, lines, axes)
    # Titles are blanked, since a quote in one could swallow the table. Rows keep their numbers.
    rows = _split(path.name, "\n" * start + text.split("\n", start)[-1], separator)
    rows[start][0] = rows[start][0].removeprefix("# ")
    if separator != "," and _has_row_names(rows[start:]):
        rows[start].insert(0, "")
    _require_whole_rows(path.name, rows, start, separator, text.endswith("\n"))
    table = table_below(path.name, rows, start, axes).noting(*notes)
    return Contents([replace(table, separator=separator, decimal=request.decimal)])


def _find_separator_and_header(name: str, lines: list[str], axes: Axes) -> tuple[str, int]:
    tried = []
    for separator in SEPARATORS:
        rows = [_fields(line, separator) for line in lines]
        start = find_header(rows, axes)
        if start is not None:
            return separator, start
        tried.append(likely_header(rows))
    names = max(tried[:-1], key=len)
    raise axes.not_found(names if len(names) > 1 else tried[-1], name)


def _fields(line: str, separator: str) -> list[str]:
    line = " ".join(line.split()) if separator == " " else line
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _split(name: str, text: str, separator: str) -> list[list[str]]:
    if separator == " ":
        text = re.sub(r"(?m)^# | +$", "", text.replace("\t", " "))
    else:
        text = re.sub(f'" +(?=[{separator}\n])', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error as error:
        raise InputError(
            f"{name}, row {len(rows) + 1}: a quoted value is not closed properly. "
            "Correct its quotes, or export the file again."
        ) from error
    return rows


def _has_row_names(rows: list[list[str]]) -> bool:
    """R's write.table numbers the rows in a column that has no header."""
    header, *body = filter(None, rows)
    numbered = all(len(row) == len(header) + 1 and row[0].isdigit() for row in body)
    return numbered and any(row[-1] for row in body) and len({row[0] for row in body}) == len(body)


def _require_whole_rows(
    name: str, rows: list[list[str]], start: int, separator: str, ends_line: bool
) -> None:
    """A short row is padded, unless it ends a cut file or spaces hide which field is absent."""
    width = len(rows[start])
    first = start if separator == " " else len(rows) - (not ends_line)
    for number, row in enumerate(rows[first:], start=first + 1):
        if len(row) < width and "".join(row).strip("` "):
            raise InputError(
                f"{name}, row {number} has only {len(row)} of {width} fields. "
                "Complete or remove that row, and check that the file is not cut off."
            )
