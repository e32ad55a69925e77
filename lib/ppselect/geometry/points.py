"""A point pattern."""

from dataclasses import dataclass, field, replace
from typing import Any

from ppselect.arrays import Bools, Floats, Ints
from ppselect.geometry.grid import Bounds, bounds_of, describe_bounds
from ppselect.geometry.network import Network
from ppselect.geometry.source import Source
from ppselect.geometry.window import Window


@dataclass(frozen=True, eq=False)
class Points:
    """Finite locations `xy`, of shape (n, 2). `window` is the one stored with them, if any.

    `table` has the rows that they were read from, with the other columns. If `is_tallied`, a row
    that stood for several points is repeated. `dates` has the ends of each point's `Period`.
    `replicates` has each point's label at each level, outermost first, and `windows` the window
    that was stored with each replicate.
    """

    xy: Floats
    crs: str | None = None
    window: Window | Network | None = None
    sources: tuple[Source, ...] = ()
    notes: tuple[str, ...] = ()
    table: Any = None
    is_tallied: bool = False
    dates: Any = None
    replicates: dict[str, Any] = field(default_factory=dict)
    windows: dict[tuple[str, ...], Window] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.xy)

    def __repr__(self) -> str:
        return f"{len(self)} points" + (f", {describe_bounds(self.bounds)}" if len(self) else "")

    def take(self, kept: Bools | Ints) -> "Points":
        return replace(
            self,
            xy=self.xy[kept],
            table=self.table and self.table.rows(kept),
            dates=None if self.dates is None else self.dates[kept],
            replicates={name: labels[kept] for name, labels in self.replicates.items()},
        )

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.xy)
