"""P = (W⁻¹ + K)⁻¹ on the lattice, where W holds the weights and K is the field's covariance.

A cell with no weight would make W⁻¹ infinite. So P x is found as √W B⁻¹ √W x, with the
well-conditioned B = I + √W K √W (Rasmussen and Williams, 2006), by preconditioned conjugate
gradients. The preconditioner keeps K on the low modes, and is inverted by Woodbury's identity.
"""

import numpy as np
from scipy.linalg.lapack import dtrtri

from ppselect.arrays import Floats
from ppselect.clustering.field.scales import Scales

MOST_STEPS = 200
# So few stay in the processor's cache.
MAPS_AT_ONCE = 12
WEIGHT_BINS = 40
# Past this condition number single precision would lose the broadest waves.
SINGLE_PRECISION_LIMIT = 1e5
# Of the largest √W. A guess is dropped in cells below it, where dividing by √W could overflow.
LEAST_ROOT = 1e-6


class Precision:
    """P is applied by conjugate gradients on I + √W K √W, and never formed.

    A simpler K is inverted exactly: the true one on the low modes, and flat beyond them. It
    preconditions the steps, and gives the low modes' part of the traces.
    """

    def __init__(self, scales: Scales, weights: Floats, variances: Floats) -> None:
        self._scales, self._weights, self._variances = scales, weights, variances
        low_spectrum, flat = variances @ scales.low_spectra, variances @ scales.cut_spectra
        condition = low_spectrum.max() * weights.sum() / scales.n_modes
        self._dtype = np.float32 if condition < SINGLE_PRECISION_LIMIT else np.float64
        self._root = np.sqrt(weights).astype(self._dtype)
        is_safe = self._root > LEAST_ROOT * self._root.max()
        self._inverse_root = 1 / np.where(is_safe, self._root, np.inf)
        self._diagonal = (1 + variances[0] * weights).astype(self._dtype)
        self._spectrum = (variances[1:] @ scales.spectra[1:]).astype(self._dtype)
        self._damping = (1 / (1 + flat * weights)).astype(self._dtype)

        kept = scales.low_kept
        self._gram = scales.low.gram(weights * self._damping)[kept][:, kept]
        excess = np.sqrt(np.maximum(low_spectrum - flat, 0))
        factor = np.linalg.cholesky(np.eye(len(kept)) + self._gram * excess * excess[:, None])
        self._half = dtrtri(factor, lower=True)[0] * excess
        self._correction = (self._half.T @ self._half).astype(self._dtype)

    def solve(
        self, maps: Floats, tolerance: float | Floats, guess: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """P times each map, and the matrix of all xᵀPy, whose error is of second order.

        Steps end when two add less than the share `tolerance` to each xᵀPx.
        """
        if not self._variances.any():
            return maps * self._weights, (maps * self._weights) @ maps.T
        target = (maps * self._root).astype(self._dtype)
        solution, residual = np.zeros_like(target), target.copy()
        if guess is not None:
            solution[:] = guess * self._inverse_root
        tolerances = np.broadcast_to(tolerance, len(maps))
        for start in range(0, len(maps), MAPS_AT_ONCE):
            some = slice(start, start + MAPS_AT_ONCE)
            if guess is not None:
                residual[some] -= self._apply(solution[some])
            self._conjugate_gradients(
                target[some], solution[some], residual[some], tolerances[some]
            )
        solution = solution.astype(float)
        products = solution @ (target + residual).T.astype(float)
        if guess is not None and (np.diag(products) < 0).any():
            # From a guess that is far worse than none, the steps can end too soon.
            return self.solve(maps, tolerance)
        solution *= self._root
        return solution, (products + products.T) / 2

    def rough_products(self, maps: Floats) -> Floats:
        """All xᵀPy under the simpler K."""
        weights = self._weights * self._damping
        low = self._scales.low.analyse(maps * weights)[:, self._scales.low_kept] @ self._half.T
        scaled = maps * np.sqrt(weights)
        return scaled @ scaled.T - low @ low.T

    def traces(self) -> tuple[Floats, Floats]:
        """tr(PK) for each component K, and the information ½ tr(P K P L) on their variances.

        A short wave meets a nearly constant W, so its entry of P is the mean of 1 / (1/W + λ).
        """
        if self._scales.lattice.has_exact_traces:
            return self._exact_traces()
        scales, weights = self._scales, self._weights[self._weights > 0]
        absorbed = self._half @ self._gram
        low = self._gram - absorbed.T @ absorbed

        levels = np.log(np.maximum(weights / weights.max(), 1e-9)) / np.log(1e-9)
        bins = (WEIGHT_BINS * levels).astype(int)
        sizes = np.bincount(bins)
        typical = np.bincount(bins, weights)[sizes > 0, None] / sizes[sizes > 0, None]
        shares = sizes[sizes > 0] / scales.n_modes
        local = typical / (1 + typical * (self._variances @ scales.band_spectra))

        bands = scales.band_spectra * scales.band_sizes
        traces = scales.low_spectra @ np.diag(low) + bands @ (shares @ local)
        information = scales.low_spectra @ low**2 @ scales.low_spectra.T
        information += (bands * (shares @ local**2)) @ scales.band_spectra.T
        return traces, information / 2

    def _exact_traces(self) -> tuple[Floats, Floats]:
        """W is far from constant where large counts lie among empty cells, as along a coast."""
        matrices, root = (
            self._scales.matrices,
            np.sqrt(self._weights[self._scales.lattice.occupied]),
        )
        scale = np.outer(root, root)
        whole = np.eye(len(root)) + scale * np.tensordot(self._variances, matrices, 1)
        products = (scale * np.linalg.inv(whole)) @ matrices
        information = np.tensordot(products, products, ([1, 2], [2, 1])) / 2
        return np.trace(products, axis1=1, axis2=2), information

    def _conjugate_gradients(
        self, target: Floats, solution: Floats, residual: Floats, tolerance: float | Floats
    ) -> None:
        direction = self._precondition(residual)
        size, energy = np.vecdot(residual, direction), np.vecdot(solution, target + residual)
        earlier_gain = size
        for _ in range(MOST_STEPS):
            image = self._apply(direction)
            step_size = size / (np.vecdot(direction, image) + 1e-30)
            solution += step_size[:, None] * direction
            residual -= step_size[:, None] * image
            gain = step_size * size
            energy = energy + gain
            if (gain + earlier_gain <= tolerance * np.abs(energy)).all():
                return
            steepest = self._precondition(residual)
            size, previous, earlier_gain = np.vecdot(residual, steepest), size, gain
            direction *= (size / (previous + 1e-30))[:, None]
            direction += steepest

    def _apply(self, maps: Floats) -> Floats:
        image = self._scales.modes.filtered(maps * self._root, self._spectrum)
        image *= self._root
        image += self._diagonal * maps
        return image

    def _precondition(self, maps: Floats) -> Floats:
        low, kept = self._scales.low, self._scales.low_kept
        damped = maps * self._damping
        amplitudes = low.analyse(damped * self._root)
        corrected = np.zeros_like(amplitudes)
        corrected[:, kept] = amplitudes[:, kept] @ self._correction
        damped -= low.synthesise(corrected) * (self._root * self._damping)
        return damped
