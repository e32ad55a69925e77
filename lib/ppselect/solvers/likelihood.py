"""The Poisson likelihood of a quadrature, with its score and sensitivity."""

import numpy as np
from scipy.linalg.lapack import dpotrf

from ppselect.arrays import Floats
from ppselect.solvers.compiled import compiled
from ppselect.solvers.passes.blocks import column_moments, split_into_blocks

MODELS_AT_ONCE = 50
LEAST_COLUMNS_FOR_SINGLE = 16
# Of A scaled to a unit diagonal. Single precision errs by a hundredth of it, or less.
LEAST_EIGENVALUE = 1e-4


class Likelihood:
    """ℓ(β) = Σ y_i βᵀz_i − Σ μ_i, with μ_i = w_i exp(βᵀz_i) and a leading 1 in z_i.

    It works on standardised columns, so that the solvers meet the same numbers in any units.
    Every coefficient vector here is on that *inner* scale, with the intercept first;
    `to_given` and `to_inner` convert.
    """

    def __init__(self, Z: Floats, weights: Floats, counts: Floats) -> None:
        Z = np.ascontiguousarray(Z)
        centre, deviation = column_moments(Z)
        scale = np.where(deviation > 0, deviation, 1.0)
        self.centre, self.scale = np.append(0.0, centre), np.append(1.0, scale)
        self.n_points = float(counts.sum())
        self.size = len(self.scale)
        self._area = float(weights.sum())
        self._blocks, self._columns = split_into_blocks(Z, weights, centre, scale)
        self._restore = np.argsort(self._columns)
        first = self._blocks[0]
        self._fine = 4 * first.fine.shape[1]
        self._width = first.coarse.shape[1] + self._fine
        self._observed = np.append(
            self.n_points, _centred_totals(Z, counts.astype(float), centre) / scale
        )

    def intercept_only(self) -> Floats:
        coef = np.zeros(self.size)
        coef[0] = np.log(self.n_points / self._area)
        return coef

    def value_and_score(self, coefs: Floats) -> tuple[Floats, Floats]:
        """ℓ and U = Σ z_i (y_i − μ_i) for each row of `coefs`. ℓ is −∞ where μ overflows."""
        pairs = self._in_pairs(coefs)
        totals = np.zeros_like(pairs)
        with np.errstate(over="ignore", invalid="ignore"):
            for block in self._blocks:
                block.add_totals(totals, pairs, len(coefs))
        expected = totals[: len(coefs), self._restore]
        return coefs @ self._observed - expected[:, 0], self._observed - expected

    def value(self, coefs: Floats) -> Floats:
        expected = np.zeros(len(coefs))
        with np.errstate(over="ignore"):
            for start in range(0, len(coefs), MODELS_AT_ONCE):
                part = expected[start : start + MODELS_AT_ONCE]
                pairs = self._in_pairs(coefs[start : start + MODELS_AT_ONCE])
                for block in self._blocks:
                    part += block.run_sums(pairs, len(part))[: len(part)].sum(axis=1)
        return coefs @ self._observed - expected

    def sensitivity(self, coef: Floats) -> Floats:
        """A = Σ μ_i z_i z_iᵀ."""
        return self._gram(coef, np.float64)

    def curvature(self, coef: Floats) -> Floats:
        """A, well enough to steer by: in single precision, where that is quicker and safe."""
        if self._fine >= LEAST_COLUMNS_FOR_SINGLE:
            with np.errstate(over="ignore", invalid="ignore"):
                rough = self._gram(coef, np.float32)
                margin = rough - LEAST_EIGENVALUE * np.diag(np.diag(rough))
            if np.isfinite(margin).all() and not dpotrf(margin)[1]:
                return rough
        return self.sensitivity(coef)

    def least_predictor(self, coef: Floats) -> float:
        return min(block.least_predictor(self._in_pairs(coef[None])[0]) for block in self._blocks)

    def _gram(self, coef: Floats, precision: type) -> Floats:
        gram, pairs = np.zeros((self._width, self._width)), self._in_pairs(coef[None])
        for block in self._blocks:
            block.add_gram(gram, pairs, precision)
        gram = np.where(np.tri(self._width, dtype=bool), gram, gram.T)
        return gram.take(self._restore, axis=0).take(self._restore, axis=1)

    def _in_pairs(self, coefs: Floats) -> Floats:
        """The coefficients in the blocks' order, with zeros to fill whole pairs and quads."""
        pairs = np.zeros((-(-len(coefs) // 2) * 2, self._width))
        pairs[: len(coefs), : self.size] = coefs[:, self._columns]
        return pairs

    def to_given(self, coefs: Floats) -> Floats:
        given = coefs / self.scale
        given[..., 0] -= given @ self.centre
        return given

    def to_inner(self, coefs: Floats) -> Floats:
        inner = coefs * self.scale
        inner[..., 0] += coefs @ self.centre
        return inner

    def score_as_given(self, scores: Floats) -> Floats:
        return scores * self.scale + scores[..., :1] * self.centre


@compiled()
def _centred_totals(Z: Floats, counts: Floats, centre: Floats) -> Floats:
    totals = np.zeros(len(centre))
    for i, count in enumerate(counts):
        if count:
            for j in range(len(centre)):
                totals[j] += count * (Z[i, j] - centre[j])
    return totals
