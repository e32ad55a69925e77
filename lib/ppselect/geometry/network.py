"""Lines along which points were looked for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ppselect.arrays import Bools, Floats, Ints
from ppselect.geometry.coverage import count_up
from ppselect.geometry.grid import Bounds, bounds_of, widened
from ppselect.geometry.shown import Outline
from ppselect.geometry.source import Source

# Distances that differ by this share of the lines' extent are the same.
TIE = 1e-9
# What a line that is listed again may be.
PASSES, DUPLICATES = "passes", "duplicates"


@dataclass(frozen=True, eq=False, repr=False)
class Network(Outline):
    """Straight `segments`, of shape (n, 2 ends, 2). `owners` are the lines that they are parts of,
    as rows of the `table` of attributes. The column `time` says when each was searched."""

    segments: Floats
    owners: Ints
    crs: str | None = None
    sources: tuple[Source, ...] = ()
    notes: tuple[str, ...] = ()
    table: Any = None
    time: str | None = None

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.segments.reshape(-1, 2))

    @property
    def box(self) -> Bounds:
        """With a margin, so that even one straight line has one, and none runs along its edge."""
        xmin, xmax, ymin, ymax = self.bounds
        return widened(self.bounds, 1e-3 * max(xmax - xmin, ymax - ymin))

    @property
    def lengths(self) -> Floats:
        return np.hypot(*(self.segments[:, 1] - self.segments[:, 0]).T)

    @property
    def middles(self) -> Floats:
        return self.segments.mean(axis=1)

    @property
    def shape(self) -> shapely.Geometry:
        return shapely.multilinestrings(self.segments)

    def take(self, rows: Bools | Ints) -> "Network":
        return replace(self, segments=self.segments[rows], owners=self.owners[rows])

    def moved(self, move: Any) -> "Network":
        """`move` takes places of shape (n, 2) to others."""
        return replace(self, segments=move(self.segments.reshape(-1, 2)).reshape(-1, 2, 2))

    def cut(self, x_edges: Floats, y_edges: Floats) -> "Network":
        """Wherever a segment crosses one of these edges, which ascend."""
        start, step = self.segments[:, 0], self.segments[:, 1] - self.segments[:, 0]
        every = np.arange(len(start))
        indices: list[Ints] = [every, every]
        shares = [np.zeros(len(start)), np.ones(len(start))]
        for axis, edges in enumerate((x_edges, y_edges)):
            low, high = np.sort(self.segments[:, :, axis]).T
            index, edge = count_up(np.digitize(low, edges), np.digitize(high, edges, right=True))
            indices.append(index)
            shares.append((edges[edge] - start[index, axis]) / step[index, axis])
        index, share = np.concatenate(indices), np.concatenate(shares)
        order = np.lexsort([share, index])
        index, share = index[order], share[order]
        # From one segment's end to the next one's start, the share falls.
        first = np.flatnonzero(np.diff(share) > 1e-9)
        index, ends = index[first], np.column_stack([share[first], share[first + 1]])
        pieces = start[index, None] + ends[..., None] * step[index, None]
        return replace(self, segments=pieces, owners=self.owners[index])

    def nearest(self, xy: Floats) -> tuple[Ints, Floats]:
        """For each place, the nearest segment and the nearest place on it."""
        tree = shapely.STRtree(shapely.linestrings(self.segments))
        index = tree.query_nearest(shapely.points(xy), all_matches=False)[1]
        start, step = self.segments[index, 0], np.diff(self.segments[index], axis=1)[:, 0]
        along = ((xy - start) * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-300)
        return index, start + along.clip(0, 1)[:, None] * step

    def ties(self, xy: Floats, distances: Floats) -> tuple[Ints, Ints]:
        """Each place with each segment that is as near as its nearest, at these `distances`."""
        tree = shapely.STRtree(shapely.linestrings(self.segments))
        reach = distances + TIE * float(np.ptp(self.segments.reshape(-1, 2), axis=0).max())
        places, segments = tree.query(shapely.points(xy), "dwithin", reach)
        return places, segments

    def coincident(self) -> Ints:
        """For each segment, the first one that has the same ends, in either direction."""
        ends = np.sort(self.segments @ np.array([1, 1j]))
        _, first, position = np.unique(ends, axis=0, return_index=True, return_inverse=True)
        return first[position.ravel()]
