"""Pairs of points by distance, and the pair correlation g that fits them best.

Ring k holds oₖ ordered pairs. Independent points would give it eₖ, and g adds xₖ = ∫ (g − 1) de
over the ring. The parameters of g maximise the second-order composite likelihood (Waagepetersen,
2007)

    Σ tₖ (oₖ log(1 + xₖ / eₖ) − xₖ).

The weights tₖ = (1 + nₖ / 5)^−½ are this project's. nₖ is the number of neighbours that a point
would have out to ring k.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ppselect.arrays import Floats
from ppselect.clustering.lags import around_circles
from ppselect.clustering.shapes import SHAPES, Clustering, excess
from ppselect.geometry.grid import Grid

RING_RATIO = 1.2
NODES_PER_RING = 3
MOST_ORIGINS = 10_000
NEIGHBOURS_TRUSTED = 5
# Twice the gain in composite likelihood over Poisson that counts as clustering.
EVIDENCE_NEEDED = 6.0


def default_reach(area: float) -> float:
    return math.sqrt(area) / 4


def multiplicity(xy: Floats) -> float:
    """The mean number of points at a point's own location."""
    repeats = np.unique(xy, axis=0, return_counts=True)[1]
    return float(repeats @ repeats / len(xy))


class PairCounts:
    """Ordered pairs of distinct locations, in rings about each point.

    `counts` is the map of the points on `grid`, and `edges` are the rings' radii.
    """

    def __init__(self, xy: Floats, counts: Floats, grid: Grid, edges: Floats) -> None:
        self._grid, self._counts, self.edges = grid, counts, edges
        nodes, weights = np.polynomial.legendre.leggauss(NODES_PER_RING)
        widths = np.diff(self.edges)[:, None]
        self._radii = self.edges[:-1, None] + widths * (nodes + 1) / 2
        self._steps = widths * weights / 2
        self.observed = count_pairs(xy, self.edges)
        self.multiplicity = multiplicity(xy)

    def expected(self, means: Floats) -> Floats:
        """The pairs in each ring if points were independent, with this map of mean counts."""
        return self._pairs_between(means, means).sum(axis=1)

    def expected_under(self, means: Floats, clustering: Clustering) -> Floats:
        """The same for points that cluster about those means."""
        pairs = np.maximum(self._pairs_between(means, means), 0)
        return (pairs * (1 + clustering.excess(self._radii))).sum(axis=1)

    def luck(self, means: Floats) -> Floats:
        """The pairs in each ring that come from points falling where the `means` about them are
        high, more often than those expect."""
        return 2 * self._pairs_between(self._counts - means, means).sum(axis=1)

    def fit(
        self, means: Floats, shapes: Sequence[str] = SHAPES, absorbed: Iterable[Floats] = ()
    ) -> Clustering:
        """The shape of greatest second-order composite likelihood, or Poisson.

        Fitted `means` follow the clusters a little, and so hide some pairs. Those are put back,
        as REML does, given maps whose outer products add up to the covariance of `means`.
        """
        means = means * self._counts.sum() / means.sum()
        expected = np.maximum(self._pairs_between(means, means), 0)
        # As in Landy and Szalay's estimator. It has mean zero, and would swamp weak clustering.
        observed = self.observed - self.luck(means)
        for errors in absorbed:
            observed += self._pairs_between(errors, errors).sum(axis=1)
        fits = [self._fit_shape(shape, observed, expected) for shape in shapes]
        gain, best = max(fits, key=lambda fit: fit[0])
        # Each pair was counted from both ends, so the gain is already doubled.
        found = gain > EVIDENCE_NEEDED * self.multiplicity**2
        return replace(best if found else Clustering(), multiplicity=self.multiplicity)

    def _pairs_between(self, first: Floats, second: Floats) -> Floats:
        """One row a ring, one column a node of the ring's quadrature."""
        return self._steps * around_circles(first, second, self._grid, self._radii)

    def _fit_shape(
        self, shape: str, observed: Floats, expected: Floats
    ) -> tuple[float, Clustering]:
        """Search a grid of peaks and scales, and zoom in on its best point."""
        independent = expected.sum(axis=1) + 1e-12
        low, high = np.log([1e-3, self.edges[1] / 2]), np.log([1e7, self.edges[-1] / 2])
        centre, half, steps = (low + high) / 2, (high - low) / 2, 25
        # Wide rings share their points, so their many pairs are far from independent.
        neighbours = np.cumsum(independent) / self._counts.sum()
        trust = (1 + neighbours / NEIGHBOURS_TRUSTED) ** -0.5
        for _ in range(7):
            axes = np.exp(np.clip(np.linspace(centre - half, centre + half, steps), low, high))
            peaks, scales = axes.T
            extra = excess(shape, peaks[:, None, None, None], self._radii / scales[:, None, None])
            extra = (extra * expected).sum(axis=-1)
            gains = (trust * (observed * np.log1p(extra / independent) - extra)).sum(axis=-1)
            i, j = np.unravel_index(gains.argmax(), gains.shape)
            centre, half, steps = np.log([peaks[i], scales[j]]), half * 4 / (steps - 1), 11
        return float(gains[i, j]), Clustering(shape, float(peaks[i]), float(scales[j]))


def geometric_rings(grid: Grid, reach: float) -> Floats:
    first = min(reach / 100, grid.dx, grid.dy)
    count = math.ceil(math.log(reach / first) / math.log(RING_RATIO))
    return np.append(0.0, np.geomspace(first, reach, count + 1))


def count_pairs(xy: Floats, edges: Floats) -> Floats:
    """Past 10,000 points, count about an evenly spread share of them and scale up."""
    origins = xy[np.lexsort(xy.T)][:: math.ceil(len(xy) / MOST_ORIGINS)]
    counts = KDTree(origins).count_neighbors(KDTree(xy), edges, cumulative=False)
    return counts[1:] * len(xy) / len(origins)
