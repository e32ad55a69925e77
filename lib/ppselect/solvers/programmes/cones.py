"""The algebra of round cones {(u₀, u₁) : ‖u₁‖ ≤ u₀}, for an interior-point method.

These are also called second-order cones. In each, with J = diag(1, −1, …, −1), the product is
u ∘ v = (uᵀv, u₀ v₁ + v₀ u₁), and its identity is e = (1, 0, …, 0). For s and z inside the cone,
the scaling W of Nesterov and Todd (1997) has Wz = W⁻¹s, and is given by::

    ŝ = s / √(sᵀJs),    ẑ = z / √(zᵀJz),
    axis = (Jŝ + ẑ) / √(2 + 2 ŝᵀẑ),    size = (sᵀJs / zᵀJz)^(1/4),
    W⁻² = (2 axis axisᵀ − J) / size².

A point holds one vector for each cone, laid end to end. Every array has a row for each point.
"""

from typing import NamedTuple

import numpy as np

from ppselect.arrays import Floats, Ints


class Scaling(NamedTuple):
    """The Nesterov-Todd scaling W of two points s and z, for which W z = W⁻¹ s.

    In each cone W⁻² = (2 axis axisᵀ − J) / size², with J = diag(1, −1, …, −1).
    """

    axis: Floats
    size: Floats


class Cones:
    """`widths` are the lengths of the tails u₁. `heads` and `tails` index a point's entries."""

    def __init__(self, widths: Ints) -> None:
        self._owner = np.repeat(np.arange(len(widths)), 1 + widths)
        is_head = np.diff(self._owner, prepend=-1) > 0
        self.heads, self.tails = np.flatnonzero(is_head), np.flatnonzero(~is_head)
        self.identity, self._signs = 1.0 * is_head, 2.0 * is_head - 1

    def point(self, heads: Floats, tails: Floats) -> Floats:
        point = np.empty((len(heads), len(self._owner)))
        point[:, self.heads], point[:, self.tails] = heads, tails
        return point

    def product(self, u: Floats, v: Floats) -> Floats:
        """u ∘ v = (uᵀv, u₀ v₁ + v₀ u₁)."""
        result = self._spread(u[:, self.heads]) * v + self._spread(v[:, self.heads]) * u
        result[:, self.heads] = self._sums(u * v)
        return result

    def quotient(self, v: Floats, u: Floats) -> Floats:
        """The x with u ∘ x = v."""
        heads = self._form(u, v) / self._form(u, u)
        result = (v - self._spread(heads) * u) / self._spread(u[:, self.heads])
        result[:, self.heads] = heads
        return result

    def scaling(self, s: Floats, z: Floats) -> Scaling:
        s_size, z_size = np.sqrt(self._form(s, s)), np.sqrt(self._form(z, z))
        s, z = s / self._spread(s_size), z / self._spread(z_size)
        axis = (self._signs * s + z) / self._spread(np.sqrt(2 + 2 * self._sums(s * z)))
        return Scaling(axis, self._spread(np.sqrt(s_size / z_size)))

    def unscale(self, scaling: Scaling, u: Floats) -> Floats:
        """W⁻¹ u."""
        half = scaling.axis + self.identity
        along = self._spread(self._sums(half * u) / half[:, self.heads])
        return (along * half - self._signs * u) / scaling.size

    def reach(self, u: Floats, step: Floats) -> Floats:
        """For each row, the multiple of `step` that takes u to the boundary."""
        a, b, c = self._form(step, step), self._form(u, step), self._form(u, u)
        rates = (np.sqrt(np.maximum(b * b - a * c, 0)) - b) / c
        return 1 / np.max(rates, axis=1, initial=1e-300, keepdims=True)

    def _form(self, u: Floats, v: Floats) -> Floats:
        return self._sums(u * self._signs * v)

    def _sums(self, u: Floats) -> Floats:
        return np.add.reduceat(u, self.heads, axis=1)

    def _spread(self, values: Floats) -> Floats:
        return values.take(self._owner, axis=1)
