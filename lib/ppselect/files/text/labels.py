"""Cells as text, for names, filters and categories."""

import unicodedata
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from ppselect.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MISSING = frozenset({"", "NA", "N/A", "n/a", "NaN", "nan", "NAN", "NULL", "null", "#N/A", "<NA>"})


def text_of(cell: object) -> str:
    """Trimmed, with accents composed, with 7.0 as "7", and with midnight as its date."""
    if isinstance(cell, bytes):
        try:
            return text_of(cell.decode())
        except UnicodeError:
            return text_of(cell.decode("latin-1"))
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[us]").item()
    if isinstance(cell, datetime):
        return str(cell.replace(tzinfo=None)).removesuffix(" 00:00:00").replace("NaT", "")
    if isinstance(cell, float | np.floating) and cell.is_integer():
        cell = int(cell)
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).strip()


def texts_of(values: object) -> list[str]:
    """Of one value, or of each in a list."""
    if isinstance(values, Iterable) and not isinstance(values, str | bytes):
        return [text_of(value) for value in values]
    return [text_of(values)]


def labels_of(cells: "pd.Series") -> "pd.Series":
    """Each cell's text, or "" where it is missing."""
    import pandas as pd

    codes, distinct = pd.factorize(cells)
    texts = ["" if text in MISSING else text for text in map(text_of, distinct)]
    # Missing cells have the code -1, which picks the last text.
    return pd.Series(np.array([*texts, ""], dtype=object)[codes], index=cells.index, dtype=object)


def lookalikes(labels: Iterable[str]) -> list[list[str]]:
    """Groups of labels that differ only in case, width, spacing or a final full stop."""
    groups: dict[str, list[str]] = {}
    for label in labels:
        folded = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        groups.setdefault(" ".join(folded.split()), []).append(label)
    return [group for group in groups.values() if len(group) > 1]


def captions(option: str, given: Any) -> dict[str, str]:
    """The text that an `option` such as `titles` gives for each name."""
    if given is None:
        return {}
    if not (isinstance(given, Mapping) and all(isinstance(each, str) for each in given.values())):
        raise InputError(f"{option} must give some text for each name, as {{'elev': '…'}} does.")
    return {text_of(name): text for name, text in given.items()}
