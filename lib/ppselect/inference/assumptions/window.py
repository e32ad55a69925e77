"""That points were looked for wherever the maps have data, if no window says otherwise.

A void is a square that holds no points, where the fitted terms expect many; or all the places where
a map lies beyond its values at the points, if they expect many there. Clusters leave voids by
chance, so points are counted as the number of independent ones that they are worth.
"""

import math

import numpy as np
import shapely
from scipy.ndimage import distance_transform_cdt

from ppselect.arrays import Bools, Floats
from ppselect.inference.analysis import Analysis, Run
from ppselect.inference.checks import FAILS, PASSES, Check
from ppselect.inference.selection.candidates import Model

# Independent points, which a place would lack by chance once in 20,000 times.
MANY = 10.0
# Shares of the mapped area: of the voids, and of the points' hull.
LARGE_PART, SMALL_PART = 0.15, 0.25
ADVICE = (
    "If nobody looked there, any map that tells that part from the rest passes for an effect. Give "
    "the area that was searched as window= (--window), even if it is the whole of the maps."
)


def check(analysis: Analysis, run: Run, effective_points: float) -> Check | None:
    data = analysis.observations
    if data.area is None:
        return None
    if data.has_window:
        return Check("window", PASSES, "A window was given. All of it is taken as searched.")
    likelihood, hull = run.likelihood, shapely.multipoints(data.xy).convex_hull
    spanned = hull.area / data.area.window.shape.convex_hull.area
    if spanned < SMALL_PART and len(data.xy) > MANY:
        return Check(
            "window",
            FAILS,
            f"No window was given, and the points span at most {math.ceil(100 * spanned)}% of the "
            f"maps. Check that both have the same units and CRS. {ADVICE}",
        )
    if run.misses_clusters:
        return None
    # The plain Poisson fit, since a field or a nuisance curve would explain any void.
    selected = Model(run.members)
    means = run.fits.submodel(selected).means(run.fits.poisson(selected).coef)
    means *= effective_points / means.sum()
    is_void = _in_empty_squares(likelihood.as_map(likelihood.counts), likelihood.as_map(means))
    is_void = is_void.ravel()[likelihood.cells] | _beyond_points(analysis, run, means)
    share = likelihood.weights[is_void].sum() / likelihood.weights.sum()
    start = "The window is only the points' hull" if spanned > 0.999 else "No window was given"
    if share < LARGE_PART:
        detail = f"{start}, so the whole area is taken as searched. Clear voids cover"
        return Check("window", PASSES, f"{detail} {share:.0%} of it.")
    expected = means[is_void].sum() / means.sum() * likelihood.n_points
    return Check(
        "window",
        FAILS,
        f"{start}, and {share:.0%} of the area holds no points, where the fit "
        f"expects {expected:,.0f}. {ADVICE}",
    )


def _in_empty_squares(counts: Floats, means: Floats) -> Bools:
    """Each cell is the centre of a largest empty square. This marks the cells of those in which
    `MANY` points are expected."""
    radii = distance_transform_cdt(counts == 0) - 1
    rows, columns = np.nonzero(radii >= 0)
    (low, high), (left, right) = (
        np.clip([centres - radii[rows, columns], centres + radii[rows, columns] + 1], 0, size)
        for centres, size in zip((rows, columns), counts.shape, strict=True)
    )
    corners = (low, left, 1), (high, right, 1), (low, right, -1), (high, left, -1)
    below = np.pad(means, (1, 0)).cumsum(axis=0).cumsum(axis=1)
    is_void = sum(sign * below[row, column] for row, column, sign in corners) >= MANY
    marks = np.zeros(below.shape)
    for row, column, sign in corners:
        np.add.at(marks, (row[is_void], column[is_void]), sign)
    return marks.cumsum(axis=0).cumsum(axis=1)[:-1, :-1] > 0


def _beyond_points(analysis: Analysis, run: Run, means: Floats) -> Bools:
    is_void = np.zeros(len(means), dtype=bool)
    for values in map(analysis.values, analysis.terms.amounts):
        seen = values[run.likelihood.counts > 0]
        for beyond in (values < seen.min(), values > seen.max()):
            is_void |= beyond & (means @ beyond >= MANY)
    return is_void
