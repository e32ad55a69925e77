"""Tables that are laid out for print: text in rows and grouped columns, under a caption."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd

# As wide as a digit.
FIGURE_SPACE = "\u2007"
# The characters in a line of small print, and those that the gap between two columns takes.
LINE, GAP = 80, 2


@dataclass(frozen=True, eq=False)
class Exhibit:
    """The `blocks` stand one above the other. Their index labels the rows, and a row without
    entries is a heading. With `has_total`, a rule sets the last row apart."""

    label: str
    caption: str
    blocks: Sequence[pd.DataFrame]
    has_total: bool = False


def heading_rows(block: pd.DataFrame) -> list[list[tuple[str, int]]]:
    """For each level of the columns, its headings with the number of columns that each spans."""
    *groups, last = map(block.columns.get_level_values, range(block.columns.nlevels))
    spans = [[(text, len(list(run))) for text, run in groupby(level)] for level in groups]
    return [*spans, [(text, 1) for text in last]]


def wrapped(table: pd.DataFrame) -> list[pd.DataFrame]:
    """Cut into blocks that fit a page. Columns under one heading stay together."""
    labels = [len(label) for label, *cells in table.itertuples() if any(cells)]
    headings, names = (table.columns.get_level_values(level) for level in (0, -1))
    widths = GAP + np.maximum(table.map(len).max().to_numpy(), list(map(len, names)))
    blocks: list[list[int]] = [[]]
    for _, run in groupby(range(len(headings)), key=lambda column: headings[column]):
        columns = list(run)
        if blocks[-1] and max(labels) + widths[blocks[-1] + columns].sum() > LINE:
            blocks.append([])
        blocks[-1] += columns
    return [table.iloc[:, columns] for columns in blocks]


def fixed(values: Iterable[float], decimals: int) -> list[str]:
    """With a true minus sign, and nothing for NaN."""
    return ["" if np.isnan(each) else f"{each:z.{decimals}f}".replace("-", "−") for each in values]


def evenly_rounded(values: pd.Series) -> list[str]:
    """All with the decimals that give a typical one two or three digits."""
    sizes = values[np.isfinite(values) & (values != 0)].abs()
    if (sizes == sizes.round()).all():
        return fixed(values, 0)
    return fixed(values, int(np.clip(2 - np.floor(np.log10(sizes.median())), 1, 3)))
