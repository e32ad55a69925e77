"""What lets points, windows and maps show themselves, though they know nothing of plots."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def views() -> Any:
    """The one place where this floor reaches up, and only when a user asks to see something."""
    return import_module("ppselect.report.looking.views")


class Shown:
    """Prints its facts, and has a richer form in Jupyter."""

    def __repr__(self) -> str:
        return views().text(self)

    def _repr_html_(self) -> str:
        return views().html(self)


class Outline(Shown):
    """A window of either kind."""

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the boundary, or the lines.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        return views().plot_window(self, ax)

    def to_geopandas(self) -> Any:
        """Convert to GeoPandas, which must be installed. `read_window` reads the result.

        Returns
        -------
        geopandas.GeoDataFrame
            One row with the region, or a row for each line with its attributes.
        """
        return views().window_frame(self)
