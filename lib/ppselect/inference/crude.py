"""The crude association: how the points go with one covariate alone, across the whole window."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.estimates import sandwich
from ppselect.clustering.field.surface import variance_about
from ppselect.design.curves import some_rows
from ppselect.design.forms import NEAR_SHARES
from ppselect.inference.analysis import Analysis
from ppselect.inference.estimation import Selection
from ppselect.inference.selection.candidates import Hypothesis, Model
from ppselect.inference.selection.fits import Fits
from ppselect.inference.selection.pooled import PooledFits
from ppselect.inference.selection.significance import Test
from ppselect.likelihood.newton import plain_maximum
from ppselect.likelihood.poisson import PoissonLikelihood

BINS, ROWS_FOR_EDGES = 12, 5000
# Of the last Newton step, which is still taken, in squared standard errors.
LAST_STEP = 0.01


def crude_tests(fits: Fits, selection: Selection) -> Callable[[Hypothesis], Test]:
    return fits.test_alone if isinstance(fits, PooledFits) else _Sandwiches(fits, selection).test


class _Sandwiches:
    """Poisson estimates, with the sandwich covariance under the selected model and its field."""

    def __init__(self, fits: Fits, selection: Selection) -> None:
        self._fits, likelihood = fits, fits.likelihood
        model, coef = selection.model, selection.estimate.coef
        submodel, field_fit = fits.submodel(model), fits.field_fit(model)
        field = variance_about(fits.field, submodel, coef[model.columns], field_fit)
        self._field = replace(field, extra_variance=fits.extra_variance(model))
        means = likelihood.variance_function(likelihood.means(coef))
        self._score_variance = self._field.of_score(likelihood, means)

    def test(self, form: Hypothesis) -> Test:
        model = Model([form])
        submodel, block = self._fits.submodel(model), np.ix_(model.columns, model.columns)
        coef, curvature, exists = plain_maximum(submodel, LAST_STEP)
        if exists:
            inverse = np.linalg.inv(curvature)
            variance = inverse @ self._score_variance[block] @ inverse
        else:
            # The selected model expects points in an empty level, which would swell its error.
            ridged = self._fits.poisson(model)
            coef, variance = ridged.coef, sandwich(submodel, self._field, ridged.coef, ridged.ridge)
        return Test(coef[1:], variance[1:, 1:], form.share)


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


def binned_rates(analysis: Analysis, likelihood: PoissonLikelihood) -> dict[str, BinnedRates]:
    data, terms = analysis.observations, analysis.terms
    # Each stratum counts as much as its points do.
    exposure = likelihood.exposure * np.exp(
        likelihood.predictor(np.zeros(1 + likelihood.Z.shape[1]))
    )
    found = {}
    for name in (each for each in terms.covariates if each != terms.measures.compared):
        values = data.table.values[name][data.quadrature.rows]
        if name in terms.levels:
            bins = np.unique(values, return_inverse=True)[1]
            values = bins.astype(float)
        else:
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
        whole = BinnedRates(sums / np.maximum(sizes, 1e-300), points, sizes / sizes.sum())
        found[name] = replace(whole, **{k: v[sizes > 0] for k, v in vars(whole).items()})
    return found
