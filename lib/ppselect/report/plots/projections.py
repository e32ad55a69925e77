"""The figures of suitable areas and of projections."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm, Normalize, to_rgba
from matplotlib.figure import Figure

from ppselect.geometry.grid import plain_number
from ppselect.geometry.maps import Layer
from ppselect.report.plots import drawing
from ppselect.report.plots.maps import draw_on
from ppselect.results.fitted import FittedModel
from ppselect.results.predicting.projection import Projection
from ppselect.study.domain import Domain

PALE, GREEN = "0.88", drawing.PALETTE[2]


def area_in_words(area: float, crs: str | None) -> str:
    number = plain_number(area) if area >= 1000 else f"{area:.3g}"
    return f"{number}\N{NO-BREAK SPACE}{'km²' if crs else 'square map units'}"


def binary_figure(fitted: FittedModel, layer: Layer) -> Figure:
    return _classes(fitted, layer, "Suitable places", {"not suitable": PALE, "suitable": GREEN})


def projection_figures(fitted: FittedModel, projection: Projection) -> dict[str, Figure]:
    layer, novel = projection.suitability, projection.extrapolation
    scale = drawing.intensity_scale(layer.values)
    figures = {"suitability": _map(fitted, layer, "Suitability", "suitability", "GnBu", scale)}
    if projection.fates and projection.change:
        colours = {"neither": PALE, "lost": drawing.RED, "gained": drawing.BLUE, "kept": GREEN}
        figures["fates"] = _classes(
            fitted, projection.fates, "Suitable places, against today", colours
        )
        reach = max(np.exp(np.nanquantile(np.abs(np.log(projection.change.values)), 0.99)), 2)
        scale, label = LogNorm(1 / reach, reach), "times today's suitability"
        figures["change"] = _map(fitted, projection.change, "The change", label, "RdBu", scale)
    elif projection.suitable:
        figures["suitable"] = binary_figure(fitted, projection.suitable)
    if projection.outside_any:
        shades = colormaps["YlOrRd"](np.linspace(0.3, 1, 64))
        palette = ListedColormap(shades).with_extremes(under=to_rgba(PALE))
        limits, label = (
            Normalize(1e-9, np.nanmax(novel.values)),
            "widths of the fitted range beyond it",
        )
        figures["extrapolation"] = _map(fitted, novel, "Extrapolation", label, palette, limits)
    return figures


def _map(
    fitted: FittedModel, layer: Layer, title: str, label: str, colours: Any, norm: Normalize
) -> Figure:
    figure, ax = drawing.new_figure(size=(5.4, 3.8))
    draw_on(
        ax,
        replace(fitted, crs=layer.crs, domain=Domain()),
        layer.grid,
        layer.values,
        label,
        colours,
        norm,
    )
    ax.set_title(title)
    return figure


def _classes(fitted: FittedModel, layer: Layer, title: str, colours: dict[str, str]) -> Figure:
    norm = BoundaryNorm(np.arange(1 + len(colours)) - 0.5, len(colours))
    figure = _map(fitted, layer, title, "", ListedColormap(list(colours.values())), norm)
    image = figure.axes[0].images[0]
    image.set_interpolation("nearest")
    assert image.colorbar
    image.colorbar.set_ticks(range(len(colours)), labels=list(colours))
    image.colorbar.minorticks_off()
    return figure
