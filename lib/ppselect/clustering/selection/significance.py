"""Tests of one candidate, given the others in a model."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtri, stdtrit, xlogy

from ppselect.arrays import Floats, Ints
from ppselect.clustering.field.directions import inflation
from ppselect.clustering.field.latent import Latent
from ppselect.clustering.field.scales import Scales

MOST_FREEDOM = 1e9
THRESHOLD_TAIL = 0.0025
_GROWTHS = np.linspace(1e-4, 30, 3000)


@dataclass(frozen=True, eq=False)
class Test:
    """An estimate, and its χ² `statistic` under a variance that is itself known to `freedom`
    degrees of freedom. `inflation` is a further factor on that variance. A score or a deviance
    `is_chi_squared`, since its variance was estimated without the candidate too.

    Where no field was found the interval is Poisson's. The p-value still allows for a faint trend
    that went unseen, since a smooth map would otherwise be selected for resembling it.
    """

    coef: Floats
    variance: Floats
    statistic: float
    freedom: float = MOST_FREEDOM
    freedom_seen: float = MOST_FREEDOM
    inflation: float = 1.0
    has_field: bool = False
    is_chi_squared: bool = False

    @classmethod
    def wald(cls, coef: Floats, variance: Floats) -> "Test":
        return cls(coef, variance, float(coef @ np.linalg.lstsq(variance, coef)[0]))

    @property
    def p_value(self) -> float:
        size, statistic = len(self.coef), max(self.statistic, 0) / self.inflation
        if self.is_chi_squared or self.freedom >= MOST_FREEDOM:
            return float(chdtrc(size, statistic))
        return float(fdtrc(size, min(self.freedom, self.freedom_seen), statistic / size))

    def tempered(self, slope_ratio: float, score_statistic: float, clusters_only: bool) -> "Test":
        """Wald's test, corrected by the fit without the candidate. `slope_ratio` is the score there
        over its linear extrapolation from the estimate.

        Where the score is the weaker, the field took over when the candidate left. In a normal
        regression the two statistics would then give the degrees of freedom exactly. With
        `clusters_only` there is no trend to mistake, and that regression's deviance is used.

        Where it is the stronger, Wald's test is too weak, as for a habitat that holds no points.
        The information is then taken to change exponentially, which is exact for a Poisson count.
        """
        if clusters_only and slope_ratio < 1:
            factor = -xlogy(slope_ratio, slope_ratio) / (1 - slope_ratio) if slope_ratio > 0 else 0
            return replace(self, statistic=self.statistic * float(factor), is_chi_squared=True)
        ratio = min(slope_ratio, score_statistic / max(self.statistic, 1e-300))
        if not clusters_only and ratio < 1:
            freedom = (ratio * self.statistic - len(self.coef)) / (1 - ratio)
            return replace(self, freedom_seen=max(freedom, 1.0))
        ratios = np.expm1(_GROWTHS) / _GROWTHS
        factor = np.interp(slope_ratio, ratios, 2 * (ratios - 1) / _GROWTHS)
        return replace(self, statistic=self.statistic * float(factor))

    @property
    def widening(self) -> float:
        """The factor on standard errors with which a normal 95% interval is the right one."""
        if not self.has_field:
            return 1.0
        return float(stdtrit(self.freedom, 0.975) / ndtri(0.975) * np.sqrt(self.inflation))

    @property
    def caution(self) -> float:
        """The factor on the variance with which a normal test is as strict, near a threshold."""
        return float(stdtrit(self.freedom, THRESHOLD_TAIL) / ndtri(THRESHOLD_TAIL)) ** 2

    @property
    def covariance(self) -> Floats:
        return self.variance * self.widening**2


def allowances(
    scales: Scales, latent: Latent, instruments: Floats, variances: Floats
) -> list[dict[str, Any]]:
    """`freedom` and `inflation` for scores with these instruments and variances.

    The degrees of freedom are Satterthwaite's. They are few for a map so smooth that only the
    broadest waves bear on it.
    """
    if not len(instruments):
        return []
    noise = latent.evidence.variance_of(scales.forms(instruments))
    freedoms = np.clip(2 * variances**2 / np.maximum(noise, 1e-300), 1, MOST_FREEDOM)
    if not latent.variances.any():
        return [{"freedom": float(freedom)} for freedom in freedoms]
    factors = inflation(scales.lattice.grid, instruments, latent.equations.residual)
    return [
        {"freedom": float(freedom), "inflation": float(factor), "has_field": True}
        for freedom, factor in zip(freedoms, factors, strict=True)
    ]


def direction(information: Floats, columns: Ints, coef: Floats) -> Floats:
    """How all coefficients change when those in `columns` move by `coef` and the rest follow."""
    response = np.linalg.solve(information, np.eye(len(information))[:, columns])
    return response @ np.linalg.solve(response[columns], coef)
