"""The maps of a fit."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LogNorm, Normalize

from ppselect.arrays import Floats
from ppselect.coordinates.longitudes import is_global, turned_points, turned_window
from ppselect.coordinates.systems import is_geographic, unit_name
from ppselect.errors import InputError
from ppselect.geometry.grid import Grid
from ppselect.report.plots import drawing
from ppselect.results import diagnostics
from ppselect.results.fitted import State
from ppselect.results.predicting import prediction


def intensity(ax: Axes, state: State) -> None:
    _draw_fitted(ax, state, False)
    ax.set_title("What the covariates explain" + ", over all periods" * bool(state.periods))


def suitability(ax: Axes, state: State) -> None:
    state.require_suitability()
    plain = state.without_offset()
    if plain.pieces:
        _draw_fitted(ax, plain, False)
    else:
        values = prediction.predict(plain, None, None).values
        draw_on(
            ax,
            plain,
            plain.mapped.grid,
            values,
            "suitability",
            "GnBu",
            drawing.intensity_scale(values),
        )
    offset = state.options["offset"]
    ax.set_title("Suitability" + f", without {drawing.literal(offset)}" * bool(offset))


def field(ax: Axes, state: State) -> None:
    _draw_fitted(ax, state, True)
    ax.set_title("Where the points are" + ", against the background" * state.has_background)


def unexplained(ax: Axes, state: State) -> None:
    if state.cells:
        grid, explained = state.cells.grid, state.cells.spread(state.fitted)
        factor = prediction.predict(state, None, None, field=True).values / explained
    elif state.unexplained:
        grid, factor = state.unexplained.grid, np.exp(state.unexplained.whole)
    else:
        raise InputError("This fit has no one map, and holds no unexplained pattern to draw.")
    reach = max(np.exp(np.nanquantile(np.abs(np.log(factor)), 0.99)), 2)
    scale = LogNorm(1 / reach, reach)
    draw_on(ax, state, grid, factor, "factor on the intensity", "RdBu_r", scale, not state.cells)
    ax.set_title("What the covariates leave unexplained")


def residuals(ax: Axes, state: State) -> None:
    values, label = diagnostics.smoothed_residuals(state), "observed − fitted intensity"
    draw_on(ax, state, state.mapped.grid, values, label, "RdBu_r", CenteredNorm())
    ax.set_title("Smoothed residuals")


def _draw_fitted(ax: Axes, state: State, with_field: bool) -> None:
    if state.pieces is None:
        draw_intensity(ax, state, prediction.predict(state, None, None, with_field).values)
        return
    rates = prediction.predict_pieces(state, state.pieces, None, with_field)["intensity"].to_numpy()
    label = f"points per {state.ground.unit(state.crs) or 'unit length'}"
    label = "odds against the background" if state.has_background else label
    drawing.draw_lines(ax, state.pieces.segments, rates, label)
    _label_axes(ax, state, state.xy[:, 1].mean())


def draw_intensity(ax: Axes, state: State, values: Floats, norm: Normalize | None = None) -> None:
    unit = state.ground.unit(state.crs)
    label = f"points per square {unit}" if unit else "points per unit area"
    label = "odds against the background" if state.has_background else label
    norm = norm or drawing.intensity_scale(values)
    draw_on(ax, state, state.mapped.grid, values, label, "GnBu", norm, with_points=True)


def draw_on(
    ax: Axes,
    state: State,
    grid: Grid,
    values: Floats,
    label: str,
    colours: str,
    norm: Normalize,
    with_points: bool = False,
) -> None:
    xy = state.xy if with_points else state.xy[:0]
    window = state.cells.window if state.cells else None
    if is_geographic(state.crs) and is_global(grid):
        grid, values = _joined_at_the_date_line(grid, values)
        xy, window = turned_points(xy, grid.x0), window and turned_window(window, grid.x0 - grid.dx)
    drawing.draw_map(ax, grid, values, label, colours, norm=norm)
    drawing.draw_points(ax, xy, window)
    _label_axes(ax, state, grid.y.mean())


def _label_axes(ax: Axes, state: State, latitude: float) -> None:
    unit, in_degrees = unit_name(state.crs), is_geographic(state.crs)
    across, up = ("longitude", "latitude") if in_degrees else ("x", "y")
    suffix = (
        f" ({unit}s)"
        if unit and unit.endswith(("metre", "degree"))
        else f" ({unit or 'map units'})"
    )
    ax.set(xlabel=across + suffix, ylabel=up + suffix)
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
