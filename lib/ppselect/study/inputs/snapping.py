"""Moving points onto lines, and saying how far."""

import math
from dataclasses import replace

import numpy as np
import shapely

from ppselect.arrays import Bools, Ints
from ppselect.coordinates.ellipsoid import spread_over
from ppselect.coordinates.ground import Ground
from ppselect.design.align import SLIGHT_LOSS
from ppselect.design.forms import amount
from ppselect.errors import InputError, MinorWarning
from ppselect.geometry.grid import Grid, describe_bounds
from ppselect.geometry.network import Network
from ppselect.geometry.points import Points

# A point is far if it is this many times as far as three quarters of the points are, and further
# than this share of the box's diagonal.
FAR, LEAST_FAR = 5, 0.005


class Snap:
    """Moves points to the nearest line, on the ground's plane."""

    def __init__(self, lines: Network, usable: Bools, ground: Ground, unit: str) -> None:
        self._lines, self._ground, self._unit = lines, ground, unit
        self._limit = 0.0
        self._flat = lines.moved(ground.to_plane)
        self._rows = np.where(usable, np.cumsum(usable) - 1, -1)

    def __call__(self, points: Points, what: str) -> tuple[Points, Ints, list[str]]:
        """The points on the lines, each one's row among the usable pieces or −1, and the notes."""
        plane, (xmin, xmax, ymin, ymax) = self._ground.to_plane(points.xy), self._flat.bounds
        pieces, feet = self._flat.nearest(plane)
        distances, diagonal = np.hypot(*(feet - plane).T), math.hypot(xmax - xmin, ymax - ymin)
        if np.median(distances) > diagonal:
            raise InputError(
                f"The {what} ({describe_bounds(points.bounds)}) lie far from the lines "
                f"({describe_bounds(self._lines.bounds)}). Check their units and CRS."
            )
        # The first pattern sets it, so that a background is cut in the same way as the points.
        self._limit = limit = self._limit or max(
            FAR * np.quantile(distances, 0.75), LEAST_FAR * diagonal
        )
        is_near, rows = distances <= limit, self._rows[pieces]
        median, most = map(
            self._told, (np.median(distances), distances.max(where=is_near, initial=0))
        )
        note = f"The {what} were moved onto the lines: by {median} as a rule, and {most} at most."
        notes: list[str] = [MinorWarning(note)] * bool((distances[is_near] > 1e-6 * diagonal).any())
        if np.median(distances) > self._usual_distance() / 2 > 0:
            notes = [
                f"{note} That is little nearer than other places are. Check that they belong on "
                "these lines; a boundary must be a polygon."
            ]
        for lost, where in (
            (~is_near, f"over {self._told(limit)} from any line"),
            (is_near & (rows < 0), "on lines with no data"),
        ):
            if lost.any():
                note = f"{lost.sum()} of {len(lost)} {what} lie {where}, and are left out."
                notes.append(MinorWarning(note) if lost.mean() <= SLIGHT_LOSS / 5 else note)
        rows = np.where(is_near, rows, -1)
        if 2 * np.count_nonzero(rows >= 0) < len(rows):
            raise InputError(f"{notes[-1]} That is most of them. Check the maps and the lines.")
        xy = self._ground.from_plane(feet, Grid.covering(self._lines.box, 1, 1))
        return replace(points, xy=xy), rows, notes

    def _usual_distance(self) -> float:
        """From places spread evenly among the lines."""
        places = spread_over(self._flat.bounds, 40)
        hull = shapely.convex_hull(shapely.multipoints(self._flat.middles))
        places = places[shapely.contains_xy(hull, *places.T)]
        distances = np.hypot(*(self._flat.nearest(places)[1] - places).T)
        return float(np.median(distances)) if len(distances) else 0.0

    def _told(self, distance: float) -> str:
        return (
            amount(1000 * distance, "m")
            if self._unit == "km" and distance < 1
            else amount(distance, self._unit)
        )
