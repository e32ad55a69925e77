"""An offset as a density, whether its layer holds one or a count in each cell."""

from dataclasses import replace

import numpy as np

from ppselect.coordinates.ellipsoid import spread_over
from ppselect.coordinates.ground import Ground
from ppselect.coordinates.systems import is_geographic, transform
from ppselect.errors import InputError, warn
from ppselect.geometry.grid import Bounds, Grid, bounds_of
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.stack import Stack

# Where cells differ in area by more than this factor, a count is not a density.
UNEVEN_CELLS = 1.01


def as_density(
    stack: Stack, maps: Covariates, offset: str | None, ground: Ground
) -> tuple[Stack, bool, list[str]]:
    """With the offset per unit area, if it is one of the `maps`; whether that map holds counts;
    and a warning if the user should have said."""
    if offset is None or offset not in maps:
        return stack, False, []
    is_count, questions = _offset_kind(maps[offset], ground, stack.window.bounds)
    return per_area(stack, maps[offset], ground) if is_count else stack, is_count, questions


def _offset_kind(layer: Layer, ground: Ground, bounds: Bounds) -> tuple[bool, list[str]]:
    """Whether it is a count, and a warning if the user should have said."""
    if layer.amount:
        return layer.amount == "count", []
    original = layer
    while hasattr(original.cells, "layer"):
        original = original.cells.layer
    is_warped = original.crs != layer.crs
    if not _is_uneven(original, layer, bounds):
        return False, []
    name = layer.name
    question = (
        f"The cells of the offset {name!r} differ in area, so it matters whether it holds a count "
        f"in each cell or a density. Read it with counts=[{name!r}] or densities=[{name!r}] "
        "(--counts, --densities)."
    )
    if is_geographic(layer.crs):
        raise InputError(question)
    is_count = ground.crs is not None and not is_warped
    return is_count, [warn(f"{question} It is taken as a {'count' if is_count else 'density'}.")]


def per_area(stack: Stack, counts: Layer, ground: Ground) -> Stack:
    """With the `counts` divided by the true areas of their own cells."""
    grid = counts.grid.crop(stack.grid.bounds)
    areas = grid.cell_area * ground.grid_scale(grid).ravel()[grid.locate(stack.centres)]
    return replace(stack, values=stack.values | {counts.name: stack.values[counts.name] / areas})


def _is_uneven(original: Layer, layer: Layer, bounds: Bounds) -> bool:
    if not (original.crs and layer.crs):
        return False
    places = transform(spread_over(bounds, 9), layer.crs, original.crs)
    places = places[np.isfinite(places).all(axis=1)]
    if not len(places):
        return False
    grid = Grid.covering(bounds_of(places), 9, 9)
    scale = Ground(original.crs).grid_scale(grid)
    return bool(scale.max() > UNEVEN_CELLS * scale.min())
