"""The figures of suitable areas and of projections."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize, to_rgba
from matplotlib.figure import Figure

from ppselect.geometry.grid import plain_number
from ppselect.geometry.maps import Layer
from ppselect.report.plots import drawing
from ppselect.report.plots.maps import draw_on
from ppselect.results.fitted import FittedModel
from ppselect.results.predicting.projection import Projection
from ppselect.study.domain import Domain

PALE, GREEN = "0.88", drawing.PALETTE[2]
FATE_COLOURS = {"neither": PALE, "lost": drawing.RED, "gained": drawing.BLUE, "kept": GREEN}


def area_in_words(area: float, crs: str | None) -> str:
    number = plain_number(area) if area >= 1000 else f"{area:.3g}"
    return f"{number}\N{NO-BREAK SPACE}{'km²' if crs else 'square map units'}"


def binary_figure(fitted: FittedModel, layer: Layer) -> Figure:
    return _classes(fitted, layer, "Suitable places", {"not suitable": PALE, "suitable": GREEN})


def projection_figures(fitted: FittedModel, projection: Projection) -> dict[str, Figure]:
    layer, novel = projection.suitability, projection.extrapolation
    colours = drawing.intensity_colours(layer.values)
    figures = {"suitability": _map(fitted, layer, "Suitability", "suitability", colours)}
    if projection.fates and projection.change:
        title, label = "Suitable places, against today", "times today's suitability"
        figures["fates"] = _classes(fitted, projection.fates, title, FATE_COLOURS)
        colours = drawing.factor_colours(projection.change.values, 2, "RdBu")
        figures["change"] = _map(fitted, projection.change, "The change", label, colours)
    elif projection.suitable:
        figures["suitable"] = binary_figure(fitted, projection.suitable)
    if projection.outside_any:
        shades = colormaps["YlOrRd"](np.linspace(0.3, 1, 64))
        palette = ListedColormap(shades).with_extremes(under=to_rgba(PALE))
        colours = {"cmap": palette, "norm": Normalize(1e-9, np.nanmax(novel.values))}
        label = "widths of the fitted range beyond it"
        figures["extrapolation"] = _map(fitted, novel, "Extrapolation", label, colours)
    return figures


def _map(fitted: FittedModel, layer: Layer, title: str, label: str, colours: Any) -> Figure:
    figure, ax = drawing.new_figure(size=(5.4, 3.8))
    without_window = replace(fitted, crs=layer.crs, domain=Domain())
    draw_on(ax, without_window, replace(layer, name=label), colours)
    ax.set_title(title)
    return figure


def _classes(fitted: FittedModel, layer: Layer, title: str, colours: dict[str, str]) -> Figure:
    norm = BoundaryNorm(np.arange(1 + len(colours)) - 0.5, len(colours))
    palette = ListedColormap(list(colours.values()))
    figure = _map(fitted, layer, title, "", {"cmap": palette, "norm": norm})
    image = figure.axes[0].images[0]
    image.set_interpolation("nearest")
    assert image.colorbar
    image.colorbar.set_ticks(range(len(colours)), labels=list(colours))
    image.colorbar.minorticks_off()
    return figure
