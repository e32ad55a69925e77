"""Points, windows and maps, each drawn by itself."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, cast

import matplotlib as mpl
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ppselect.arrays import Floats
from ppselect.coordinates.systems import is_geographic, unit_name, unit_symbol
from ppselect.design.terms import require_names
from ppselect.errors import InputError
from ppselect.files.rasters.glimpse import thinned
from ppselect.files.replicated import split_points
from ppselect.files.text.labels import labels_of
from ppselect.files.vectors.export import columns_of, shapes_of
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.network import Network
from ppselect.geometry.points import Counts, Points
from ppselect.geometry.window import Window
from ppselect.options import as_names
from ppselect.report.plots import drawing
from ppselect.report.plots.drawing import literal
from ppselect.results.predicting.suitable import BinaryMap

MOST_PANELS, MOST_REPLICATES, MOST_LEVELS, LONGEST_LABEL = 24, 6, 20, 30
# Light throughout, so that black points show on it; and never grey, which is no data.
UNDER_POINTS = ListedColormap(mpl.colormaps["YlGnBu"](np.linspace(0.04, 0.68, 128)))
NO_DATA = "0.87"
# Positive values whose top is this many times their median get colours on a log scale.
LONG_TAIL = 6
NO_POINTS = np.empty((0, 2))


def plot_layer(layer: Layer, ax: Axes | None) -> Figure:
    small = thinned(layer)
    if isinstance(layer, BinaryMap):
        small = replace(small, categorical=True, labels=("not suitable", "suitable"))
    ax = ax or panels(1, shape_of(layer.grid.bounds))[1][0]
    draw_layer(ax, small, layer.unit or "", "viridis")
    period = f", {layer.period}" if layer.period else ""
    set_title(ax, (layer.title or layer.series or layer.name) + period)
    label_axes(ax, layer.crs)
    return cast(Figure, ax.figure)


def plot_maps(maps: Covariates, names: str | Iterable[str] | None) -> Figure:
    series = {n: sorted(own, key=lambda e: e.period or ()) for n, own in maps.series.items()}
    every = list(dict.fromkeys(each.series or each.name for each in maps.values()))
    if wanted := as_names(names):
        require_names("names", [name for name in wanted if name not in maps], every)
        layers = [each for name in wanted for each in series.get(name) or [maps[name]]]
    else:
        layers = [series[name][0] if name in series else maps[name] for name in every]
    shown = [thinned(each) for each in layers[:MOST_PANELS]]
    figure, axes = panels(len(shown), shape_of(shown[0].grid.bounds), len(layers))
    for ax, layer in zip(axes, shown, strict=True):
        plot_layer(layer, ax)
    for name in set(series) & set(wanted):
        _share_colours([a for a, e in zip(axes, shown, strict=True) if e.series == name])
    return figure


def _share_colours(axes: Sequence[Axes]) -> None:
    """A change with time would be lost if each period had its own scale."""
    images = [image for ax in axes for image in ax.images]
    limits = [limit for image in images for limit in image.get_clim()]
    for image in (each for each in images if not isinstance(each.cmap, _Levels)):
        image.set_norm(Normalize(min(limits), max(limits)))


def plot_window(window: Window | Network, ax: Axes | None) -> Figure:
    ax = ax or panels(1, shape_of(window.bounds))[1][0]
    draw_window(ax, window)
    label_axes(ax, window.crs)
    return cast(Figure, ax.figure)


def plot_points(points: Points, column: str | None, ax: Axes | None) -> Figure:
    if not len(points):
        raise InputError("There are no points to draw.")
    shapes_of(points.take(np.arange(1)))  # A table without coordinates is refused there.
    if column is not None:
        require_names("column", [column], list(columns_of(points.take(np.arange(1)))))
    values, levels, label = _colouring(points, column)
    colours = None if values is None else value_colours(values, levels, "viridis_r")
    numbered = replace(points, sets={"number": np.arange(len(points))})
    parts = split_points(numbered)
    if ax and len(parts) > 1:
        raise InputError("Each replicate needs a panel. Leave out ax=, or choose one with where=.")
    shown = [*parts.items()][:MOST_REPLICATES]
    axes = [ax] if ax else panels(len(shown), shape_of(shown[0][1].bounds), len(parts))[1]
    for own, (key, part) in zip(axes, shown, strict=True):
        draw_window(own, part.window)
        if values is None or colours is None:
            draw_dots(own, part.xy)
        else:
            shapes, found = shapes_of(part), values[part.sets["number"]]
            if isinstance(part, Counts) and column is None:
                shapes, found = totals_by_place(part)
                colours = value_colours(found, None, "viridis_r")
            draw_values(own, shapes, found, levels, label, colours)
        if key:
            set_title(own, "/".join(key))
        label_axes(own, points.crs)
    return cast(Figure, axes[0].figure)


def _colouring(points: Points, column: str | None) -> tuple[Floats | None, list[str] | None, str]:
    """The value of each point, the levels that those stand for, and their name."""
    if column is not None:
        cells = columns_of(points)[column]
        if cells.dtype.kind in "iuf":
            return cells.to_numpy(float, na_value=np.nan), None, column
        codes, levels = pd.factorize(labels_of(cells).replace("", "(empty)"), sort=True)
        return codes.astype(float), list(levels), column
    if isinstance(points, Counts):
        return points.counts, None, points.column
    if points.dates is not None and np.ptp(days := points.dates[:, 0].astype(float)):
        if np.ptp(days) > 2 * 365:
            return 1970 + days / 365.2425, None, "year"
        return days - days.min(), None, f"days since {points.dates[:, 0].min()}"
    if points.tally:
        _, place, sizes = np.unique(points.xy, axis=0, return_inverse=True, return_counts=True)
        return sizes[place.ravel()].astype(float), None, points.tally
    return None, None, ""


def totals_by_place(counts: Counts) -> tuple[Any, Floats]:
    """A place may have a row for each year or age group."""
    _, first, place = np.unique(counts.xy, axis=0, return_index=True, return_inverse=True)
    return shapes_of(counts)[first], np.bincount(place.ravel(), counts.counts).astype(float)


class _Levels(ListedColormap):
    """One colour for each level."""


def value_colours(values: Floats, levels: Sequence[str] | None, cmap: Any) -> dict[str, Any]:
    if levels is not None:
        light = [
            *mpl.colormaps["tab20"]([1, 3, 5, 9, 17, 11, 19, 13, 7]),
            *mpl.colormaps["Set3"](range(8)),
        ]
        palette = light if cmap is UNDER_POINTS else [*drawing.PALETTE[:6], *light]
        colours = [palette[k % len(palette)] for k in range(len(levels) or 1)]
        return {"cmap": _Levels(colours), "norm": Normalize(-0.5, len(colours) - 0.5)}
    known = values[np.isfinite(values)]
    if not len(known):
        return {"cmap": cmap, "norm": Normalize(0, 1)}
    low, middle, high = np.quantile(known, [0, 0.5, 1])
    is_long = low > 0 and high > LONG_TAIL * middle
    return {"cmap": cmap, "norm": (LogNorm if is_long else Normalize)(low, high)}


def draw_layer(ax: Axes, layer: Layer, label: str, cmap: Any) -> None:
    """Of a layer that is small enough to read whole."""
    values, levels = layer.values, None
    if layer.categorical:
        codes = np.unique(values[np.isfinite(values)])
        values = np.where(np.isfinite(values), np.searchsorted(codes, values), np.nan)
        levels = [layer.label(code) for code in codes]
    colours = value_colours(values, levels, "twilight" if layer.measure == "direction" else cmap)
    drawing.draw_map(ax, layer.grid, values, label, interpolation="nearest", **colours)
    ax.set_facecolor(NO_DATA)
    _label_colours(ax.images[-1], levels)


def draw_values(
    ax: Axes, shapes: Any, values: Floats, levels: Any, label: str, colours: dict[str, Any]
) -> None:
    cmap = mpl.colormaps.get_cmap(colours["cmap"]).with_extremes(bad=NO_DATA)
    drawing.draw_shapes(ax, shapes, values, label, cmap=cmap, norm=colours["norm"])
    _label_colours(ax.collections[-1], levels)
    ax.collections[-1].set_zorder(2)


def _label_colours(image: Any, levels: Sequence[str] | None) -> None:
    if levels is None:
        image.colorbar.formatter = FuncFormatter(_tick)
        return
    named = levels if len(levels) <= MOST_LEVELS else []
    image.colorbar.set_ticks(range(len(named)), labels=[literal(e[:LONGEST_LABEL]) for e in named])


def _tick(value: float, _: object) -> str:
    """A few zeros read more easily than an exponent."""
    text = f"{value:.9f}".rstrip("0") if 1e-6 <= abs(value) < 1e-3 else f"{value:z.7g}"
    return text.replace("-", "−")


def draw_window(ax: Axes, window: Window | Network | None) -> None:
    if isinstance(window, Network):
        width = float(np.clip(40 / np.sqrt(len(window.segments)), 0.25, 1))
        lines = LineCollection(list(window.segments), colors="0.55", linewidths=width, zorder=1)
        ax.add_collection(lines).set_rasterized(True)
        ax.autoscale_view()
    drawing.draw_points(ax, NO_POINTS, window if isinstance(window, Window) else None)


def draw_dots(ax: Axes, xy: Floats, ink: float = 4000, **style: Any) -> None:
    """However many there are, they share about this much `ink`, in square points."""
    size = float(np.clip(ink / max(len(xy), 1), 0.8, 12))
    usual: dict[str, Any] = {"s": size, "color": "black", "linewidths": 0, "zorder": 3}
    ax.scatter(xy[:, 0], xy[:, 1], rasterized=True, **usual | style)


def draw_outlines(ax: Axes, shapes: Any, **style: Any) -> None:
    """Of polygons or lines."""
    is_solid = shapely.get_dimensions(shapes) == 2
    lines = shapely.get_parts(np.where(is_solid, shapely.boundary(shapes), shapes))
    paths = [shapely.get_coordinates(each) for each in lines]
    ax.add_collection(LineCollection(paths, rasterized=True, **style))


def set_title(ax: Axes, text: str, **style: Any) -> None:
    lines = (line if len(line) <= 44 else f"{line[:43]}…" for line in text.split("\n"))
    ax.set_title(literal("\n".join(lines)), fontsize="medium", **style)


def label_axes(ax: Axes, crs: str | None) -> None:
    """Call it last: the aspect of a map in degrees depends on its latitudes."""
    if crs is None and ax.get_xlabel():
        return  # A map that was drawn there first knows better.
    if is_geographic(crs):
        ax.set(xlabel="longitude", ylabel="latitude")
        ax.set_aspect(1 / max(np.cos(np.radians(np.mean(ax.get_ylim()))), 0.3))
    else:
        unit = f" ({unit_symbol(unit_name(crs))})" if crs else ""
        ax.set(xlabel=f"x{unit}", ylabel=f"y{unit}")
    ax.tick_params(labelsize="small")
    # Seven digits a tick leave room for few.
    if np.abs(ax.get_xlim()).max() >= 1e5:
        ax.locator_params(axis="x", nbins=2, min_n_ticks=2)


def shape_of(bounds: Sequence[float]) -> float:
    """Height over width, within what a page can take."""
    width, height = bounds[1] - bounds[0], bounds[3] - bounds[2]
    return float(np.clip(height / width, 0.4, 1.4)) if width else 1.0


def panels(count: int, shape: float, of: int = 0) -> tuple[Figure, list[Axes]]:
    """The figure says so if these are only some `of` the panels that there could be."""
    columns = 2 if count == 4 else min(count, 3)
    rows, width = math.ceil(count / columns), 4.2 / max(shape, 1) if count == 1 else 2.6
    size = columns * (width + 1.8), rows * (width * shape + 0.9)
    gaps = {"wspace": 0.12}
    figure, axes = drawing.new_figure(rows, columns, size, squeeze=False, gridspec_kw=gaps)
    for ax in axes.flat[count:]:
        ax.remove()
    if of > count:
        figure.suptitle(f"{count} of {of} are shown", fontsize="medium", color=drawing.GREY)
    return figure, list(axes.flat[:count])
