"""Taking the unpenalised columns out of a quadratic."""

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
