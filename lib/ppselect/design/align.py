"""Put maps on the common refinement of their grids, and points in its cells."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.errors import InputError, MinorWarning
from ppselect.geometry.grid import Bounds, Grid, describe_bounds, plain_number
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.mesh import Mesh, refinement
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Stack, Table
from ppselect.geometry.window import Window

# Cell sizes this close differ by rounding.
SAME_RESOLUTION = 1e-3
MOST_BYTES = 4e9
MOST_LEVELS = 200
ROUND_OFF = 1e-9
# The share of the points that can be left out without changing how the result is read.
SLIGHT_LOSS = 0.05


@dataclass(frozen=True)
class Located:
    """The points that can be used, the stack's row for each, and what was left out."""

    stack: Stack
    points: Points
    rows: Ints
    notes: list[str]


def finest_grid(layers: Iterable[Layer]) -> Grid:
    grids = [layer.grid for layer in layers]
    least = min(grid.cell_area for grid in grids)
    fine = [grid for grid in grids if grid.cell_area <= least * (1 + SAME_RESOLUTION)]
    x, y = max(grid.x0 for grid in grids), max(grid.y0 for grid in grids)

    def placing(grid: Grid) -> list[float]:
        """The same for grids that line up, so that the layers' order decides only among those."""
        phases = (x - grid.x0) / grid.dx, (y - grid.y0) / grid.dy
        return [round(grid.dx / grid.dy, 2), *(round(phase, 2) % 1 for phase in phases)]

    return min(fine, key=lambda grid: np.round(placing(grid), 2).tolist())


def require_memory(cells: int, columns: int) -> None:
    if (needed := 8.0 * cells * columns) > MOST_BYTES:
        raise InputError(
            f"{cells:,} cells × {columns} columns need {needed / 1e9:.1f} GB, over the limit of "
            f"{MOST_BYTES / 1e9:.0f} GB. Read the maps with a coarser resolution= (--resolution), "
            "or use a smaller window or fewer terms."
        )


def align(maps: Covariates, window: Window | None = None) -> Stack:
    """The cells that lie in `window` and have a value in every layer."""
    return _mask(unmasked(maps, window))


def locate(points: Points, maps: Covariates, window: Window | None = None) -> Located:
    """Align the maps and find each point's cell, with a note of all that is lost."""
    if not len(points):
        raise InputError("There are no points to fit.")
    whole_stack = unmasked(maps, window)
    stack = _mask(whole_stack)
    inside = stack.window.contains(points.xy)
    rows = np.where(inside, stack.rows_of(points.xy), -1)
    if 2 * np.count_nonzero(rows >= 0) < len(points):
        raise InputError(_mostly_outside(points, stack, int((rows < 0).sum())))

    notes = []
    in_window = window.contains(points.xy) if window else inside
    if outside := np.count_nonzero(~in_window):
        notes.append(f"{outside} of {len(points)} points lie outside the window and are left out.")
    lost_rows = whole_stack.rows_of(points.xy[inside & (rows < 0)])
    whole = (window or stack.window).area
    losses: dict[str, list[str]] = {}
    for name, values in whole_stack.values.items():
        missing = ~np.isfinite(values)
        area, lost = whole_stack.areas[missing].sum(), np.count_nonzero(missing[lost_rows])
        if window:
            extent = Window.rectangle(maps[name].grid.bounds)
            area += window.area - window.intersection(extent).area
            lost += np.count_nonzero(in_window & ~extent.contains(points.xy))
        if lost or area > 1e-6 * whole:
            share = f"{100 * area / whole:.3g}% of the window"
            loss = f"{plain_number(area)} ({share}), with {lost} points"
            losses.setdefault(loss, []).append(repr(name))
    for loss, names in losses.items():
        notes.append(f"No data in {', '.join(names)}: an area of {loss}, is left out.")
    if np.mean(rows < 0) <= SLIGHT_LOSS:
        notes = list(map(MinorWarning, notes))
    return Located(stack, points.take(rows >= 0), rows[rows >= 0], notes)


def unmasked(maps: Covariates, window: Window | None) -> Stack:
    """The cells that lie in `window`, with NaN where a layer has no value."""
    covered = Window.rectangle(_common_extent(maps), maps.crs)
    clipped = window.intersection(covered) if window else covered
    if window and clipped.area == 0:
        raise InputError(
            f"The window ({describe_bounds(window.bounds)}) does not meet the covariates "
            f"({describe_bounds(covered.bounds)}). Check their units and CRS; a rectangle is "
            "given as (xmin, xmax, ymin, ymax)."
        )
    grid = finest_grid(maps.values()).crop(clipped.bounds)
    require_memory(grid.size, len(maps) + 4)
    layout = refinement(grid, (layer.grid for layer in maps.values()))
    require_memory(layout.size, len(maps) + 4)
    areas = clipped.cell_areas(layout).ravel()
    cells = np.flatnonzero(areas)
    values = {name: layer.on(layout).ravel()[cells] for name, layer in maps.items()}
    levels = {}
    for name, layer in maps.items():
        if layer.categorical:
            values[name], levels[name] = number_levels(layer, values[name])
    mesh = layout if isinstance(layout, Mesh) else None
    return Stack(values, levels, grid, clipped, cells, areas[cells], mesh)


def number_levels(layer: Layer, codes: Floats) -> tuple[Floats, tuple[str, ...]]:
    known = np.isfinite(codes)
    present = np.unique(codes[known])
    if len(present) > MOST_LEVELS or (present != np.round(present)).any():
        raise InputError(
            f"{layer.name!r} is marked categorical but has {len(present)} different values. "
            f"Categories are words or whole numbers, and at most {MOST_LEVELS}."
        )
    return np.where(known, np.searchsorted(present, codes), np.nan), tuple(
        map(layer.label, present)
    )


def _mask(stack: Stack) -> Stack:
    known = {name: np.isfinite(values) for name, values in stack.values.items()}
    complete = np.logical_and.reduce(list(known.values()))
    if not complete.any():
        shares = ", ".join(f"{name!r} {100 * cells.mean():.0f}%" for name, cells in known.items())
        raise InputError(
            f"No cell of the window has a value in every covariate. They cover: {shares}."
        )
    return stack if complete.all() else stack.keep(complete)


def _common_extent(maps: Covariates) -> Bounds:
    extents = np.array([layer.grid.bounds for layer in maps.values()])
    (xmin, _, ymin, _), (_, xmax, _, ymax) = extents.max(axis=0), extents.min(axis=0)
    if xmin >= xmax or ymin >= ymax:
        listed = "; ".join(
            f"{name!r}: {describe_bounds(layer.grid.bounds)}" for name, layer in maps.items()
        )
        raise InputError(f"The covariates do not overlap. Check their units and CRS. {listed}.")
    return xmin, xmax, ymin, ymax


def _mostly_outside(points: Points, stack: Stack, lost: int) -> str:
    def fits(xy: Floats) -> bool:
        return bool(stack.window.contains(xy).mean() > 0.8)

    factor = next((f for f in (1e3, 1e-3, 1e2, 1e-2, 0.3048) if fits(points.xy * f)), None)
    xmin, xmax, ymin, ymax = points.bounds
    if fits(points.xy):
        hint = "They fall on cells with no data: leave out the covariate with the gaps."
    elif fits(points.xy[:, ::-1]):
        hint = "They fit with x and y swapped."
    elif factor:
        hint = f"They fit when multiplied by {factor:g}: check the units."
    elif max(-xmin, xmax) <= 180 and max(-ymin, ymax) <= 90:
        hint = "If they are longitude and latitude, give their CRS (EPSG:4326)."
    else:
        hint = "Check that they share a CRS, or keep only the points that are in the window."
    return (
        f"{lost} of {len(points)} points lie outside the mapped window. The points span "
        f"{describe_bounds(points.bounds)}, and the window {describe_bounds(stack.window.bounds)}. "
        + hint
    )


def amounts(table: Table, offset: str | None) -> Floats:
    """The offset's values, or ones if there is none. Round-off about zero, as a kernel estimate
    leaves it, is zero."""
    if not offset:
        return np.ones(len(table))
    values = table.values[offset]
    noise = ROUND_OFF * np.abs(values).max()
    if offset in table.levels or (values < -noise).any():
        raise InputError(
            f"The offset {offset!r} must hold amounts that are zero or more, such as a population "
            "density. Give the amounts themselves, not their logarithm."
        )
    return np.maximum(values, 0)


def with_exposure(located: Located, offset: str) -> Located:
    """Leave out the cells where the offset is zero, since no point can occur there."""
    stack = located.stack
    exposure = amounts(stack, offset)
    kept = exposure[located.rows] > 0
    if not kept.any():
        raise InputError(f"The offset {offset!r} is zero at every point.")
    notes = list(located.notes)
    if lost := np.count_nonzero(~kept):
        notes.append(f"{lost} points lie where the offset {offset!r} is zero and are left out.")
    rows = (np.cumsum(exposure > 0) - 1)[located.rows[kept]]
    return Located(stack.keep(exposure > 0), located.points.take(kept), rows, notes)
