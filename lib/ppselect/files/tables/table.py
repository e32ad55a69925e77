"""A table with coordinate columns, whatever it was read from."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ppselect.arrays import Bools, Floats, Ints
from ppselect.errors import InputError, warn
from ppselect.files.tables.axes import Axes, find_name, is_longitude
from ppselect.files.text.labels import text_of
from ppselect.files.text.numerals import evident_mark, first_ambiguous, parse_numbers
from ppselect.files.text.wording import listed
from ppselect.geometry.network import Network
from ppselect.geometry.source import Source
from ppselect.geometry.window import Window

ROWS_SEARCHED_FOR_MARK = 1000
# The column that tells apart the patterns of a source that holds several.
REPLICATE = "replicate"


@dataclass(frozen=True, eq=False)
class InputTable:
    """Cells as they were found. The frame's index holds the row numbers that messages give.

    `lonlat` says that the source calls its coordinates degrees, which their values may belie.
    `windows` are those of several patterns, by their label in the column `REPLICATE`. The rows
    were picked by their values in the `chosen` columns. `shapes` are the geometries that the rows
    stand for, by the frame's index.
    """

    name: str
    frame: pd.DataFrame
    x: str
    y: str
    crs: str | None = None
    lonlat: bool = False
    window: Window | Network | None = None
    separator: str = ","
    decimal: str | None = None
    sources: tuple[Source, ...] = ()
    notes: tuple[str, ...] = ()
    windows: dict[str, Window] = field(default_factory=dict)
    chosen: tuple[str, ...] = ()
    shapes: Any = None

    @classmethod
    def from_frame(
        cls, name: str, frame: pd.DataFrame, axes: Axes, decimal: str | None = None
    ) -> "InputTable":
        names = [text_of(column) for column in frame.columns]
        x, y = axes.choose(names, name)
        frame = frame.set_axis(names, axis="columns")
        return cls(name, frame, x, y, lonlat=is_longitude(x), decimal=decimal)

    @classmethod
    def of_attributes(cls, name: str, attributes: pd.DataFrame) -> "InputTable":
        """For rows that have no coordinates."""
        return cls(name, attributes.rename(columns=text_of), "", "")

    @classmethod
    def from_locations(cls, name: str, xy: Floats, attributes: pd.DataFrame) -> "InputTable":
        """For coordinates that are stored apart from the columns."""
        x, y = "<x>", "<y>"
        frame = attributes.rename(columns=text_of).assign(**{x: xy[:, 0], y: xy[:, 1]})
        return cls(name, frame, x, y)

    @property
    def is_located(self) -> bool:
        return bool(self.x)

    @property
    def attributes(self) -> list[str]:
        return [name for name in self.frame.columns if name not in (self.x, self.y)]

    def rows(self, keep: Bools | Ints) -> "InputTable":
        return replace(self, frame=self.frame.iloc[keep])

    def without(self, columns: list[str]) -> "InputTable":
        return replace(self, frame=self.frame.drop(columns=[self.column(c).name for c in columns]))

    def noting(self, *notes: str) -> "InputTable":
        return replace(self, notes=(*self.notes, *notes))

    def warning(self, text: str) -> "InputTable":
        """Issues a warning about this table, and keeps it with the rest."""
        return self.noting(warn(f"{self.name}: {text}"))

    def column(self, wanted: str) -> pd.Series:
        name = find_name(wanted, list(self.frame.columns))
        if name is None:
            raise InputError(
                f"{self.name} has no column {wanted!r}. Choose from: {listed(self.attributes)}."
            )
        cells = self.frame[name]
        if cells.ndim > 1:
            raise InputError(f"{self.name} has two columns named {name!r}. Rename one of them.")
        return cells

    def parse(self, name: str) -> tuple[Floats, Bools]:
        """A column's numbers, NaN where there is none, and which cells hold a word instead."""
        column = self.column(name)
        if column.dtype.kind in "biuf":
            return column.to_numpy(float, na_value=np.nan), np.zeros(len(column), dtype=bool)
        cells = column.astype(object).where(column.notna(), "").tolist()
        return parse_numbers(cells, self.decimal or self._decimal_mark(name, cells))

    def coordinates(self) -> Floats:
        """Of shape (n, 2), with NaN where a coordinate is empty, or all zero if it has none."""
        if not self.is_located:
            return np.zeros((len(self.frame), 2))
        way_out = "Correct it, or leave it empty"
        return np.column_stack([self.numbers(name, way_out) for name in (self.x, self.y)])

    def numbers(self, name: str, way_out: str) -> Floats:
        """Of a column that may hold no words."""
        values, is_word = self.parse(name)
        if is_word.any():
            raise self.stray_word(name, is_word, way_out)
        return values

    def stray_word(self, name: str, is_word: Bools, way_out: str) -> InputError:
        words = self.column(name)[is_word]
        return InputError(
            f"{self.name}, row {words.index[0]}: {listed(words[:1])} in column {name!r} "
            f"is not a number. {way_out}."
        )

    def _decimal_mark(self, name: str, cells: list[object]) -> str:
        if mark := evident_mark(cells):
            return mark
        example = first_ambiguous(cells)
        if example is None or (self.separator == "," and "." in example):
            return "."
        head = self.frame.head(ROWS_SEARCHED_FOR_MARK)
        elsewhere = {evident_mark(column) for _, column in head.items()} - {None}
        mark = "," if "," in example else "."
        if elsewhere == {mark} or (mark == "." and not elsewhere and self.separator != ";"):
            return mark
        raise InputError(
            f"{self.name}: {example!r} in column {name!r} may have a decimal mark or a "
            "thousands separator. Give decimal='.' or decimal=','."
        )
