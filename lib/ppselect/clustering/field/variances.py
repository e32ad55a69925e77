"""The components' variances σₖ², by restricted maximum likelihood (REML).

In the linear model of `working`, the REML score of σₖ² is (Qₖ − Eₖ) / 2 (Harville, 1977), where

    Qₖ = rᵀ Kₖ r,   Eₖ = tr(P Kₖ) − tr((S + Λ)⁻¹ Zᵀ P Kₖ P Z),   Iₖₗ = tr(P Kₖ P Kₗ) / 2.

Eₖ is the expectation of Qₖ, and I is the information, without REML's small correction. A step is

    Δ = I⁻¹ ((Q − E) / 2 − h √diag I),

projected on σ² ≥ 0 in the metric I. The hurdles h are this project's: see `RemlMoments.step`.

Qₖ is also the variance of the score Zᵀr of a random map Z with the covariance Kₖ. So Qₖ = Eₖ gives
a map of that scale a score of the right variance, whatever made the pattern. A hurdle lets Qₖ
exceed Eₖ by up to 2 hₖ √Iₖₖ.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from ppselect.arrays import Bools, Floats

# Twice the gain in likelihood, for some one component, that counts as clustering.
EVIDENCE_NEEDED = 6.0
# In standard errors. Variances cannot be negative, so noise would otherwise only ever add to them.
CLUSTER_HURDLE, TREND_HURDLE = 1.0, 1.5
JITTER = 1e-4


@dataclass(frozen=True, eq=False)
class RemlMoments:
    """For each component: rᵀKr, its expectation, and the information on the variances."""

    observed: Floats
    expected: Floats
    information: Floats

    @property
    def _df(self) -> Floats:
        return self.expected**2 / (2 * np.diag(self.information))

    def shows_clustering(self) -> bool:
        """Each component's likelihood ratio, with rᵀKr taken as a multiple of χ²."""
        ratio = np.maximum(self.observed / self.expected, 1)
        return bool((self._df * (ratio - 1 - np.log(ratio))).max() > EVIDENCE_NEEDED)

    def step(self, variances: Floats, is_broad: Bools, least: Floats | float = 0.0) -> Floats:
        """A Fisher scoring step that keeps the variances at `least` or more."""
        scale = np.sqrt(np.diag(self.information))
        # The share of the variance at each component's scale that is due to each component.
        shares = 2 * self.information * variances / self.expected[:, None]
        prominence, trend_share = np.diag(shares), (shares @ is_broad)[is_broad].max()
        # A hurdle falls away as its component stands out, and all do once there is a trend.
        hurdles = np.where(
            is_broad, TREND_HURDLE, CLUSTER_HURDLE * (1 - np.minimum(prominence, 1)) ** 2
        )
        hurdles *= (1 - min(trend_share, 1)) ** 2
        score = (self.observed - self.expected) / (2 * scale) - hurdles
        matrix = self._correlation()
        root = np.linalg.cholesky(matrix).T
        goal = (variances - least) * scale + np.linalg.solve(matrix, score)
        return nnls(root, root @ goal)[0] / scale + least - variances

    def variance_of(self, slopes: Floats) -> Floats:
        """The sampling variance of functions of the variances, one to a column of `slopes`."""
        slopes = slopes / np.sqrt(np.diag(self.information))[:, None]
        return np.einsum("ij,ij->j", slopes, np.linalg.solve(self._correlation(), slopes))

    def _correlation(self) -> Floats:
        scale = np.sqrt(np.diag(self.information))
        return self.information / scale / scale[:, None] + JITTER * np.eye(len(scale))
