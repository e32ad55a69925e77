"""A point pattern."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from ppselect.arrays import Bools, Floats, Ints
from ppselect.geometry.grid import Bounds, bounds_of
from ppselect.geometry.network import Network
from ppselect.geometry.shown import Shown, views
from ppselect.geometry.source import Source
from ppselect.geometry.window import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Points(Shown):
    """Finite locations `xy`, of shape (n, 2). `window` is the one stored with them, if any.

    `table` has the rows that they were read from, with the other columns. With a `tally`, a row is
    repeated as often as that column says. `dates` has the ends of each point's `Period`.
    `replicates` has each point's label at each level, outermost first, and `windows` the window
    that was stored with each replicate. `sets` has the labels that name each point's matched set.
    `time` is the column that the dates were read from.
    """

    xy: Floats
    crs: str | None = None
    window: Window | Network | None = None
    sources: tuple[Source, ...] = ()
    notes: tuple[str, ...] = ()
    table: Any = None
    tally: str | None = None
    dates: Any = None
    replicates: dict[str, Any] = field(default_factory=dict)
    windows: dict[tuple[str, ...], Window] = field(default_factory=dict)
    sets: dict[str, Any] = field(default_factory=dict)
    time: str | None = None

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, kept: Bools | Ints) -> Self:
        return replace(
            self,
            xy=self.xy[kept],
            table=self.table and self.table.rows(kept),
            dates=None if self.dates is None else self.dates[kept],
            replicates={name: labels[kept] for name, labels in self.replicates.items()},
            sets={name: labels[kept] for name, labels in self.sets.items()},
        )

    @property
    def is_located(self) -> bool:
        """False for a table that has no coordinates, whose `xy` are all zero."""
        return self.table is None or self.table.is_located

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.xy)

    def plot(self, column: str | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the points, or the places with their counts. Each replicate gets a panel.

        Parameters
        ----------
        column : str, optional
            A column of the table to colour them by. By default that is the count, or the date.
        ax : matplotlib.axes.Axes, optional
            Where to draw, such as over a map. By default a new figure is made.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        return views().plot_points(self, column, ax)

    def to_geopandas(self) -> Any:
        """Convert to GeoPandas, which must be installed.

        The reader takes the result, with the same `time`, `replicates` and `matched` as before.

        Returns
        -------
        geopandas.GeoDataFrame
            A row for each point or count, with the table's columns and the CRS.
        """
        return views().points_frame(self)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Counts(Points):
    """The number of points at each of some fixed places, with a row for each count.

    `shapes` are the places' polygons or lines, and `xy` has one location in each. Stations have no
    shapes. `column` is the table's that holds the `counts`.
    """

    counts: Floats
    column: str
    shapes: Any = None

    def take(self, kept: Bools | Ints) -> Self:
        shapes = None if self.shapes is None else self.shapes[kept]
        return replace(super().take(kept), counts=self.counts[kept], shapes=shapes)
