"""Taking the unpenalised columns out of a quadratic.

The quadratic is xᵀMx / 2 − cᵀx, where M is the symmetric `matrix`, of shape (p, p), and c is
`target`, of shape (p,). Let F be the free columns, P the penalised ones, and ⁺ the pseudo-inverse.
Setting the gradient in x_F to zero gives::

    x_F = M_FF⁺ (c_F − M_FP x_P),
    S = M_PP − M_PF M_FF⁺ M_FP,    d = c_P − M_PF M_FF⁺ c_F.

What remains is x_Pᵀ S x_P / 2 − dᵀx_P, up to a constant. This is ordinary block elimination,
and S is the Schur complement (Boyd and Vandenberghe, 2004).
"""

import numpy as np

from ppselect.arrays import Bools, Floats


class Reduced:
    """xᵀ matrix x / 2 − targetᵀx, minimised over the `free` columns: a quadratic in the others."""

    def __init__(self, matrix: Floats, target: Floats, free: Bools) -> None:
        inverse = np.linalg.pinv(matrix[free][:, free], hermitian=True)
        self._free, self._null = free, inverse @ target[free]
        self._coupling = inverse @ matrix[free][:, ~free]
        self.matrix = matrix[~free][:, ~free] - matrix[~free][:, free] @ self._coupling
        self.target = target[~free] - target[free] @ self._coupling

    def completed(self, slopes: Floats) -> Floats:
        """All the coefficients, from the penalised ones along the last axis."""
        coef = np.empty((*slopes.shape[:-1], len(self._free)))
        coef[..., ~self._free] = slopes
        coef[..., self._free] = self._null - slopes @ self._coupling.T
        return coef
