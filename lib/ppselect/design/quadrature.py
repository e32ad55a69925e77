"""Quadratures: weighted locations whose sum stands for the integral of the intensity.

∫ ρ(u) du over the window is taken as Σ wᵢ ρ(uᵢ), where location uᵢ stands for the area wᵢ. That
makes the likelihood of the points a Poisson regression (Berman and Turner, 1992).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ppselect.arrays import Bools, Floats, Ints
from ppselect.geometry.grid import Grid
from ppselect.geometry.stack import Stack
from ppselect.geometry.window import Window


@dataclass(frozen=True, eq=False)
class Quadrature:
    """For each location: the table's row that gives its covariates, its size and its points.

    Attributes
    ----------
    tiles, tile_of : a grid, and each location's cell of it.
    point_rows : the location that counts each point.
    point_shares : sparse, points × locations, if some points are shared, as one at a junction is.
    frequencies : each location's share of a site, if sites are shared among strata.
    pieces : sparse, locations × table rows, if a location's intensity is a sum over pieces of these
        sizes. `rows` then has its largest piece.
    has_counts : whether the locations are counted places, and not those of single points.
    """

    xy: Floats
    rows: Ints
    weights: Floats
    counts: Floats
    tiles: Grid
    tile_of: Ints
    point_rows: Ints
    point_shares: Any = None
    frequencies: Floats | None = None
    pieces: Any = None
    has_counts: bool = False

    def take(self, locations: Ints, points: Bools) -> "Quadrature":
        """These `locations`, in this order, with only these `points`, which must lie in them."""
        position = np.full(len(self.rows), -1)
        position[locations] = np.arange(len(locations))
        names = "xy", "rows", "weights", "tile_of"
        arrays = {name: getattr(self, name)[locations] for name in names}
        taken = replace(self, **arrays, point_rows=position[self.point_rows[points]])
        if self.point_shares is not None:
            shares = self.point_shares[np.flatnonzero(points)][:, locations]
            taken = replace(taken, point_shares=(shares / shares.sum(axis=1)[:, None]).tocsr())
        return replace(taken, counts=taken.counts_of(np.ones(len(taken.point_rows), dtype=bool)))

    def counts_of(self, points: Bools) -> Floats:
        """At each location, from only these points."""
        if self.point_shares is not None:
            return points.astype(float) @ self.point_shares
        return np.bincount(self.point_rows[points], minlength=len(self.rows)).astype(float)

    def means_of(self, values: Floats) -> Floats:
        """For each location, from a column of the table."""
        return values[self.rows] if self.pieces is None else self.pieces @ values / self.weights


def pixel(stack: Stack, xy: Floats, least_cells: int = 0) -> Quadrature:
    """One row a cell. Exact, since the covariates are constant on cells.

    Cells are split evenly until there are `least_cells`.
    """
    parts = math.ceil(
        math.sqrt(least_cells / len(np.unique(stack.grid_cells) if stack.mesh else stack))
    )
    rows: Ints = np.arange(len(stack))
    if parts > 1:
        stack, rows = stack.split(parts)
    held = stack.rows_of(xy)
    counts = np.bincount(held, minlength=len(stack)).astype(float)
    return Quadrature(stack.centres, rows, stack.areas, counts, stack.grid, stack.grid_cells, held)


def berman_turner(stack: Stack, xy: Floats, side: int | None = None) -> Quadrature:
    """spatstat's default scheme: the points, one dummy in each of side × side tiles, and the
    corners. The locations in a tile share its area equally."""
    side = side or max(32, 10 * math.ceil(2 * math.sqrt(len(xy)) / 10))
    region = stack.region()
    xmin, xmax, ymin, ymax = region.bounds
    tiles = Grid.covering(region.bounds, side, side)
    areas = region.cell_areas(tiles).ravel()
    corners = np.array([[xmin, ymin], [xmax, ymin], [xmin, ymax], [xmax, ymax]])
    corners = corners[region.contains(corners)]
    locations = np.vstack([xy, _tile_dummies(region, tiles, np.flatnonzero(areas)), corners])

    # A point on a tile's edge belongs to the lower tile, unless that one is outside.
    position = np.ceil(side * (locations - (xmin, ymin)) / (xmax - xmin, ymax - ymin)) - 1
    column, row = np.clip(position, 0, side - 1).astype(np.int64).T
    tile_of = row * side + column
    for stray in np.flatnonzero(areas[tile_of] == 0):
        inside = np.flatnonzero(areas)
        tile_of[stray] = inside[np.hypot(*(tiles.centres(inside) - locations[stray]).T).argmin()]
    weights = areas[tile_of] / np.bincount(tile_of)[tile_of]
    counts = (np.arange(len(locations)) < len(xy)).astype(float)
    rows = stack.rows_of(locations)
    known = rows >= 0  # All but a dummy in a sliver left by rounding.
    return Quadrature(
        locations[known],
        rows[known],
        weights[known],
        counts[known],
        tiles,
        tile_of[known],
        np.arange(len(xy)),
    )


def _tile_dummies(region: Window, tiles: Grid, cells: Ints) -> Floats:
    """Each tile's centre or, where that is outside, some point of the tile that is inside."""
    dummies = tiles.centres(cells)
    outside = ~region.contains(dummies)
    half = np.array([tiles.dx, tiles.dy]) / 2
    boxes = shapely.box(*(dummies[outside] - half).T, *(dummies[outside] + half).T)
    inner = shapely.point_on_surface(shapely.intersection(boxes, region.shape))
    dummies[outside] = shapely.get_coordinates(inner)
    return dummies


QUADRATURES: dict[str, Callable[[Stack, Floats], Quadrature]] = {
    "pixel": pixel,
    "berman-turner": berman_turner,
}
