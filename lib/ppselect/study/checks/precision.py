"""Noticing locations that are too rough for the maps."""

import numpy as np

from ppselect.arrays import Floats
from ppselect.coordinates.systems import transform
from ppselect.errors import PositionWarning
from ppselect.files.vectors.placement import finest_of, is_drawn
from ppselect.geometry.maps import Covariates
from ppselect.geometry.points import Points

# A lattice this many cells wide leaves a point's own cell unknown.
COARSE = 2.5
FEWEST_PLACES, ROUNDED_SHARE = 10, 2 / 3
# One place is suspect with this share of the points, and this many times those of the others.
PILE_SHARE, PILE_RATIO = 0.02, 10


def rounding_notes(given: Points, maps: Covariates) -> list[str]:
    """`given` are in their own CRS, where the rounding was done."""
    grids = [layer.grid for layer in maps.values() if not is_drawn(layer)]
    places = np.unique(given.xy, axis=0)
    if not grids or len(places) < FEWEST_PLACES:
        return []
    steps, grid = np.array([_lattice_step(axis) for axis in given.xy.T]), finest_of(grids)
    corners = places[len(places) // 2] + np.vstack([(0, 0), np.diag(steps)])
    if given.crs and maps.crs:
        corners = transform(corners, given.crs, maps.crs)
    widths = np.hypot(*(corners[1:] - corners[0]).T) / (grid.dx, grid.dy)
    if not widths.min() >= COARSE:
        return []
    return [
        PositionWarning(
            f"The locations seem rounded to a lattice of {steps[0]:.4g} × {steps[1]:.4g}, which is "
            f"{widths.min():.0f} times as coarse as the maps. A point then gets another "
            "cell's values, which hides effects or makes false ones. Give exact locations, or read "
            "the maps with that resolution= (--resolution)."
        )
    ]


def pile_notes(xy: Floats) -> list[str]:
    places, counts = np.unique(xy, axis=0, return_counts=True)
    most, (x, y) = counts.max(), places[counts.argmax()]
    # Of the pile that another point lies in, on average.
    usual = (counts @ counts - most**2) / max(len(xy) - most, 1)
    if most < max(PILE_SHARE * len(xy), PILE_RATIO * max(usual, 1)):
        return []
    return [
        PositionWarning(
            f"{most} of the {len(xy)} points lie at one place, ({x:.10g}, {y:.10g}). If that is a "
            "fallback, such as a town's centre for an unknown address, they can decide the answer: "
            "leave them out."
        )
    ]


def _lattice_step(coordinates: Floats) -> float:
    """The least gap, if all others are multiples of it, or else zero. It goes by the commonest
    values, which most points have, since some may be exact."""
    values, counts = np.unique(coordinates, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    common = order[np.cumsum(counts[order]) - counts[order] < ROUNDED_SHARE * len(coordinates)]
    gaps = np.diff(np.sort(values[counts >= counts[common].min()]))
    gaps = gaps[gaps > 1e-9 * np.ptp(coordinates)]
    if len(gaps) < 2:
        return 0.0
    multiples = gaps / gaps.min()
    return float(gaps.min()) if np.abs(multiples - np.rint(multiples)).max() < 0.05 else 0.0


def corner_notes(points: Points, maps: Covariates) -> list[str]:
    """Where the window, or else the points, begin and end half a cell later than a map does."""
    bounds = np.reshape(points.window.bounds if points.window else points.bounds, (2, 2))
    for name, layer in maps.items():
        grid = layer.grid
        low, high = ((bounds - np.reshape(grid.bounds, (2, 2))) / [[grid.dx], [grid.dy]]).T
        if (
            not is_drawn(layer)
            and ((low > 0.499) & (low < 0.75) & (high > 0.25) & (high < 0.501)).all()
        ):
            return [
                PositionWarning(
                    f"The study area begins and ends half a cell further north-east than {name!r}. "
                    "If that map is a table of the cells' lower left corners, as ForestGEO's gx "
                    "and gy are, it is misplaced: read it with corners=True (--corners)."
                )
            ]
    return []
