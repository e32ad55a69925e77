"""One test of some coefficients, from which both their p-value and their interval follow.

k coefficients β have the variance V, which is known to ν degrees of freedom. Then

    T = βᵀV⁻¹β,   p = min(P(F(k, ν) > T / k) / s, 1),

where s is the form's share of its candidate's level: Bonferroni's allowance for the other forms.
Every correction to T is made by scaling V, so that the interval always agrees with p.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri, exprel, fdtrc, fdtri, ndtri

from ppselect.arrays import Floats

LEVEL = 0.05
MOST_DF = 1e7


@dataclass(frozen=True, eq=False)
class Test:
    """An estimate whose `variance` is itself known to `df` degrees of freedom. It is one of
    several forms that were tried, and so has only a `share` of any level."""

    coef: Floats
    variance: Floats
    share: float = 1.0
    df: float = MOST_DF

    @cached_property
    def statistic(self) -> float:
        return max(float(self.coef @ np.linalg.lstsq(self.variance, self.coef)[0]), 0.0)

    @cached_property
    def p_value(self) -> float:
        size = len(self.coef)
        return min(float(fdtrc(size, self.df, self.statistic / size)) / self.share, 1.0)

    @property
    def minus_log_p(self) -> float:
        """About −log p, which still ranks the forms where p itself underflows."""
        if (p_value := self.p_value) > 1e-300:
            return -np.log(p_value)
        half = self.statistic / 2
        return float(half - (len(self.coef) / 2 - 1) * np.log(half) + np.log(self.share))

    @cached_property
    def covariance(self) -> Floats:
        """That whose normal 95% region leaves out zero just when p < 0.05."""
        size = len(self.coef)
        critical = size * fdtri(size, self.df, 1 - LEVEL * self.share)
        is_inflated = self.share < 1 or self.df < MOST_DF
        return self.variance * (critical / chdtri(size, LEVEL) if is_inflated else 1)

    def inflated(self, factor: float, df: float) -> "Test":
        """With the variance times `factor`, which is known to `df` degrees of freedom."""
        return replace(self, variance=factor * self.variance, df=min(self.df, df))

    def inflation(self, added: Floats, df: float) -> tuple[float, float]:
        """The factor that does to the statistic what the `added` variance would, and its degrees
        of freedom by Satterthwaite's rule."""
        wider = Test(self.coef, self.variance + added).statistic
        factor = self.statistic / wider if wider else 1.0
        return factor, df / max(1 - 1 / factor, 1e-9) ** 2

    def as_deviance(self, gradient: float) -> "Test":
        """With twice the area under the score, from zero to the estimate, for Wald's statistic.

        `gradient` is the estimate times the score at zero. It is the smaller where the field takes
        a missing map's place, and the larger for a habitat with no points. In between, the score's
        slope is taken to change exponentially, which is exact for a Poisson count.
        """
        ratio = np.clip(gradient / max(self.statistic, 1e-300), 1e-3, 1e9)
        growth = brentq(lambda growth: exprel(growth) - ratio, -2 / ratio, 30)
        factor = 2 * (ratio - 1) / growth if abs(growth) > 1e-6 else 1
        return replace(self, variance=self.variance / factor)

    def rules_out(self, limit: float, term_covariance: Floats, is_nonlinear: bool) -> bool:
        """Whether its interval lies within ±`limit`. A nonlinear effect that shows at all may be
        large somewhere, however small its variance."""
        is_hinted = is_nonlinear and self.p_value < LEVEL
        return not is_hinted and max(map(abs, self.interval(term_covariance))) <= limit

    def interval(self, term_covariance: Floats) -> tuple[float, float, float]:
        """A slope with its 95% bounds. For several, the standard deviation of what they add to the
        log intensity, with its bounds.
        """
        errors = ndtri(1 - LEVEL / 2)
        if len(self.coef) == 1:
            slope, margin = self.coef[0], errors * np.sqrt(self.covariance[0, 0])
            return float(slope), float(slope - margin), float(slope + margin)
        root = np.linalg.cholesky(term_covariance).T
        variances, axes = np.linalg.eigh(root @ self.covariance @ root.T)
        variances, centre = np.maximum(variances, 1e-30), axes.T @ root @ self.coef

        def inner(pull: float) -> Floats:
            return centre / (1 + np.exp(pull) * variances)

        def excess(pull: float) -> float:
            return float((centre - inner(pull)) ** 2 @ (1 / variances) - chdtri(len(centre), LEVEL))

        # The 95% ellipsoid's point nearest to zero. Noise shortens a norm only along its own line.
        lower = np.linalg.norm(inner(brentq(excess, -200, 200))) if excess(200) > 0 else 0
        size = float(np.linalg.norm(centre))
        return size, float(lower), size + float(errors * np.sqrt(variances[-1]))
