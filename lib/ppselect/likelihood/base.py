"""What every likelihood has: rows, their means, and the sums that Newton's method needs.

Row i has the terms zᵢ, a weight wᵢ and a count yᵢ. With a leading 1 in zᵢ, the linear predictor is
ηᵢ = βᵀzᵢ. A subclass gives the mean μᵢ and the variance function V. The link is canonical, so

    U = Σ zᵢ (yᵢ − μᵢ)   is the score, and   A = Σ V(μᵢ) zᵢ zᵢᵀ   is the sensitivity.

If the rows fall in strata, each stratum s adds an intercept α_s to η. Those are profiled out: α_s
solves Σ μᵢ = Σ yᵢ over the stratum. U and A then keep their form, with each term centred on its
V-weighted mean in the stratum (McCullagh and Nelder, 1989).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from ppselect.arrays import Bools, Floats, Ints
from ppselect.geometry.grid import Grid
from ppselect.likelihood.groups import Groups, Runs

ROWS_AT_ONCE = 50_000
# A stratum with no points has this many, which keeps its intercept finite.
LEAST_POINTS = 1e-9


@dataclass(frozen=True, eq=False)
class Likelihood(ABC):
    """n rows with p terms. `Z` is (n, p), with no intercept column, and coefficients are (1 + p,).

    Each row lies in one of the `cells` of `grid`, by which the field finds it. With strata, the
    common intercept only scales all of theirs, and its estimate is zero.
    """

    Z: Floats
    weights: Floats
    counts: Floats
    grid: Grid
    cells: Ints
    groups: Groups = field(default_factory=Groups)
    # False where exp(βᵀz) gives odds against a background, and no number of points.
    has_intensity: ClassVar[bool]
    # False where the strata are so small that a field could not be told from their intercepts.
    takes_field: ClassVar[bool] = True

    @abstractmethod
    def means(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        """μ, with `shift` added to the linear predictor."""

    @abstractmethod
    def variance_function(self, means: Floats) -> Floats:
        """V(μ): the counts' variances, if the points are independent."""

    @abstractmethod
    def loglik_by_row(self, coef: Floats) -> Floats:
        """Each row's part of ℓ."""

    @abstractmethod
    def calibrated(self, coef: Floats, shift: Floats | float = 0.0) -> Floats:
        """`coef` with the intercept at which the means add up to the number of points."""

    @abstractmethod
    def intercepts(self, predictor: Floats, strata: Runs) -> Floats:
        """Those at which each stratum expects its own number of points."""

    @property
    @abstractmethod
    def places(self) -> Floats:
        """How much each row counts among the places that a score sets the points against."""

    @property
    @abstractmethod
    def exposure(self) -> Floats:
        """How much each row counts among the places where a point could have been."""

    def null_exposure(self) -> Floats:
        """The `exposure`, with each stratum counting as much as its points do."""
        return self.exposure * np.exp(self.predictor(np.zeros(1 + self.Z.shape[1])))

    def binned(self, width: float) -> "Likelihood | None":
        """The same likelihood on fewer rows, if the rows can be merged in bins of this width."""
        return None

    def linearised_at(self, coef: Floats) -> Self:
        """The rows whose log means are linear in β, and agree with the true ones near `coef`."""
        return self

    def statistics(self) -> dict[str, float]:
        """The numbers of whatever it has besides the points."""
        return {}

    def variances(self, coef: Floats) -> Floats:
        """V(μ) at these coefficients."""
        return self.variance_function(self.means(coef))

    def derivatives(self, coef: Floats) -> tuple[Floats, Floats]:
        """U and A."""
        means = self.means(coef)
        errors, variances = self.counts - means, self.variance_function(means)
        centred = self.centred(variances)
        return np.append(errors.sum(), errors.dot(centred.Z)), centred.sensitivity(variances)

    @property
    def n_points(self) -> float:
        return float(self.counts.sum())

    def restrict(self, support: Bools) -> Self:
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

    def centred(self, weights: Floats) -> Self:
        """With the terms' contrasts within strata, which are all that bears on their slopes."""
        if (strata := self.groups.runs) is None:
            return self
        Z, totals = np.empty(self.Z.shape, order="F"), np.maximum(strata.sums(weights), 1e-300)
        for column, centred in zip(self.Z.T, Z.T, strict=True):
            np.subtract(column, strata.by_row(strata.sums(column * weights) / totals), out=centred)
        return replace(self, Z=Z)

    def within_places(self, weights: Floats) -> Self | None:
        """With the terms' contrasts among the rows of each place. None if no place has several."""
        if not self.groups.shares_places:
            return None
        Z = np.array([self.groups.within_places(column, weights) for column in self.Z.T])
        return replace(self, Z=Z.reshape(self.Z.shape[::-1]).T)

    def loglik(self, coef: Floats) -> float:
        return float(self.loglik_by_row(coef).sum())

    def rows(self, kept: Bools | Ints) -> Self:
        arrays = {name: getattr(self, name)[kept] for name in ("Z", "weights", "counts", "cells")}
        return replace(self, **arrays, groups=self.groups.take(kept))

    def ungrouped(self) -> "Likelihood":
        """The same rows, with one intercept for them all."""
        return replace(self, groups=Groups())

    def as_offset(self, coef: Floats) -> "Likelihood":
        """With no terms, and their fitted values in the weights."""
        weights = self.weights * np.exp(self.predictor(coef))
        return replace(self.ungrouped(), Z=self.Z[:, :0], weights=weights)

    def in_strata_with_points(self) -> Bools:
        """Marks the rows of the strata that hold any."""
        strata = self.groups.stratum_of(len(self.counts))
        return (np.bincount(strata, self.counts) > 0)[strata]

    def as_map(self, values: Floats) -> Floats:
        return np.bincount(self.cells, values, self.grid.size).reshape(self.grid.shape)

    def sensitivity(self, variances: Floats) -> Floats:
        """A = Σ vᵢ zᵢ zᵢᵀ."""
        matrix = np.zeros((1 + self.Z.shape[1],) * 2)
        matrix[0] = matrix[:, 0] = np.append(variances.sum(), variances.dot(self.Z))
        for start in range(0, len(variances), ROWS_AT_ONCE):
            rows = slice(start, start + ROWS_AT_ONCE)
            scaled = self.Z[rows] * np.sqrt(variances[rows])[:, None]
            matrix[1:, 1:] += scaled.T.dot(scaled)
        return matrix

    def _points_in(self, strata: Runs) -> Floats:
        return np.maximum(strata.sums(self.counts), LEAST_POINTS)

    def _log_ratios(self, predictor: Floats, strata: Runs, totals: Floats) -> Floats:
        """Of the `totals` to each stratum's Σ w exp(predictor), without overflow."""
        peaks = strata.peaks(predictor)
        sums = strata.sums(self.weights * np.exp(predictor - strata.by_row(peaks)))
        return np.log(totals / sums) - peaks
