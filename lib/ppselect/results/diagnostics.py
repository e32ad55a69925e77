"""Checking a fit against its points: simulation, second-order summaries and residuals."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter

from ppselect.arrays import Floats
from ppselect.clustering.kfunction import inhomogeneous_k
from ppselect.clustering.pairs import PairCounts, count_pairs, default_reach
from ppselect.errors import InputError
from ppselect.geometry.intensity import Intensity
from ppselect.results.fitted import FittedModel
from ppselect.simulation import processes
from ppselect.study.domain import INTENSITY

RINGS = 25
SIMULATORS: dict[str, Callable[..., Floats]] = {
    "poisson": processes.poisson,
    "thomas": processes.thomas,
    "cauchy": processes.cauchy,
    "log-gaussian": processes.log_gaussian,
}


class Diagnostics:
    """The fit on the ground's plane, where distances are true.

    `about` is the intensity that the clusters lie about: the covariates' part and the broad trend.
    """

    def __init__(self, fitted: FittedModel) -> None:
        self._fitted, self._clustering, cells = fitted, fitted.clustering, fitted.intensity_cells
        values = cells.values[INTENSITY]
        trend = fitted.unexplained.factor(cells, broad=True) if fitted.unexplained else 1.0
        both = replace(cells, values={"fitted": values, "about": values * trend})
        self._cells = fitted.ground.flattened(both)
        xy = fitted.ground.to_plane(fitted.xy)
        self._xy = xy[self._cells.rows_of(xy) >= 0]

    def simulate(self, generator: Generator) -> Floats:
        """On the map."""
        ground, cells = self._fitted.ground, self._fitted.domain.cells
        xy = ground.from_plane(self._simulate(generator), cells.grid)
        return xy[cells.window.contains(xy) & (cells.rows_of(xy) >= 0)] if ground.crs else xy

    def simulation_effort(self) -> float:
        """About how many points one simulation draws, before it thins them to the intensity."""
        clustering, (xmin, xmax, ymin, ymax) = self._clustering, self._cells.window.bounds
        margins = {"thomas": processes.THOMAS_MARGIN, "cauchy": processes.CAUCHY_MARGIN}
        if clustering.shape not in margins:
            return len(self._xy) + self._cells.grid.size
        extra = 2 * margins[clustering.shape] * clustering.scale
        peak = self._cells.values["about"].max()
        return float(peak * (xmax - xmin + extra) * (ymax - ymin + extra))

    def k_function(self, r: ArrayLike | None) -> pd.DataFrame:
        radii = self._ring_edges() if r is None else np.atleast_1d(np.asarray(r, dtype=float))
        if radii.ndim != 1 or not len(radii) or not (np.isfinite(radii) & (radii >= 0)).all():
            raise InputError("r must be a list of distances, zero or more.")
        at_points = self._cells.values["fitted"][self._cells.rows_of(self._xy)]
        observed = inhomogeneous_k(self._xy, at_points, self._cells.region(), radii)
        return pd.DataFrame(
            {"observed": observed, "poisson": np.pi * radii**2}, pd.Index(radii, name="r")
        )

    def pair_correlation(self, simulations: int, generator: Generator) -> pd.DataFrame:
        edges = self._ring_edges()
        radii = (edges[1:] + edges[:-1]) / 2
        means = self._cells.as_map(self._cells.values["about"] * self._cells.areas, fill=0.0)
        pairs = PairCounts(self._xy, means, self._cells.grid, edges)
        expected = pairs.expected(means / means.sum())

        def ratio(xy: Floats) -> Floats:
            """Pairs seen over pairs expected of as many independent points."""
            observed = count_pairs(xy, edges) if len(xy) > 1 else np.nan
            return observed / (expected * max(len(xy), 1) ** 2)

        table = pd.DataFrame(
            {"observed": ratio(self._xy), "fitted": 1 + self._clustering.excess(radii)},
            index=pd.Index(radii, name="r"),
        )
        if simulations > 0:
            curves = pd.DataFrame(ratio(self._simulate(generator)) for _ in range(simulations))
            table["lower"], table["upper"] = curves.min().to_numpy(), curves.max().to_numpy()
        return table

    def _simulate(self, generator: Generator) -> Floats:
        intensity = Intensity.on(self._cells, self._cells.values["about"])
        simulator = SIMULATORS[self._clustering.shape]
        return simulator(intensity, generator=generator, **self._clustering.parameters)

    def _ring_edges(self) -> Floats:
        reach = default_reach(self._cells.areas.sum())
        if not self._clustering.is_poisson:
            reach = min(reach, 2 * self._clustering.reach(0.005))
        return np.linspace(0, reach, RINGS + 1)


def smoothed_residuals(fitted: FittedModel) -> Floats:
    """Observed minus fitted intensity under a Gaussian kernel, corrected at the edges."""
    cells, grid = fitted.intensity_cells, fitted.domain.grid
    bandwidth = default_reach(cells.areas.sum()) / 6
    areas = cells.areas * fitted.ground.area_scale(cells)

    def smooth(values: Floats) -> Floats:
        sigma = bandwidth / grid.dy, bandwidth / grid.dx
        smoothed = gaussian_filter(cells.as_map(values, 0.0), sigma, mode="constant")
        return smoothed.ravel()[cells.cells]

    counts = np.bincount(cells.rows_of(fitted.xy), minlength=len(cells))
    return cells.as_map(smooth(counts - cells.values[INTENSITY] * areas) / smooth(areas))
