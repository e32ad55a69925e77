"""CSV and other delimited text."""

import csv
import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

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
from ppselect.files.text.numerals import parse_numbers

SEPARATORS = (",", ";", "\t", "|", " ")
QUOTED = re.compile(r' *"((?:[^"]|"")*)" *')


def read(path: Path, request: Request) -> Contents:
    axes = request.axes
    text, notes = read_text_with_notes(path, request.encoding)
    lines = text[:SAMPLE_LENGTH].split("\n")[:ROWS_SEARCHED_FOR_HEADER]
    separator, start = _find_separator_and_header(path.name, lines, axes)
    # Titles are blanked, since a quote in one could swallow the table. Rows keep their numbers.
    body = "\n" * start + text.split("\n", start)[-1]
    rows = _one_row_a_line(body, separator) or _split(path.name, body, separator)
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


def _one_row_a_line(text: str, separator: str) -> list[list[str]] | None:
    """GBIF separates by tabs and quotes nothing, so that a quote in its text is just a quote."""
    if separator != "\t" or '"' not in text:
        return None
    rows = [line.split(separator) if line else [] for line in text.split("\n")]
    if len({len(row) for row in rows if row}) > 1:
        return None
    return [[_unquoted(field) if '"' in field else field for field in row] for row in rows]


def _unquoted(field: str) -> str:
    quoted = QUOTED.fullmatch(field)
    return quoted[1].replace('""', '"') if quoted else field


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
    if reader.line_num > len(rows):
        _require_no_swallowed_rows(name, rows, separator)
    return rows


def _require_no_swallowed_rows(name: str, rows: list[list[str]], separator: str) -> None:
    """Two stray quotes make one value of all between them, which then holds a row's separators."""
    width = len(next(filter(None, rows)))
    for number, row in enumerate(rows, start=1):
        for value in (field for field in row if "\n" in field):
            pieces = [piece for line in value.split("\n") for piece in line.split(separator)]
            numbers = np.isfinite(parse_numbers(pieces, "," if separator == ";" else ".")[0])
            if separator != " " and value.count(separator) >= width - 1 and numbers.sum() >= 2:
                raise InputError(
                    f"{name}, row {number}: a quoted value runs on through what look like further "
                    "rows. Remove the stray quote, or the line breaks in that value."
                )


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
