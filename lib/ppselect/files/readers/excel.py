"""Excel workbooks."""

import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ppselect.errors import InputError
from ppselect.files.request import Contents, Request
from ppselect.files.tables.axes import Axes, find_name
from ppselect.files.tables.header import (
    ROWS_SEARCHED_FOR_HEADER,
    find_header,
    likely_header,
    table_below,
)
from ppselect.files.text.wording import listed


def read(path: Path, request: Request) -> Contents:
    axes, sheet = request.axes, request.sheet
    # openpyxl warns of styles and extensions, which hold no data.
    quietly = warnings.catch_warnings(action="ignore")
    with quietly, pd.ExcelFile(path, engine_kwargs=_showing_merges(path)) as book:
        if sheet is None:
            title = _sheet_with_coordinates(path.name, book, axes)
        else:
            title = _named_sheet(path.name, book.sheet_names, sheet)
        rows, merges = _rows(book, title), _merges(book, title)
    name = f"{path.name}, sheet {title!r}"
    header = find_header(rows, axes)
    if header is None:
        raise axes.not_found(likely_header(rows), name)
    # Only the top cell of a merged range holds its value.
    for top, stop, column in merges:
        for row in rows[top + 1 : stop] if top > header else []:
            row[column : column + 1] = rows[top][column : column + 1]
    return Contents([replace(table_below(name, rows, header, axes), decimal=request.decimal)])


def _showing_merges(path: Path) -> dict[str, bool]:
    """What the engine needs to report merged cells. It slows openpyxl, so is asked only if any."""
    if not zipfile.is_zipfile(path):
        return {"formatting_info": True}
    with zipfile.ZipFile(path) as archive:
        sheets = (name for name in archive.namelist() if "worksheets/" in name)
        return {"read_only": not any(b"mergeCell " in archive.read(name) for name in sheets)}


def _merges(book: pd.ExcelFile, title: str) -> list[tuple[int, int, int]]:
    """The first row, the row past the last, and the first column of each range, from 0."""
    if book.engine == "xlrd":
        return [merge[:3] for merge in book.book.sheet_by_name(title).merged_cells]
    merged = getattr(book.book[title], "merged_cells", ())
    return [(cells.min_row - 1, cells.max_row, cells.min_col - 1) for cells in merged]


def _rows(book: pd.ExcelFile, title: str, count: int | None = None) -> list[list[Any]]:
    frame = book.parse(title, header=None, nrows=count, dtype=object, keep_default_na=False)
    return frame.where(frame.notna(), "").to_numpy().tolist()


def _sheet_with_coordinates(name: str, book: pd.ExcelFile, axes: Axes) -> str:
    titles = [
        title
        for title in book.sheet_names
        if find_header(_rows(book, title, ROWS_SEARCHED_FOR_HEADER), axes) is not None
    ]
    if len(titles) > 1:
        raise InputError(f"{name} has data on the sheets {listed(titles)}. Choose one with sheet=.")
    if not titles and len(book.sheet_names) > 1:
        raise InputError(
            f"{name} has no coordinate columns on its sheets {listed(book.sheet_names)}. "
            "Head the coordinates x and y, or give sheet= to see a sheet's columns."
        )
    return str((titles or book.sheet_names)[0])


def _named_sheet(name: str, titles: list[str], sheet: str | int) -> str:
    trimmed = [title.strip() for title in titles]
    if found := find_name(sheet, trimmed):
        return titles[trimmed.index(found)]
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    raise InputError(
        f"{name} has no sheet {sheet!r}. Give a number from 1, or one of {listed(titles)}."
    )
