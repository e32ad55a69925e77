"""One pattern with all that lies under it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.geometry.maps import Layer
from ppselect.geometry.network import Network
from ppselect.geometry.points import Counts, Points
from ppselect.geometry.window import Window
from ppselect.study.overview.comparison import Comparison


@dataclass(frozen=True, eq=False)
class Scene:
    """All in one CRS. The `comparison` has a row for each of the `points` first, and then any
    others: for the `sites`, or for places spread over the `window`.

    Attributes
    ----------
    is_outside : the points that lie outside the window, or far from the lines.
    layers : each mapped covariate. One that changes with time is the map of its fullest period.
    on_shapes : for each other covariate, the shapes that have a value, and those values.
    troubles : sentences on what could not be brought together.
    notes : the readers' warnings.
    """

    points: Points
    comparison: Comparison
    is_outside: Bools
    window: Window | Network | None = None
    sites: Points | None = None
    layers: dict[str, Layer] = field(default_factory=dict)
    on_shapes: dict[str, tuple[Any, Floats]] = field(default_factory=dict)
    troubles: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def noun(self) -> str:
        return "counts" if isinstance(self.points, Counts) else "points"

    def lacking(self, name: str) -> Bools:
        """The points in the window that have no value of a covariate. A fit leaves them out, and
        those with an offset of zero too."""
        known = self.comparison.table.known(self.comparison.offset)[name]
        return ~known[: len(self.points)] & ~self.is_outside

    @property
    def is_lost(self) -> Bools:
        lacking = map(self.lacking, self.comparison.table.values)
        return np.logical_or.reduce([self.is_outside, *lacking])
