"""Moving points onto lines, and saying how far."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from scipy import sparse

from ppselect.arrays import Bools, Floats, Ints
from ppselect.coordinates.ellipsoid import spread_over
from ppselect.coordinates.ground import Ground
from ppselect.design.align import SLIGHT_LOSS
from ppselect.design.forms import amount
from ppselect.errors import InputError, MinorWarning
from ppselect.geometry.grid import Grid, describe_bounds
from ppselect.geometry.network import Network
from ppselect.geometry.periods import distinct_dates, overlap
from ppselect.geometry.points import Points
from ppselect.likelihood.groups import rows_by

# A point is far if it is this many times as far as three quarters of the points are, and further
# than this share of the box's diagonal.
FAR, LEAST_FAR = 5, 0.005


@dataclass(frozen=True, eq=False)
class Snapped:
    """The `points` on the lines, and each one's row among the usable pieces. `shares` is a sparse
    matrix of points × rows, if some are as near to several lines."""

    points: Points
    rows: Ints
    shares: Any
    notes: list[str]


class Snap:
    """Moves points to the nearest line, on the ground's plane. If the lines have `dates`, a dated
    point goes to one of its own date."""

    def __init__(
        self, lines: Network, usable: Bools, ground: Ground, unit: str, dates: Any = None
    ) -> None:
        self._lines, self._ground, self._unit = lines, ground, unit
        self._limit, self._dates = 0.0, dates
        self._flat = lines.moved(ground.to_plane)
        self._rows = np.where(usable, np.cumsum(usable) - 1, -1)

    def __call__(self, points: Points, what: str) -> "Snapped":
        """Those that lie near a usable piece."""
        plane, (xmin, xmax, ymin, ymax) = self._ground.to_plane(points.xy), self._flat.bounds
        pieces, feet, ties = self._nearest(plane, points.dates)
        distances, diagonal = np.hypot(*(feet - plane).T), math.hypot(xmax - xmin, ymax - ymin)
        distances[pieces < 0] = 2 * diagonal
        if np.median(distances) > diagonal:
            raise InputError(
                f"The {what} ({describe_bounds(points.bounds)}) lie far from the lines "
                f"({describe_bounds(self._lines.bounds)}). Check their units and CRS."
            )
        # The first pattern sets it, so that a background is cut in the same way as the points.
        own_limit = max(FAR * np.quantile(distances, 0.75), LEAST_FAR * diagonal)
        self._limit = limit = self._limit or own_limit
        is_near, rows = distances <= limit, self._rows[pieces]
        median = self._told(np.median(distances))
        most = self._told(distances.max(where=is_near, initial=0))
        note = f"The {what} were moved onto the lines: by {median} as a rule, and {most} at most."
        notes: list[str] = [MinorWarning(note)] * bool((distances[is_near] > 1e-6 * diagonal).any())
        if np.median(distances) > self._usual_distance() / 2 > 0:
            notes = [
                f"{note} That is little nearer than other places are. Check that they belong on "
                "these lines; a boundary must be a polygon."
            ]
        any_line = "any line" if self._dates is None else "any line of their date"
        too_far = ~is_near, f"over {self._told(limit)} from {any_line}"
        for lost, where in (too_far, (is_near & (rows < 0), "on lines with no data")):
            if lost.any():
                note = f"{lost.sum()} of {len(lost)} {what} lie {where}, and are left out."
                notes.append(MinorWarning(note) if lost.mean() <= SLIGHT_LOSS / 5 else note)
        rows = np.where(is_near, rows, -1)
        if 2 * np.count_nonzero(rows >= 0) < len(rows):
            raise InputError(f"{notes[-1]} That is most of them. Check the maps and the lines.")
        xy = self._ground.from_plane(feet, Grid.covering(self._lines.box, 1, 1))
        kept, ties = rows >= 0, ties[:, self._rows >= 0]
        shares = _shares(ties[kept], rows[kept], self._lines.owners[self._rows >= 0])
        return Snapped(replace(points, xy=xy).take(kept), rows[kept], shares, notes)

    def _nearest(self, plane: Floats, dates: Any) -> tuple[Ints, Floats, Any]:
        """Each point's piece or −1, its place on that, and a sparse matrix of those as near."""
        pieces, feet, pairs = np.full(len(plane), -1), plane.copy(), [np.empty((2, 0), dtype=int)]
        for points, own in self._by_date(len(plane), dates):
            lines, xy = self._flat.take(own), plane[points]
            nearest, feet[points] = lines.nearest(xy)
            tied, others = lines.ties(xy, np.hypot(*(feet[points] - xy).T))
            pieces[points] = own[nearest]
            pairs.append(np.array([points[tied], own[others]]))
        index = np.hstack(pairs)
        shape = len(plane), len(self._rows)
        return pieces, feet, sparse.csr_array((np.ones(index.shape[1]), tuple(index)), shape)

    def _by_date(self, count: int, dates: Any) -> Iterator[tuple[Ints, Ints]]:
        """Some of the points, with the pieces that they may lie on."""
        if dates is None or self._dates is None:
            yield np.arange(count), np.arange(len(self._rows))
            return
        for points in rows_by(distinct_dates(dates)[1]):
            if len(own := np.flatnonzero(overlap(self._dates, dates[points[0]]))):
                yield points, own

    def _usual_distance(self) -> float:
        """From places spread evenly among the lines."""
        places = spread_over(self._flat.bounds, 40)
        hull = shapely.convex_hull(shapely.multipoints(self._flat.middles))
        places = places[shapely.contains_xy(hull, *places.T)]
        distances = np.hypot(*(self._flat.nearest(places)[1] - places).T)
        return float(np.median(distances)) if len(distances) else 0.0

    def _told(self, distance: float) -> str:
        if self._unit == "km" and distance < 1:
            return amount(1000 * distance, "m")
        return amount(distance, self._unit)


def _shares(ties: Any, rows: Ints, owners: Ints) -> Any:
    """A point on several lines is shared equally: among a junction's arms, or a line's passes."""
    points, pieces = ties.nonzero()
    is_tied = np.bincount(points, owners[pieces] != owners[rows[points]], len(rows)) > 0
    if not is_tied.any():
        return None
    pieces = np.append(pieces[is_tied[points]], rows[~is_tied])
    points = np.append(points[is_tied[points]], np.flatnonzero(~is_tied))
    return sparse.csr_array((1 / np.bincount(points)[points], (points, pieces)), ties.shape)
