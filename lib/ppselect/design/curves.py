"""The basis functions from which a covariate's curve is made.

A value x has a position p from 0 to 1 (see `Axis`). Its curve is

    β₀ x + Σ βⱼ cos(jπp),   for j = 1 to 7.

For selection the cosines are made uncorrelated with x and with each other, by Gram-Schmidt, so that
each adds only what the earlier ones cannot give.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ppselect.arrays import Floats

N_COSINES = 7
# The first few give humps and bends. The rest sharpen them into steps and narrow peaks.
N_BROAD_COSINES = 3
KNOTS = 33
MOST_ROWS = 200_000
# The share of a cosine's variance that the line and the earlier ones must leave unexplained.
LEAST_RESIDUAL_VARIANCE = 1e-4


@dataclass(frozen=True)
class Axis:
    """Takes a covariate's `values` to `positions` from 0 to 1, and is level beyond them.

    A position is the mean of the rank and the place in the range, so that a curve can bend both
    where the rows are many and in a long tail.
    """

    values: tuple[float, ...]
    positions: tuple[float, ...]

    @classmethod
    def of(cls, column: Floats, weights: Floats | None = None) -> "Axis":
        ranks, some = np.linspace(0, 1, KNOTS), some_rows(len(column))
        weights = np.ones(len(column)) if weights is None else weights
        knots = np.quantile(column[some], ranks, weights=weights[some], method="inverted_cdf")
        knots[[0, -1]] = column.min(), column.max()
        values, tied = np.unique(knots, return_inverse=True)
        ranks = np.bincount(tied, ranks) / np.bincount(tied)
        positions = sum((each - each[0]) / (np.ptp(each) or 1) for each in (ranks, values)) / 2
        return cls(tuple(values.tolist()), tuple(np.asarray(positions).tolist()))

    def held(self, column: Floats) -> Floats:
        return np.clip(column, self.values[0], self.values[-1])

    def place(self, column: Floats) -> tuple[Floats, Floats]:
        """Each value's position p, and cos πp."""
        position = np.interp(column, self.values, self.positions)
        return position, np.cos(np.pi * position)

    def mix(
        self, weights: tuple[float, ...], column: Floats, place: tuple[Floats, Floats]
    ) -> Floats:
        """`weights` multiply the covariate itself, then cos jπp for j = 1 to `N_COSINES`, and then
        the Legendre polynomials of 2p − 1 from the first degree on.
        """
        cosines, powers = np.append(0, weights[1 : 1 + N_COSINES]), weights[1 + N_COSINES :]
        mixed = chebyshev.chebval(place[1], chebyshev.chebtrim(cosines))
        if weights[0]:
            mixed += weights[0] * self.held(column)
        if any(powers):
            mixed += legendre.legval(2 * place[0] - 1, (0, *powers))
        return mixed


def plain_basis(axis: Axis) -> list[tuple[float, ...]]:
    """Each cosine alone, and a line and a parabola in the position, which unlike the cosines keep
    their slope at the ends. All have unit variance where positions are even."""
    sizes, df = np.sqrt([0, *[2] * N_COSINES, 3, 5]), len(axis.values) - 1
    kept = [*range(1, 1 + N_COSINES)][:df] + [1 + N_COSINES, 2 + N_COSINES][:df]
    return [tuple(row) for row in np.diag(sizes)[kept].tolist()]


def uncorrelated_basis(
    axis: Axis, column: Floats, weights: Floats | None = None, count: int = N_COSINES
) -> list[tuple[float, ...]]:
    """Each cosine less what the line and the earlier ones explain. Those that add nothing, as on a
    covariate with two values, are left out."""
    some = some_rows(len(column))
    deviation = float(column[some].std())
    if not deviation > 0:
        return []
    basis = chebyshev.chebvander(axis.place(column[some])[1], count)
    basis[:, 0] = column[some] / deviation
    covariance = np.cov(basis.T, aweights=None if weights is None else weights[some])
    mixes: list[Floats] = []
    for index, cosine in enumerate(np.eye(1 + count)):
        residual = cosine - sum((cosine @ covariance @ mix) * mix for mix in mixes)
        variance = residual @ covariance @ residual
        if variance > LEAST_RESIDUAL_VARIANCE * covariance[index, index] + 1e-12:
            mixes.append(residual / np.sqrt(variance))
    return [(float(mix[0] / deviation), *mix[1:].tolist()) for mix in mixes[1:]]


def some_rows(count: int, most: int = MOST_ROWS) -> slice:
    # An odd step is unlikely to keep to a few columns of a grid.
    return slice(None, None, count // most | 1)
