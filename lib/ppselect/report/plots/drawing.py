"""The pieces that figures share: maps, paths and criteria."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path as FilePath
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import Collection, LineCollection, PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import Bbox

from ppselect.arrays import Floats
from ppselect.geometry.grid import Grid
from ppselect.geometry.window import Window
from ppselect.report.plots.fonts import add_fallbacks, quiet_glyphs
from ppselect.solvers.path import Path

# Safe for colour-blind readers.
PALETTE = ("#0173b2", "#de8f05", "#029e73", "#d55e00", "#cc78bc", "#ca9161", "#fbafe4", "#949494")
BLUE, ORANGE, _, RED = PALETTE[:4]
GREY = "0.45"
# Past these, a PDF holds points and cells as a picture.
MOST_MARKS, MOST_SHARP_CELLS = 5000, 1_000_000


class _Figure(Figure):
    """It finds fonts for any script, and shows once in Jupyter."""

    def draw(self, renderer: RendererBase) -> None:
        add_fallbacks(self)
        with quiet_glyphs():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """The layout can miss a colour bar's labels, so the margins are measured."""
        options.setdefault("bbox_inches", "tight")
        with quiet_glyphs():
            super().savefig(*arguments, **options)

    def _ipython_display_(self) -> None:
        """Jupyter would show a returned figure twice: as the result, and as an open figure."""
        from IPython.display import display

        if "inline" in plt.get_backend():
            plt.close(self)
        display({"image/png": png(self, dpi=100), "text/plain": repr(self)}, raw=True)


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7, 4), **options: Any
) -> tuple[Figure, Any]:
    figure, axes = plt.subplots(
        rows, columns, figsize=size, layout="constrained", FigureClass=_Figure, **options
    )
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.locator_params(nbins=5)  # Ticks are most of the work of drawing.
    return figure, axes


def png(figure: Figure, dpi: int = 130) -> bytes:
    image = BytesIO()
    figure.savefig(image, format="png", dpi=dpi, bbox_inches="tight")
    return image.getvalue()


def write_pdf(figure: Figure, path: FilePath, box: Bbox | str = "tight") -> None:
    # From matplotlib 3.11, a ligature makes it embed the font twice, which is most of the work.
    for text in figure.findobj(lambda artist: hasattr(artist, "set_fontfeatures")):
        text.set(fontfeatures=["-liga"])
    # A map of few cells keeps them sharp, and is not resampled.
    for image in (each for ax in figure.axes for each in ax.images):
        if np.prod(image.get_size()) <= MOST_SHARP_CELLS:
            image.set_interpolation("none")
    # Journals refuse the Type 3 fonts that are the default.
    with plt.rc_context({"pdf.fonttype": 42}):
        figure.savefig(path, dpi=300, bbox_inches=box, metadata={"CreationDate": None})


def literal(text: object) -> str:
    """Text that matplotlib will not typeset as mathematics."""
    return str(text).replace("$", r"\$")


def plain_log_ticks(axis: Axis) -> None:
    """Label a log axis with a few ordinary numbers, however narrow it is."""
    low, high = axis.get_view_interval()
    decades = np.log10(high / low)
    steps = LogLocator(subs=(1, 2, 5) if decades < 3 else (1,))
    axis.set_major_locator(steps if decades > 0.8 else MaxNLocator(4))
    axis.set_major_formatter("{x:.4g}")
    axis.set_minor_locator(NullLocator())


def draw_map(ax: Axes, grid: Grid, values: Floats, label: str = "", **colours: Any) -> None:
    """The `colours` are matplotlib's `cmap` and `norm`."""
    _colour_bar(ax, ax.imshow(values, origin="lower", extent=grid.bounds, **colours), label)


def draw_lines(ax: Axes, segments: Floats, values: Floats, label: str) -> None:
    """The highest values come last, so that no other line hides them."""
    order, colours = np.argsort(values), intensity_colours(values, "viridis_r")
    width = float(np.clip(150 / np.sqrt(len(values)), 0.6, 2.5))
    lines = LineCollection(list(segments[order]), linewidths=width, **colours)
    lines.set(array=values[order], rasterized=True, capstyle="round")
    ax.add_collection(lines)
    ax.autoscale_view()
    _colour_bar(ax, lines, label)


def draw_shapes(ax: Axes, shapes: Any, values: Floats, label: str, **colours: Any) -> None:
    """Polygons, lines or stations. Large polygons come first, so that none hides an enclave."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    order = np.lexsort([values[owners], -shapely.area(parts)])
    parts, values, dimension = parts[order], values[owners[order]], shapely.get_dimensions(parts[0])
    xy, index = shapely.get_coordinates(
        shapely.get_exterior_ring(parts) if dimension == 2 else parts, return_index=True
    )
    outlines: Any = np.split(xy, np.flatnonzero(np.diff(index)) + 1)
    width = float(np.clip(5 / np.sqrt(len(parts)), 0, 0.5))
    drawn: Collection
    if dimension == 0:
        drawn = ax.scatter(
            xy[:, 0], xy[:, 1], s=np.clip(2e4 / len(xy), 1, 40), edgecolors="0.5", linewidths=width
        )
    elif dimension == 1:
        drawn = ax.add_collection(LineCollection(outlines, linewidths=0.6 + 4 * width))
    else:
        drawn = ax.add_collection(PolyCollection(outlines, edgecolors="0.5", linewidths=width))
    drawn.set(array=values, rasterized=True, **colours or intensity_colours(values, "viridis_r"))
    ax.autoscale_view()
    _colour_bar(ax, drawn, label)


def _colour_bar(ax: Axes, image: Any, label: str) -> None:
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.02, 0, 0.03, 1)), label=literal(label))
    bar.outline.set_visible(False)
    if bar.solids:
        bar.solids.set(rasterized=False, edgecolor="face")
    if isinstance(image.norm, LogNorm):
        plain_log_ticks(bar.ax.yaxis)
    _map_axes(ax)


def intensity_colours(values: Floats, cmap: str = "GnBu") -> dict[str, Any]:
    """On a log scale that a few extreme cells do not stretch."""
    low, high = np.quantile(values[values > 0], [0.01, 0.999])
    return {"cmap": cmap, "norm": LogNorm(min(low, high / 1.5), max(high, low * 1.5))}


def factor_colours(factors: Floats, least: float, cmap: str = "RdBu_r") -> dict[str, Any]:
    """On a log scale about 1, which reaches at least to the factor `least`."""
    reach = max(np.exp(np.nanquantile(np.abs(np.log(factors)), 0.99)), least)
    return {"cmap": cmap, "norm": LogNorm(1 / reach, reach)}


def legend_above(figure: Figure, ax: Axes) -> None:
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, frameon=False, ncols=4, loc="outside upper center")


def draw_points(ax: Axes, xy: Floats, window: Window | None) -> None:
    for ring in shapely.get_rings(shapely.get_parts(window.shape)) if window else ():
        ax.plot(*shapely.get_coordinates(ring).T, color="0.2", linewidth=0.8)
    size = float(np.clip(4000 / max(len(xy), 1), 0.3, 9))
    ax.scatter(
        xy[:, 0], xy[:, 1], s=size, color="black", linewidths=0, rasterized=len(xy) > MOST_MARKS
    )
    _map_axes(ax)


def draw_path(ax: Axes, path: Path, names: Sequence[str], chosen: Floats) -> None:
    """The slopes against λ, with the largest of those in `chosen` named."""
    order = np.argsort(path.lambdas)
    lambdas, slopes = path.lambdas[order], path.coef[order, 1:]
    ax.plot(lambdas, slopes, color="0.78", linewidth=0.7)
    leading = [j for j in np.argsort(-np.abs(chosen[1:]))[: len(PALETTE)] if chosen[1 + j]]
    lines = [
        ax.plot(lambdas, slopes[:, j], color=colour, linewidth=1.8)[0]
        for j, colour in zip(leading, PALETTE, strict=False)
    ]
    if lines:
        labels = [literal(names[j]) for j in leading]
        ax.legend(lines, labels, fontsize="small", edgecolor="none", ncols=1 + (len(lines) > 4))
    ax.set(ylabel="standardised coefficient")
    _lambda_axis(ax, path)


def draw_criterion(ax: Axes, path: Path, label: str = "BIC") -> None:
    order = np.argsort(path.lambdas)
    ax.plot(path.lambdas[order], path.bic[order], color=BLUE)
    if (failed := ~path.converged).any():
        ax.plot(path.lambdas[failed], path.bic[failed], "x", color=RED, label="not converged")
        ax.legend(frameon=False)
    # Keep the minimum readable where the curve later soars.
    least = min(np.nanmin(path.bic), path.null_bic)
    top = min(np.nanmax(path.bic), least + max(3 * (path.null_bic - least), 50))
    margin = 0.05 * (top - least) or 1.0
    ax.set(ylabel=label, ylim=(least - margin, top + margin))
    ax.ticklabel_format(axis="y", useOffset=False)
    _lambda_axis(ax, path)


def _lambda_axis(ax: Axes, path: Path) -> None:
    ax.set(xscale="log", xlabel="λ")
    plain_log_ticks(ax.xaxis)
    if path.best_index is not None:
        ax.axvline(path.lambdas[path.best_index], color=GREY, linestyle="--", linewidth=1)


def _map_axes(ax: Axes) -> None:
    ax.set_aspect("equal")
    ax.ticklabel_format(style="plain", useOffset=False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
