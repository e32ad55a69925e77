"""Runs of whole days."""

from typing import Any, NamedTuple

import numpy as np

# A month of this year stands for that month of every year.
ANY_YEAR = np.datetime64("0000", "Y")


class Period(NamedTuple):
    """From the day `start` up to, but not with, the day `stop`."""

    start: Any
    stop: Any

    @classmethod
    def of(cls, year: int | None, month: int | None = None, day: int | None = None) -> "Period":
        """A calendar year, month or day. A ValueError if there is no such one."""
        parts = (f"-{part:02d}" for part in (month, day) if part is not None)
        first = np.datetime64(f"{year or 0:04d}" + "".join(parts))
        return cls(first.astype("datetime64[D]"), (first + 1).astype("datetime64[D]"))

    @property
    def recurs(self) -> bool:
        return bool(self.start < ANY_YEAR + 1)

    def holds(self, date: "Period") -> bool:
        """A month that recurs holds that month of any year."""
        month = Period.of(None, int(date.start.astype("datetime64[M]").astype(int) % 12 + 1))
        return bool(self == month or self.start <= date.start < date.stop <= self.stop)

    def __str__(self) -> str:
        if self.recurs:
            return f"month {self.start.astype('datetime64[M]').astype(int) % 12 + 1}"
        for unit in "YMD":
            first = self.start.astype(f"datetime64[{unit}]")
            if first == self.start and first + 1 == self.stop:
                return str(first)
        return f"{self.start}..{self.stop - 1}"


def overlap(periods: Any, period: Any) -> Any:
    """Which of the `periods`, of shape (n, 2), share a day with that one."""
    return (periods[:, 0] < period[1]) & (period[0] < periods[:, 1])


def distinct_dates(dates: Any) -> tuple[Any, Any]:
    """The different periods among these, of shape (n, 2), in order; and which each is."""
    distinct, position = np.unique(dates.astype(int), axis=0, return_inverse=True)
    return distinct.astype(dates.dtype), position.ravel()
