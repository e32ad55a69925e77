"""Poisson counts by place, where the covariates vary within a place.

Place i is made of pieces c, of size w_ic. Its mean is the integral of the intensity over it:

    μ_i(β) = Σ w_ic exp(βᵀz_c).

The gradient of log μ_i is z̄_i, the mean of z over the place, weighted by that intensity. So near
any β the places are ordinary Poisson rows with the terms z̄_i, and the same score and information.
Fitting those and renewing z̄, until nothing changes, is the Gauss-Newton method.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ppselect.arrays import Bools, Floats, Ints
from ppselect.likelihood.poisson import PoissonLikelihood


@dataclass(frozen=True, eq=False, kw_only=True)
class SummedLikelihood(PoissonLikelihood):
    """`pieces` has the terms of each piece, and `sizes` is the sparse matrix of the w_ic."""

    pieces: Floats
    sizes: Any

    def linearised_at(self, coef: Floats) -> Self:
        predictor = self.pieces @ coef[1:]
        peak = predictor.max()
        shares = self.sizes * np.exp(np.maximum(predictor - peak, -300))
        totals = shares.sum(axis=1)
        Z = np.asfortranarray(shares @ self.pieces / totals[:, None])
        return replace(self, Z=Z, weights=np.exp(np.log(totals) + peak - Z @ coef[1:]))

    def rows(self, kept: Bools | Ints) -> Self:
        return replace(super().rows(kept), sizes=self.sizes[np.arange(len(self.counts))[kept]])
