"""The distance from cell centres to the nearest line or point."""

from typing import Any

import numpy as np
import shapely

from ppselect.arrays import Floats
from ppselect.coordinates.ellipsoid import distorts, geocentric, geodesic_lengths, spread_over
from ppselect.coordinates.longitudes import near_longitude
from ppselect.coordinates.systems import (
    cannot_reproject,
    is_geographic,
    same_crs,
    transform,
    unit_length,
)
from ppselect.geometry.coverage import count_up, segments_of
from ppselect.geometry.grid import Grid, bounds_of

# Lines are cut into pieces, and the distance is exact to the pieces whose middles are nearest.
# Where two lines are about equally far, it can be too long by half a piece.
PIECES_ACROSS = 1500
NEAREST_PIECES = 3
MOST_PIECES = 2_000_000
LONGEST_PIECE_IN_DEGREES = 0.01
CELLS_AT_ONCE = 200_000


class Distances:
    """In the unit of `crs`, or metres if that is degrees; on the ground where the map distorts."""

    def __init__(self, shapes: Any, source: str | None, grid: Grid, crs: str | None) -> None:
        from scipy.spatial import KDTree

        self.crs = crs
        segments, self.on_ground = _in_space(_segments(shapes, source), source, grid, crs)
        nodes = self._places(spread_over(grid.bounds, 33))
        known = nodes[np.isfinite(nodes[:, 0])]
        across = float(np.linalg.norm(np.ptp(known, axis=0)))
        if len(known) == len(nodes):
            segments = _within_reach(segments, known.mean(axis=0), across)
        self.pieces = _cut(segments, across / max(PIECES_ACROSS, grid.nx, grid.ny))
        self.tree = KDTree(self.pieces.mean(axis=1), compact_nodes=False, balanced_tree=False)

    def at(self, xy: Floats, to_others: bool = False) -> Floats:
        """With `to_others`, a place that is one of the points gets the distance to the next."""
        distances = np.full(len(xy), np.nan)
        for first in range(0, len(xy), CELLS_AT_ONCE):
            places = self._places(xy[first : first + CELLS_AT_ONCE])
            known = np.flatnonzero(np.isfinite(places[:, 0]))
            distances[first + known] = self._from(places[known], to_others)
        return distances

    def _places(self, xy: Floats) -> Floats:
        return geocentric(xy, self.crs) if self.on_ground and self.crs else xy

    def _from(self, places: Floats, to_others: bool) -> Floats:
        ranks = list(range(1, min(NEAREST_PIECES, len(self.pieces)) + 1))
        feet = _feet(places[:, None], self.pieces[self.tree.query(places, ranks)[1]])
        lengths = np.linalg.norm(feet - places[:, None], axis=-1)
        if to_others:
            lengths = np.where(lengths > 0, lengths, lengths.max(axis=1, keepdims=True))
        if not self.on_ground:
            return lengths.min(axis=1)
        nearest = feet[np.arange(len(places)), lengths.argmin(axis=1)]
        return geodesic_lengths(places, nearest) / (unit_length(self.crs) or 1)


def _segments(shapes: Any, source: str | None) -> Floats:
    """A point is a segment of no length."""
    is_point = shapely.get_dimensions(shapes) == 0
    points = shapely.get_coordinates(shapes[is_point])
    segments = np.concatenate([np.stack([points] * 2, axis=1), segments_of(shapes[~is_point])[0]])
    if is_geographic(source):
        # A step from 179° to -179° crosses the date line. One of a whole turn goes round.
        start, end = segments[:, 0, 0], segments[:, 1, 0]
        segments[:, 1, 0] = np.where(abs(end - start) < 360, near_longitude(end, start), end)
    return segments


def _in_space(
    segments: Floats, source: str | None, grid: Grid, crs: str | None
) -> tuple[Floats, bool]:
    """The segments on the map, or else geocentric, and whether they are the latter."""
    if source is None or crs is None:
        return segments, False
    flat = not distorts(grid.bounds, crs)
    if flat and same_crs(source, crs):
        return segments, False
    longest = float(np.ptp(segments.reshape(-1, 2), axis=0).max()) / PIECES_ACROSS
    longest = min(longest, LONGEST_PIECE_IN_DEGREES) if is_geographic(source) else longest
    ends = _cut(segments, longest).reshape(-1, 2)
    all_moved = flat and np.isfinite(moved := transform(ends, source, crs)).all()
    if all_moved and not distorts(bounds_of(moved), crs):
        return moved.reshape(-1, 2, 2), False
    places = geocentric(ends, source)
    if not np.isfinite(places).all():
        raise cannot_reproject("the lines or points", source, crs)
    return places.reshape(-1, 2, 3), True


def _within_reach(segments: Floats, centre: Floats, radius: float) -> Floats:
    """Those that can be the nearest to some place within `radius` of `centre`."""
    lengths = np.linalg.norm(_feet(centre, segments) - centre, axis=-1)
    return segments[lengths <= lengths.min() + 2 * radius]


def _cut(segments: Floats, longest: float) -> Floats:
    steps = segments[:, 1] - segments[:, 0]
    lengths = np.linalg.norm(steps, axis=1)
    longest = max(longest, lengths.sum() / MOST_PIECES) or 1
    counts = np.ceil(lengths / longest).clip(1)
    owner, number = count_up(0 * counts, counts)
    along = (number[:, None] + np.arange(2)) / counts[owner, None]
    return segments[owner, :1] + along[..., None] * steps[owner, None]


def _feet(places: Floats, segments: Floats) -> Floats:
    """The nearest place on each segment."""
    start, step = segments[..., 0, :], segments[..., 1, :] - segments[..., 0, :]
    squared = np.einsum("...i,...i", step, step)
    along = np.einsum("...i,...i", places - start, step) / np.where(squared > 0, squared, 1)
    return start + along.clip(0, 1)[..., None] * step
