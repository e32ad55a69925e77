"""A point pattern."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ppselect.arrays import Bools, Floats
from ppselect.geometry.grid import Bounds, describe_bounds
from ppselect.geometry.source import Source
from ppselect.geometry.window import Window

if TYPE_CHECKING:
    from ppselect.geometry.network import Network


@dataclass(frozen=True, eq=False)
class Points:
    """Finite locations `xy`, of shape (n, 2). `window` is the one stored with them, if any.

    `table` has the rows that they were read from, with the other columns. If `is_tallied`, a row
    that stood for several points is repeated.
    """

    xy: Floats
    crs: str | None = None
    window: "Window | Network | None" = None
    sources: tuple[Source, ...] = ()
    notes: tuple[str, ...] = ()
    table: Any = None
    is_tallied: bool = False

    def __len__(self) -> int:
        return len(self.xy)

    def __repr__(self) -> str:
        return f"{len(self)} points" + (f", {describe_bounds(self.bounds)}" if len(self) else "")

    def take(self, kept: Bools) -> "Points":
        return replace(self, xy=self.xy[kept], table=self.table and self.table.rows(kept))

    @property
    def bounds(self) -> Bounds:
        (xmin, ymin), (xmax, ymax) = self.xy.min(axis=0), self.xy.max(axis=0)
        return float(xmin), float(xmax), float(ymin), float(ymax)
