"""Reading a table from a data frame, a text file or a workbook."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from ppselect.errors import require_choice
from ppselect.files.axes import Axes
from ppselect.files.delimited import read_delimited
from ppselect.files.local import kind_of
from ppselect.files.table import Table
from ppselect.files.workbook import read_workbook


@dataclass(frozen=True)
class TableReader:
    axes: Axes
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            require_choice("decimal", self.decimal, (".", ","))

    def file(self, path: Path) -> Table:
        if kind_of(path) == "workbook":
            table = read_workbook(path, self.axes, self.sheet)
        else:
            table = read_delimited(path, self.axes, self.encoding)
        return replace(table, decimal=self.decimal)

    def frame(self, frame: pd.DataFrame, name: str = "The data frame") -> Table:
        return replace(Table.from_frame(name, frame, self.axes), decimal=self.decimal)

    def with_coordinates(self, objects: Mapping[str, object]) -> dict[str, pd.DataFrame]:
        """The data frames among `objects` that have coordinate columns."""
        return {
            name: frame
            for name, frame in objects.items()
            if isinstance(frame, pd.DataFrame) and self.axes.pairs(list(frame.columns))
        }
