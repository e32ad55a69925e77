"""Slopes that vary between units, such as patients or plots: a mixed model.

Unit u has the slopes β + bᵤ, with bᵤ normal of covariance D = diag(d). Its likelihood is replaced
by the quadratic at its own most likely slopes, with the information Hᵤ and the linear term hᵤ. That
is penalised quasi-likelihood (Breslow and Clayton, 1993). Integrating bᵤ out leaves

    Mᵤ = (I + Hᵤ D)⁻¹ Hᵤ,   tᵤ = (I + Hᵤ D)⁻¹ hᵤ,   β̂ = M⁻¹ Σ tᵤ,   Var β̂ = M⁻¹,   M = Σ Mᵤ.

The variances solve the REML equations, by Fellner and Schall's steps (Schall, 1991):

    dⱼ ← dⱼ Σᵤ (tᵤ − Mᵤ β̂)ⱼ² / Σᵤ (Mᵤ − Mᵤ M⁻¹ Mᵤ)ⱼⱼ.
"""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.groups import rows_by
from ppselect.likelihood.newton import penalised_maximum

FIRST_VARIANCE, LEAST_VARIANCE = 0.1, 1e-6
MOST_ITERATIONS, MOST_STEPS = 20, 50
# In squared standard errors: of a unit's last Newton step, and of the common slopes' last change.
UNIT_TOLERANCE, TOLERANCE = 0.1, 0.01
# Keeps a slope at zero once the only unit that bears on it is left out.
JITTER = 1e-4


@dataclass(frozen=True, eq=False)
class RandomSlopes:
    """Unit u adds βᵀ `matrices[u]` β − 2 βᵀ `targets[u]` to the deviance of the common slopes β."""

    matrices: Floats
    targets: Floats
    solved: bool = True

    def estimate(self, columns: Ints) -> tuple[Floats, Floats]:
        """The common slopes of these columns alone, and their covariance."""
        inverse = np.linalg.inv(self._matrices(columns).sum(axis=0) + JITTER * np.eye(len(columns)))
        return inverse @ self.targets[:, columns].sum(axis=0), inverse

    def scatter(self, columns: Ints, tested: Ints) -> tuple[float, float]:
        """How far the slopes at the positions `tested` move when each unit in turn is left out,
        against what the model expects; and Bell and McCaffrey's degrees of freedom for that ratio.

        With n alike units this gives Student's t test of their slopes, and n − 1.
        """
        matrices, (coef, inverse) = self._matrices(columns), self.estimate(columns)
        residuals = self.targets[:, columns] - matrices @ coef
        white = np.linalg.inv(np.linalg.cholesky(inverse[np.ix_(tested, tested)]))
        others = np.linalg.inv(inverse) - matrices
        levers = np.linalg.solve(others, np.eye(len(columns))[None, :, tested] @ white.T).mT
        moves = levers @ residuals[..., None]
        # The moves' covariance is block diagonal, less the outer product of `shared`.
        blocks = levers @ matrices @ levers.mT
        shared = levers @ matrices @ np.linalg.cholesky(inverse)
        overlaps = shared @ shared.mT
        trace = max(np.einsum("uii->", blocks - overlaps), 1e-300)
        square = (blocks * (blocks - 2 * overlaps)).sum()
        square += ((shared.mT @ shared).sum(axis=0) ** 2).sum()
        df = trace**2 / max(square, 1e-300) / len(tested)
        return float((moves**2).sum() / trace), float(np.clip(df, 1, len(matrices)))

    def _matrices(self, columns: Ints) -> Floats:
        return self.matrices[:, columns[:, None], columns]


def fit_random_slopes(likelihood: Likelihood, units: Ints, multiplicity: float) -> RandomSlopes:
    """A standard normal prior on the common slopes only keeps the point of expansion finite."""
    by_unit = [likelihood.rows(rows) for rows in rows_by(units)]
    is_slope = np.arange(1 + likelihood.Z.shape[1]) > 0
    variances, coef = FIRST_VARIANCE * is_slope, np.zeros(len(is_slope))
    unit_coefs, ridge = np.zeros((len(by_unit), len(coef))), np.diag(is_slope * 1.0)
    for iteration in range(MOST_ITERATIONS):
        prior = np.diag(multiplicity * is_slope / np.maximum(variances, LEAST_VARIANCE))
        fits = [
            penalised_maximum(unit, prior, start, UNIT_TOLERANCE, coef)
            for unit, start in zip(by_unit, unit_coefs, strict=True)
        ]
        unit_coefs, curvatures = (np.array([fit[k] for fit in fits]) for k in (0, 1))
        information = (curvatures - prior) / multiplicity
        targets = (information @ unit_coefs[..., None])[..., 0] + (
            unit_coefs - coef
        ) @ prior / multiplicity
        variances, found = _with_variances(information, targets, variances)
        matrix = found.matrices.sum(axis=0) + ridge
        step = np.linalg.solve(matrix, found.targets.sum(axis=0)) - coef
        coef = coef + step
        if iteration and step @ matrix @ step < TOLERANCE * len(coef):
            return found
    return RandomSlopes(found.matrices, found.targets, solved=False)


def _with_variances(
    information: Floats, targets: Floats, variances: Floats
) -> tuple[Floats, RandomSlopes]:
    """Fellner and Schall's steps: each variance is scaled by its squared scores over their mean."""
    every = np.arange(len(variances))
    for _ in range(MOST_STEPS):
        both = np.concatenate([information, targets[..., None]], axis=2)
        both = np.linalg.solve(np.eye(len(every)) + information * variances, both)
        units = RandomSlopes((both[..., :-1] + both[..., :-1].mT) / 2, both[..., -1])
        coef, inverse = units.estimate(every)
        squares = ((units.targets - units.matrices @ coef) ** 2).sum(axis=0)
        weights = np.einsum("uii->i", units.matrices)
        expected = weights - ((units.matrices @ inverse) * units.matrices).sum(axis=(0, 2))
        growth = variances * (np.clip(squares / np.maximum(expected, 1e-300), 0.1, 10) - 1)
        # The change as a share of a typical unit's whole variance.
        change = np.abs(growth) * np.einsum("uii,uii->i", units.matrices, units.matrices) / weights
        if change.max() < TOLERANCE:
            break
        variances = np.maximum(variances + growth, LEAST_VARIANCE * (every > 0))
    return variances, units
