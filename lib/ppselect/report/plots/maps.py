"""The maps of a fit."""

from dataclasses import replace
from functools import singledispatch
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm

from ppselect.arrays import Floats
from ppselect.coordinates.longitudes import is_global, turned_points, turned_window
from ppselect.coordinates.systems import is_geographic, unit_name
from ppselect.errors import InputError
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer
from ppselect.report.plots import drawing
from ppselect.report.plots.drawing import factor_colours, intensity_colours
from ppselect.report.words.domains import period_words
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.report.words.titles import title
from ppselect.results import diagnostics
from ppselect.results.fitted import FittedModel
from ppselect.results.predicting import prediction
from ppselect.study.area import Area
from ppselect.study.domain import INTENSITY, Domain
from ppselect.study.lines import Lines
from ppselect.study.places import Places

FACTOR = "factor on the intensity"
NO_POINTS = np.empty((0, 2))


def intensity(ax: Axes, fitted: FittedModel) -> None:
    _draw_fitted(fitted.domain, ax, fitted, "intensity")
    ax.set_title("What the covariates explain" + period_words(fitted).title)


def suitability(ax: Axes, fitted: FittedModel) -> None:
    fitted.require_suitability()
    plain, offset = fitted.without_offset(), fitted.options["offset"]
    _draw_fitted(plain.domain, ax, plain, "suitability")
    ax.set_title(
        "Suitability" + (f", without {drawing.literal(title(fitted, offset))}" if offset else "")
    )


def field(ax: Axes, fitted: FittedModel) -> None:
    _draw_fitted(fitted.domain, ax, fitted, "field")
    ax.set_title("Where the points are" + likelihood_words(fitted).against)


def unexplained(ax: Axes, fitted: FittedModel) -> None:
    _draw_unexplained(fitted.domain, ax, fitted)
    ax.set_title("What the covariates leave unexplained")


@singledispatch
def _draw_unexplained(domain: Domain, ax: Axes, fitted: FittedModel) -> None:
    """The field on its own grid, under the points."""
    if (pattern := fitted.unexplained) is None:
        raise InputError("This fit has no one map, and holds no unexplained pattern to draw.")
    factor = np.exp(pattern.whole)
    draw_on(ax, fitted, Layer(FACTOR, pattern.grid, factor), factor_colours(factor, 2), fitted.xy)


@_draw_unexplained.register
def _draw_unexplained_area(domain: Area, ax: Axes, fitted: FittedModel) -> None:
    explained = prediction.predict(fitted, None, None).values
    factor = prediction.predict(fitted, None, None, field=True).values / explained
    draw_on(ax, fitted, Layer(FACTOR, domain.grid, factor), factor_colours(factor, 2))


@_draw_unexplained.register
def _draw_unexplained_places(domain: Places, ax: Axes, fitted: FittedModel) -> None:
    latitude, places = domain.locations[:, 1].mean(), prediction.predict_own(fitted)
    factor = (prediction.predict_own(fitted, field=True)[INTENSITY] / places[INTENSITY]).to_numpy()
    shapes = places["geometry"].to_numpy()
    drawing.draw_shapes(ax, shapes, factor, FACTOR, **factor_colours(factor, 1.2))
    _label_axes(ax, fitted, latitude)


def residuals(ax: Axes, fitted: FittedModel) -> None:
    values = diagnostics.smoothed_residuals(fitted)
    layer = Layer("observed − fitted intensity", fitted.domain.grid, values)
    draw_on(ax, fitted, layer, {"cmap": "RdBu_r", "norm": CenteredNorm()})
    ax.set_title("Smoothed residuals")


@singledispatch
def _draw_fitted(domain: Domain, ax: Axes, fitted: FittedModel, kind: str) -> None:
    """The plot of that `kind`, as a raster. A domain that is drawn otherwise registers its own."""
    values = prediction.predict(fitted, None, None, kind == "field").values
    label, xy = (kind, NO_POINTS) if kind == "suitability" else (intensity_label(fitted), fitted.xy)
    draw_on(ax, fitted, Layer(label, domain.grid, values), intensity_colours(values), xy)


@_draw_fitted.register
def _draw_lines(domain: Lines, ax: Axes, fitted: FittedModel, kind: str) -> None:
    rates = prediction.predict_own(fitted, field=kind == "field")[INTENSITY].to_numpy()
    unit = fitted.ground.unit(fitted.crs) or "unit length"
    drawing.draw_lines(ax, domain.segments, rates, likelihood_words(fitted).scale.format(unit=unit))
    _label_axes(ax, fitted, fitted.xy[:, 1].mean())


@_draw_fitted.register
def _draw_places(domain: Places, ax: Axes, fitted: FittedModel, kind: str) -> None:
    places, offset = prediction.predict_own(fitted, field=kind == "field"), fitted.options["offset"]
    latitude, rates = domain.locations[:, 1].mean(), places["rate"].to_numpy()
    label = f"fitted count over {title(fitted, offset)}" if offset else "fitted rate"
    drawing.draw_shapes(ax, places["geometry"].to_numpy(), rates, label)
    _label_axes(ax, fitted, latitude)


def intensity_label(fitted: FittedModel) -> str:
    unit = fitted.ground.unit(fitted.crs)
    return likelihood_words(fitted).scale.format(unit=f"square {unit}" if unit else "unit area")


def draw_on(
    ax: Axes, fitted: FittedModel, layer: Layer, colours: dict[str, Any], xy: Floats = NO_POINTS
) -> None:
    """The layer's name labels its colours."""
    grid, values, window = layer.grid, layer.values, fitted.domain.window
    if is_geographic(fitted.crs) and is_global(grid):
        grid, values = _joined_at_the_date_line(grid, values)
        xy, window = turned_points(xy, grid.x0), window and turned_window(window, grid.x0 - grid.dx)
    drawing.draw_map(ax, grid, values, layer.name, **colours)
    drawing.draw_points(ax, xy, window)
    _label_axes(ax, fitted, grid.y.mean())


def _label_axes(ax: Axes, fitted: FittedModel, latitude: float) -> None:
    unit, in_degrees = unit_name(fitted.crs), is_geographic(fitted.crs)
    across, up = ("longitude", "latitude") if in_degrees else ("x", "y")
    plural = f"{unit}s" if unit and unit.endswith(("metre", "degree")) else unit or "map units"
    ax.set(xlabel=f"{across} ({plural})", ylabel=f"{up} ({plural})")
    if in_degrees:
        ax.set_aspect(1 / max(np.cos(np.radians(latitude)), 0.3))


def _joined_at_the_date_line(grid: Grid, values: Floats) -> tuple[Grid, Floats]:
    """Without the widest run of empty columns, if the data lie on both sides of it."""
    used = np.flatnonzero(~np.isnan(values).all(axis=0))
    gaps = np.diff(used, prepend=used[0])
    if gaps.max() < grid.nx / 4:
        return grid, values
    first, width = int(used[gaps.argmax()]), grid.nx - int(gaps.max()) + 1
    joined = replace(grid, x0=grid.x0 + first * grid.dx, nx=width)
    return joined, np.roll(values, -first, axis=1)[:, :width]
