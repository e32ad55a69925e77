"""The rate of points that was observed along each covariate, with nothing allowed for."""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.curves import some_rows
from ppselect.design.forms import NEAR_SHARES
from ppselect.inference.analysis import Analysis
from ppselect.likelihood.base import Likelihood

BINS, ROWS_FOR_EDGES = 12, 5000


@dataclass(frozen=True, eq=False)
class BinnedRates:
    """For each level of a covariate, or each run of its values: the mean value, the points, and
    the share of the area or of the background."""

    values: Floats
    points: Floats
    shares: Floats

    @property
    def rates(self) -> Floats:
        """Against the overall rate."""
        return self.points / self.points.sum() / self.shares

    @property
    def high_over_low(self) -> float:
        """The rate in the top quarter, over that in the bottom one."""
        middles = np.cumsum(self.shares) - self.shares / 2
        ends = middles >= min(0.75, middles[-1]), middles <= max(0.25, middles[0])
        high, low = (self.points[end].sum() / self.shares[end].sum() for end in ends)
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(high / low)


def binned_rates(analysis: Analysis, likelihood: Likelihood) -> dict[str, BinnedRates]:
    data, terms = analysis.observations, analysis.terms
    exposure, found = likelihood.null_exposure(), {}
    for name in (each for each in terms.covariates if each != terms.measures.compared):
        if name in terms.levels:
            bins = np.unique(data.table.values[name][data.quadrature.rows], return_inverse=True)[1]
            values = bins.astype(float)
        else:
            values = analysis.values(name)
            near = NEAR_SHARES[:2] * (name in terms.measures.distances)
            ranks, some = (
                [*near, *np.arange(1, BINS) / BINS],
                some_rows(len(values), ROWS_FOR_EDGES),
            )
            edges = np.quantile(values[some], ranks, weights=exposure[some], method="inverted_cdf")
            bins = np.searchsorted(edges, values)
        sums, points, sizes = (
            np.bincount(bins, w) for w in (values * exposure, likelihood.counts, exposure)
        )
        held, shares = sizes > 0, sizes / sizes.sum()
        found[name] = BinnedRates(sums[held] / sizes[held], points[held], shares[held])
    return found
