"""Numbers written as text, with either decimal mark."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.files.text.labels import MISSING

OTHER_MARK = {".": ",", ",": "."}
# 1.234 and 1,234 are each a little over one, or over a thousand.
TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
NOT_A_NUMBER = {text.casefold() for text in MISSING} | {"-", ".", "inf", "-inf", "+inf", "infinity"}
NUMBER = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)([1-9]\d{{0,2}}([{other} '’]\d{{3}})+|\d*)"
        rf"([{mark}]\d*)?(e[+-]?\d+)?"
    )
    for mark, other in OTHER_MARK.items()
}


def parse_numbers(cells: Iterable[Any], decimal: str) -> tuple[Floats, Bools]:
    """The values, NaN where there is none, and which cells hold a word instead."""
    cells = list(cells)
    plain = _parse_plain(cells) if decimal == "." else None
    if plain is not None:
        return plain, np.zeros(len(cells), dtype=bool)
    parsed = {cell: _parse_cell(cell, decimal) for cell in set(cells)}
    values = [parsed[cell] for cell in cells]
    return np.array(values, dtype=float), np.array([value is None for value in values], dtype=bool)


def evident_mark(cells: Iterable[Any]) -> str | None:
    """The decimal mark of the first cell that only one mark can explain."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fitting = [mark for mark in NUMBER if NUMBER[mark].fullmatch(_tidy(cell))]
            if len(fitting) == 1:
                return fitting[0]
    return None


def first_ambiguous(cells: Iterable[Any]) -> str | None:
    texts = (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    return next((text for text in texts if TWO_READINGS.fullmatch(_tidy(text))), None)


def _parse_plain(cells: list[Any]) -> Floats | None:
    """The fast way, for cells that are all numerals as Python writes them, or empty."""
    try:
        # Python would read the plot code 1_2 as twelve.
        if "_" in "".join(cells):
            return None
        return np.array(["nan" if cell in MISSING else cell for cell in cells], dtype=float)
    except (TypeError, ValueError):
        return None


def _parse_cell(cell: Any, decimal: str) -> float | None:
    if not isinstance(cell, str):
        try:
            return math.nan if cell is None else float(cell)
        except (TypeError, ValueError):
            return None
    text = _tidy(cell)
    if text in NOT_A_NUMBER:
        return math.nan
    if not NUMBER[decimal].fullmatch(text):
        return None
    return float(re.sub(f"[{OTHER_MARK[decimal]} '’]", "", text).replace(",", "."))


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().casefold().replace("−", "-")
