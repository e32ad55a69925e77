"""The Poisson likelihood of a quadrature, with its score and sensitivity."""

import numpy as np

from ppselect.arrays import Floats
from ppselect.solvers.blocks import column_moments, split_into_blocks

MODELS_AT_ONCE = 16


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
        self._blocks, rows, self._columns = split_into_blocks(Z, weights, centre, scale)
        self._restore = np.argsort(self._columns)
        ends = np.cumsum([len(block.weights) for block in self._blocks])
        self._observed = np.sum(
            [
                block.totals(part[None])[0, self._restore]
                for block, part in zip(self._blocks, np.split(counts[rows], ends[:-1]), strict=True)
            ],
            axis=0,
        )

    def intercept_only(self) -> Floats:
        coef = np.zeros(self.size)
        coef[0] = np.log(self.n_points / self._area)
        return coef

    def value_and_score(self, coefs: Floats) -> tuple[Floats, Floats]:
        """ℓ and U = Σ z_i (y_i − μ_i) for each row of `coefs`. ℓ is −∞ where μ overflows."""
        ordered = np.ascontiguousarray(coefs[:, self._columns])
        expected = np.zeros(coefs.shape)
        with np.errstate(over="ignore", invalid="ignore"):
            for block in self._blocks:
                expected += block.totals(block.means(ordered))
        return coefs @ self._observed - expected[:, 0], self._observed - expected[:, self._restore]

    def value(self, coefs: Floats) -> Floats:
        ordered = np.ascontiguousarray(coefs[:, self._columns])
        expected = np.zeros(len(coefs))
        with np.errstate(over="ignore"):
            for block in self._blocks:
                for start in range(0, len(coefs), MODELS_AT_ONCE):
                    models = slice(start, start + MODELS_AT_ONCE)
                    expected[models] += block.means(ordered[models]).sum(axis=1)
        return coefs @ self._observed - expected

    def sensitivity(self, coef: Floats) -> Floats:
        """A = Σ μ_i z_i z_iᵀ."""
        gram = np.zeros((self.size, self.size))
        for block in self._blocks:
            block.add_gram(gram, block.means(coef[None, self._columns])[0])
        gram = np.tril(gram) + np.tril(gram, -1).T
        return gram.take(self._restore, axis=0).take(self._restore, axis=1)

    def least_predictor(self, coef: Floats) -> float:
        return min(
            float(block.predictor(coef[None, self._columns]).min()) for block in self._blocks
        )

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
