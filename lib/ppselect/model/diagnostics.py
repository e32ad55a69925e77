"""Checking a fit against its points: simulation, second-order summaries and residuals."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter

from ppselect.arrays import Floats
from ppselect.clustering.kfunction import inhomogeneous_k
from ppselect.clustering.pairs import PairCounts, default_reach
from ppselect.errors import InputError
from ppselect.model.state import State
from ppselect.simulation import processes

RINGS = 25
SIMULATORS: dict[str, Callable[..., Floats]] = {
    "poisson": processes.poisson,
    "thomas": processes.thomas,
    "cauchy": processes.cauchy,
    "log-gaussian": processes.log_gaussian,
}


def simulate(state: State, generator: Generator) -> Floats:
    simulator = SIMULATORS[state.clustering.shape]
    return simulator(state.intensity, generator=generator, **state.clustering.parameters)


def simulation_effort(state: State) -> float:
    """About how many points one simulation draws, before it thins them to the intensity."""
    clustering, (xmin, xmax, ymin, ymax) = state.clustering, state.cells.window.bounds
    margins = {"thomas": processes.THOMAS_MARGIN, "cauchy": processes.CAUCHY_MARGIN}
    if clustering.shape not in margins:
        return len(state.xy)
    extra = 2 * margins[clustering.shape] * clustering.scale
    return float(state.with_trend.max() * (xmax - xmin + extra) * (ymax - ymin + extra))


def k_function(state: State, r: ArrayLike | None) -> pd.DataFrame:
    radii = _ring_edges(state) if r is None else np.atleast_1d(np.asarray(r, dtype=float))
    if radii.ndim != 1 or not len(radii) or not (np.isfinite(radii) & (radii >= 0)).all():
        raise InputError("r must be a list of distances, zero or more.")
    at_points = state.fitted[state.cells.rows_of(state.xy)]
    observed = inhomogeneous_k(state.xy, at_points, state.cells.region(), radii)
    return pd.DataFrame(
        {"observed": observed, "poisson": np.pi * radii**2}, pd.Index(radii, name="r")
    )


def pair_correlation(state: State, simulations: int, generator: Generator) -> pd.DataFrame:
    edges = _ring_edges(state)
    radii = (edges[1:] + edges[:-1]) / 2
    table = pd.DataFrame(
        {
            "observed": _pair_ratio(state, state.xy, edges),
            "fitted": 1 + state.clustering.excess(radii),
        },
        index=pd.Index(radii, name="r"),
    )
    if simulations > 0:
        curves = pd.DataFrame(
            _pair_ratio(state, simulate(state, generator), edges) for _ in range(simulations)
        )
        table["lower"], table["upper"] = curves.min().to_numpy(), curves.max().to_numpy()
    return table


def smoothed_residuals(state: State) -> Floats:
    """Observed minus fitted intensity under a Gaussian kernel, corrected at the edges."""
    cells, grid = state.cells, state.cells.grid
    bandwidth = default_reach(cells.areas.sum()) / 6

    def smooth(values: Floats) -> Floats:
        spread = bandwidth / grid.dy, bandwidth / grid.dx
        return gaussian_filter(values, spread, mode="constant").ravel()[cells.cells]

    residuals = _count_map(state, state.xy) - state.mean_counts(state.fitted)
    return cells.spread(smooth(residuals) / smooth(cells.spread(cells.areas, fill=0.0)))


def _ring_edges(state: State) -> Floats:
    reach = default_reach(state.cells.areas.sum())
    if not state.clustering.is_poisson:
        reach = min(reach, 2 * state.clustering.reach(0.005))
    return np.linspace(0, reach, RINGS + 1)


def _pair_ratio(state: State, xy: Floats, edges: Floats) -> Floats:
    """Pairs seen over pairs expected of as many independent points, which corrects for edges."""
    if len(xy) < 2:
        return np.full(len(edges) - 1, np.nan)
    pairs = PairCounts(xy, _count_map(state, xy), state.cells.grid, edges)
    means = state.mean_counts(state.with_trend)
    return pairs.observed / pairs.expected(means * len(xy) / means.sum())


def _count_map(state: State, xy: Floats) -> Floats:
    rows = state.cells.rows_of(xy)
    counts = np.bincount(rows[rows >= 0], minlength=len(state.cells))
    return state.cells.spread(counts.astype(float), fill=0.0)
