"""The Poisson likelihood of a quadrature, with its score and sensitivity.

Row i of the quadrature has the terms z_i, with a leading 1, the area w_i and y_i points. The
intensity's integral becomes a sum over the rows (Berman and Turner, 1992)::

    μ_i = w_i exp(βᵀz_i)                the expected count,
    ℓ(β) = Σ_i y_i βᵀz_i − Σ_i μ_i      the log-likelihood,
    U(β) = Σ_i (y_i − μ_i) z_i          its gradient, the score,
    A(β) = Σ_i μ_i z_i z_iᵀ             minus its Hessian, the sensitivity.

None of them is divided by the number of points, N = Σ_i y_i. `Z` has shape (n, p), `weights` and
`counts` (n,), and β (1 + p,). Column j of `Z` is standardised by its mean m_j and standard
deviation s_j over the rows. Coefficients b on that inner scale give those for `Z` as::

    β_j = b_j / s_j,    β_0 = b_0 − Σ_j β_j m_j.
"""

from copy import copy
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf

from ppselect.arrays import Floats
from ppselect.solvers.compiled import compiled
from ppselect.solvers.passes.layout import Layout

MODELS_AT_ONCE = 8
LEAST_COLUMNS_FOR_SINGLE = 16
# Of A scaled to a unit diagonal. Single precision errs by a hundredth of it, or less.
LEAST_EIGENVALUE = 1e-4
# Values in a rounded copy. Below, it saves less than it costs to compile; above, memory is dearer.
ROUNDED_SIZES = range(200_000, 25_000_000)


class CompiledLikelihood:
    """ℓ(β) = Σ y_i βᵀz_i − Σ μ_i, with μ_i = w_i exp(βᵀz_i) and a leading 1 in z_i.

    It works on standardised columns, so that the solvers meet the same numbers in any units.
    Every coefficient vector here is on that *inner* scale, with the intercept first;
    `to_given` and `to_inner` convert.
    """

    def __init__(self, Z: Floats, weights: Floats, counts: Floats) -> None:
        Z = np.ascontiguousarray(Z)
        centre, deviation = _column_moments(Z)
        scale = np.where(deviation > 0, deviation, 1.0)
        self.centre, self.scale = np.append(0.0, centre), np.append(1.0, scale)
        self.n_points = float(counts.sum())
        self.size = len(self.scale)
        self._area = float(weights.sum())
        self._layout = Layout(Z, weights, centre, scale)
        totals = _centred_totals(Z, counts.astype(float), centre)
        self._observed = np.append(self.n_points, totals / scale)

    @cached_property
    def rough(self) -> "CompiledLikelihood | None":
        """ℓ in single precision, for the steps that are far from an optimum, if that is quicker."""
        layout = self._layout
        is_wide = layout.fine_columns >= LEAST_COLUMNS_FOR_SINGLE
        if not (is_wide and layout.fine_elements in ROUNDED_SIZES):
            return None
        rough = copy(self)
        rough._layout = layout.rounded()
        return rough

    def intercept_only(self) -> Floats:
        coef = np.zeros(self.size)
        coef[0] = np.log(self.n_points / self._area)
        return coef

    def value_and_score(self, coefs: Floats) -> tuple[Floats, Floats]:
        """ℓ and U = Σ z_i (y_i − μ_i) for each row of `coefs`. ℓ is −∞ where μ overflows."""
        expected = self._layout.totals(coefs)
        return coefs @ self._observed - expected[:, 0], self._observed - expected

    def value(self, coefs: Floats) -> Floats:
        expected = np.zeros(len(coefs))
        for start in range(0, len(coefs), MODELS_AT_ONCE):
            models = slice(start, start + MODELS_AT_ONCE)
            expected[models] = self._layout.sums(coefs[models])
        return coefs @ self._observed - expected

    def sensitivity(self, coef: Floats) -> Floats:
        """A = Σ μ_i z_i z_iᵀ."""
        return self._layout.gram(coef, np.float64)

    def curvature(self, coef: Floats) -> Floats:
        """A, well enough to steer by: in single precision, where that is quicker and safe."""
        if self._layout.fine_columns >= LEAST_COLUMNS_FOR_SINGLE:
            with np.errstate(over="ignore", invalid="ignore"):
                rough = self._layout.gram(coef, np.float32)
                margin = rough - LEAST_EIGENVALUE * np.diag(np.diag(rough))
            if np.isfinite(margin).all() and not dpotrf(margin)[1]:
                return rough
        return self.sensitivity(coef)

    def least_predictor(self, coef: Floats) -> float:
        return self._layout.least_predictor(coef)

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


@compiled(reorder=True)
def _column_moments(Z: Floats) -> tuple[Floats, Floats]:
    """Each column's mean and standard deviation. A constant column gets exactly zero."""
    rows, columns = Z.shape
    total, squares = np.zeros(columns), np.zeros(columns)
    for i in range(rows):
        for j in range(columns):
            offset = Z[i, j] - Z[0, j]
            total[j] += offset
            squares[j] += offset * offset
    for j in range(columns):
        shift = total[j] / rows
        total[j] = Z[0, j] + shift
        squares[j] = np.sqrt(max(squares[j] / rows - shift * shift, 0.0))
    return total, squares


@compiled()
def _centred_totals(Z: Floats, counts: Floats, centre: Floats) -> Floats:
    totals = np.zeros(len(centre))
    for i, count in enumerate(counts):
        if count:
            for j in range(len(centre)):
                totals[j] += count * (Z[i, j] - centre[j])
    return totals
