"""Scores and their variances for a clustered pattern."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import expit, logit

from ppselect.arrays import Bools, Floats, Ints
from ppselect.clustering.convolution import Convolution, cell_kernel
from ppselect.clustering.groups import Groups, Runs
from ppselect.clustering.shapes import Clustering
from ppselect.geometry.grid import Grid

# Cells are merged into blocks while that hides less than this share of the Poisson variance.
HIDDEN_VARIANCE = 0.05
LEAST_EIGENVALUE = 1e-11
ROWS_AT_ONCE = 50_000
# A stratum with no points has this many, which keeps its intercept finite.
LEAST_POINTS = 1e-9
MOST_STEPS = 50


@dataclass(frozen=True, eq=False)
class Sample:
    """A quadrature whose rows lie in the given `cells` of `grid`. Z has no intercept column.

    The intercepts of strata are profiled out: at any slopes, each stratum expects its own number of
    points. The common intercept then only scales them all, and its estimate is zero.
    """

    Z: Floats
    weights: Floats
    counts: Floats
    grid: Grid
    cells: Ints
    groups: Groups = field(default_factory=Groups)

    @property
    def n_points(self) -> float:
        return float(self.counts.sum())

    @property
    def exposure(self) -> Floats:
        """How much each row counts among the places where a point could have been."""
        return self.weights

    def restrict(self, support: Bools) -> "Sample":
        """The terms marked in `support`, whose first entry is the intercept's."""
        return self if support.all() else replace(self, Z=self.Z[:, support[1:]])

    def predictor(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        """βᵀz, with `shift` and the stratum's intercept added."""
        # In place, since there can be millions of rows. `dot` is quicker than @ on one column.
        predictor = self.Z.dot(coef[1:])
        predictor += shift
        if strata := self.groups.runs:
            predictor += strata.by_row(self.intercepts(predictor, strata))
        predictor += coef[0]
        return predictor

    def intercepts(self, predictor: Floats, strata: Runs) -> Floats:
        """Those at which each stratum expects its own points."""
        return self._log_ratios(predictor, strata, self._points_in(strata))

    def centred(self, weights: Floats) -> "Sample":
        """With the terms' contrasts within strata, which are all that bears on their slopes."""
        if (strata := self.groups.runs) is None:
            return self
        Z, totals = np.empty(self.Z.shape, order="F"), np.maximum(strata.sums(weights), 1e-300)
        for column, centred in zip(self.Z.T, Z.T, strict=True):
            np.subtract(column, strata.by_row(strata.sums(column * weights) / totals), out=centred)
        return replace(self, Z=Z)

    def means(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        means = self.predictor(coef, shift)
        return np.multiply(np.exp(means, out=means), self.weights, out=means)

    def spread(self, means: Floats) -> Floats:
        """The counts' variances, if the points are independent."""
        return means

    def loglik(self, coef: Floats) -> float:
        return float(self.loglik_by_row(coef).sum())

    def loglik_by_row(self, coef: Floats) -> Floats:
        predictor = self.predictor(coef)
        means = np.exp(predictor)
        means *= self.weights
        return np.subtract(np.multiply(predictor, self.counts, out=predictor), means, out=means)

    def calibrated(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        """With the intercept at which the means add up to the number of points."""
        return np.append(coef[0] + np.log(self.n_points / self.means(coef, shift).sum()), coef[1:])

    def rows(self, kept: Bools | Ints) -> "Sample":
        arrays = {name: getattr(self, name)[kept] for name in ("Z", "weights", "counts", "cells")}
        return replace(self, **arrays, groups=self.groups.take(kept))

    def as_offset(self, coef: Floats) -> "Sample":
        """With no terms, and their fitted values in the weights."""
        weights = self.weights * np.exp(self.predictor(coef))
        return replace(self, Z=self.Z[:, :0], weights=weights, groups=Groups())

    def binned(self, width: float) -> "Sample | None":
        """For one term and no strata: a row for each bin of its values, and one at the points' mean
        value, which is all that the likelihood takes from them. The rows have no places."""
        if self.Z.shape[1] != 1 or self.groups.strata is not None:
            return None
        values = self.Z[:, 0]
        bins = ((values - values.min()) / width).astype(np.intp)
        weights, sums = (np.bincount(bins, each) for each in (self.weights, self.weights * values))
        weights, sums = weights[weights > 0], sums[weights > 0]
        Z = np.append(sums / weights, self.counts @ values / self.n_points)[:, None]
        counts = np.append(0 * weights, self.n_points)
        return Sample(Z, np.append(weights, 0), counts, self.grid, np.zeros(len(Z), int))

    def with_points(self) -> "Sample":
        """Without the strata that hold none."""
        strata = self.groups.strata
        return self if strata is None else self.rows((np.bincount(strata, self.counts) > 0)[strata])

    def as_map(self, values: Floats) -> Floats:
        return np.bincount(self.cells, values, self.grid.size).reshape(self.grid.shape)

    def sensitivity(self, means: Floats) -> Floats:
        """A = Σ μ_i z_i z_iᵀ."""
        matrix = np.zeros((1 + self.Z.shape[1],) * 2)
        matrix[0] = matrix[:, 0] = np.append(means.sum(), means.dot(self.Z))
        for start in range(0, len(means), ROWS_AT_ONCE):
            rows = slice(start, start + ROWS_AT_ONCE)
            scaled = self.Z[rows] * np.sqrt(means[rows])[:, None]
            matrix[1:, 1:] += scaled.T.dot(scaled)
        return matrix

    def _points_in(self, strata: Runs) -> Floats:
        return np.maximum(strata.sums(self.counts), LEAST_POINTS)

    def _log_ratios(self, predictor: Floats, strata: Runs, totals: Floats) -> Floats:
        """Of the `totals` to each stratum's Σ w exp(predictor), without overflow."""
        peaks = strata.peaks(predictor)
        sums = strata.sums(self.weights * np.exp(predictor - strata.by_row(peaks)))
        return np.log(totals / sums) - peaks


class CaseControl(Sample):
    """Rows that are points (a count of 1) or background (0), with the odds `weights` × exp(βᵀz).

    This is the logistic likelihood of Baddeley, Coeurjolly, Rubak and Waagepetersen, whose standard
    errors include the background's own sampling error.
    """

    @property
    def exposure(self) -> Floats:
        return self.weights * (1 - self.counts)

    def means(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        return expit(self._log_odds(coef, shift))

    def intercepts(self, predictor: Floats, strata: Runs) -> Floats:
        """By Newton's method on the logit of each stratum's share of points."""
        sizes, log_odds = strata.sizes, np.log(self.weights) + predictor
        points = np.minimum(self._points_in(strata), sizes - LEAST_POINTS)
        odds = sizes * points / (sizes - points)
        intercepts = self._log_ratios(predictor, strata, odds)
        for _ in range(MOST_STEPS):
            chances = expit(log_odds + strata.by_row(intercepts))
            shares = np.clip(strata.sums(chances) / sizes, 1e-300, 1 - 1e-16)
            slopes = strata.sums(self.spread(chances)) / (sizes * self.spread(shares))
            step = (logit(points / sizes) - logit(shares)) / np.maximum(slopes, 0.1)
            intercepts += step
            # What is left is about the square of the step.
            if not (step**2 * self.spread(shares) > 1e-12).any():
                break
        return intercepts

    def spread(self, means: Floats) -> Floats:
        return means * (1 - means)

    def binned(self, width: float) -> None:
        return None

    def loglik_by_row(self, coef: Floats) -> Floats:
        log_odds = self._log_odds(coef)
        return self.counts * log_odds - np.logaddexp(0, log_odds)

    def calibrated(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        log_odds = self._log_odds(coef, shift)
        bounds = -log_odds.max() - 40, -log_odds.min() + 40
        move = brentq(lambda move: expit(log_odds + move).sum() - self.n_points, *bounds)
        return np.append(coef[0] + move, coef[1:])

    def _log_odds(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        return np.log(self.weights) + self.predictor(coef, shift)


class Covariance:
    """Var(y) = m diag(μ) + diag(μ) C diag(μ), where m is the multiplicity of the points.

    C acts between blocks of cells, as large as the clustering allows at the given `means`.
    """

    def __init__(self, sample: Sample, clustering: Clustering, means: Floats) -> None:
        self._multiplicity = clustering.multiplicity
        self._convolution = None
        if not clustering.is_poisson:
            factor = _block_side(clustering, sample.grid, sample.as_map(means))
            self._grid = sample.grid.coarsen(factor)
            rows, columns = np.divmod(sample.cells, sample.grid.nx)
            self._blocks = rows // factor * self._grid.nx + columns // factor
            self._convolution = Convolution(clustering, self._grid)

    def composite(self, sample: Sample, coef: Floats) -> tuple[Floats, Floats]:
        """A, and the variance of the Poisson score: B = m A + FᵀCF with F = diag(μ) Z."""
        means = sample.spread(sample.means(coef))
        sample = sample.centred(means)
        sensitivity = sample.sensitivity(means)
        variance = self._multiplicity * sensitivity
        if self._convolution:
            white, unwhite = _whitening(sensitivity)
            totals = white.T @ self._totals(sample, means)
            spread = self._convolution.apply(self._as_maps(totals)).reshape(totals.shape) @ totals.T
            variance += unwhite @ (spread + spread.T) / 2 @ unwhite.T
        return sensitivity, variance

    def _totals(self, sample: Sample, means: Floats) -> Floats:
        """Σ μ_i z_i over each block; one row a term."""
        columns = np.arange(len(means) + 1)
        adder = sparse.csc_array((means, self._blocks, columns), (self._grid.size, len(means)))
        return np.vstack([adder.sum(axis=1), (adder @ sample.Z).T])

    def _as_maps(self, rows: Floats) -> Floats:
        return rows.reshape(-1, *self._grid.shape)


def _whitening(matrix: Floats) -> tuple[Floats, Floats]:
    """W and V with WᵀAW = I and A = VVᵀ, so that collinear terms keep their precision."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > LEAST_EIGENVALUE * values[-1]
    root = np.sqrt(values[kept])
    return vectors[:, kept] / root, vectors[:, kept] * root


def _block_side(clustering: Clustering, grid: Grid, means: Floats) -> int:
    def own_variance(side: int) -> float:
        return float(cell_kernel(clustering, grid.coarsen(side), 0, 0)[0, 0])

    crowding = (means**2).sum() / means.sum()
    cell, side = own_variance(1), 1
    while side < min(grid.shape) and (
        crowding * (side + 1) ** 2 * (cell - own_variance(side + 1)) < HIDDEN_VARIANCE
    ):
        side += 1
    return side
