"""Slopes that vary between units, such as patients or plots: a mixed model.

A unit's slopes are the common ones plus independent normal deviations, with a variance for each
term. Its likelihood is replaced by the quadratic at its own most likely slopes, as in Breslow and
Clayton's penalised quasi-likelihood, and the variances are found by REML.
"""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.likelihood.groups import rows_by
from ppselect.likelihood.newton import penalised_maximum
from ppselect.likelihood.poisson import Sample

FIRST_VARIANCE, LEAST_VARIANCE = 0.1, 1e-6
MOST_EXPANSIONS, MOST_STEPS = 20, 50
# In squared standard errors: of a unit's last Newton step, and of the common slopes' last change.
UNIT_TOLERANCE, TOLERANCE = 0.1, 0.01
# Keeps a slope at zero once the only unit that bears on it is left out.
JITTER = 1e-4


@dataclass(frozen=True, eq=False)
class Units:
    """Unit u adds βᵀ `matrices[u]` β − 2 βᵀ `targets[u]` to the deviance of the common slopes β."""

    matrices: Floats
    targets: Floats
    solved: bool = True

    def estimate(self, columns: Ints) -> tuple[Floats, Floats]:
        """The common slopes of these columns alone, and their covariance."""
        inverse = np.linalg.inv(self._matrices(columns).sum(axis=0) + JITTER * np.eye(len(columns)))
        return inverse @ self.targets[:, columns].sum(axis=0), inverse

    def scatter(self, columns: Ints, own: Ints) -> tuple[float, float]:
        """How far the slopes at the positions `own` move when each unit in turn is left out,
        against what the model expects; and Bell and McCaffrey's degrees of freedom for that ratio.

        With n alike units this gives Student's t test of their slopes, and n − 1.
        """
        matrices, (coef, inverse) = self._matrices(columns), self.estimate(columns)
        residuals = self.targets[:, columns] - matrices @ coef
        white = np.linalg.inv(np.linalg.cholesky(inverse[np.ix_(own, own)]))
        others = np.linalg.inv(inverse) - matrices
        levers = np.linalg.solve(others, np.eye(len(columns))[None, :, own] @ white.T).mT
        moves = levers @ residuals[..., None]
        # The moves' covariance is block diagonal, less the outer product of `shared`.
        blocks = levers @ matrices @ levers.mT
        shared = levers @ matrices @ np.linalg.cholesky(inverse)
        own_parts = shared @ shared.mT
        trace = max(np.einsum("uii->", blocks - own_parts), 1e-300)
        square = (blocks * (blocks - 2 * own_parts)).sum()
        square += ((shared.mT @ shared).sum(axis=0) ** 2).sum()
        freedom = trace**2 / max(square, 1e-300) / len(own)
        return float((moves**2).sum() / trace), float(np.clip(freedom, 1, len(matrices)))

    def _matrices(self, columns: Ints) -> Floats:
        return self.matrices[:, columns[:, None], columns]


def fit_units(sample: Sample, units: Ints, multiplicity: float) -> Units:
    """A standard normal prior on the common slopes only keeps the point of expansion finite."""
    parts = [sample.rows(rows) for rows in rows_by(units)]
    is_slope = np.arange(1 + sample.Z.shape[1]) > 0
    variances, coef = FIRST_VARIANCE * is_slope, np.zeros(len(is_slope))
    own, ridge = np.zeros((len(parts), len(coef))), np.diag(is_slope * 1.0)
    for expansion in range(MOST_EXPANSIONS):
        prior = np.diag(multiplicity * is_slope / np.maximum(variances, LEAST_VARIANCE))
        fits = [
            penalised_maximum(part, prior, start, UNIT_TOLERANCE, coef)
            for part, start in zip(parts, own, strict=True)
        ]
        own, curvatures = (np.array([fit[k] for fit in fits]) for k in (0, 1))
        information = (curvatures - prior) / multiplicity
        targets = (information @ own[..., None])[..., 0] + (own - coef) @ prior / multiplicity
        variances, found = _with_variances(information, targets, variances)
        matrix = found.matrices.sum(axis=0) + ridge
        step = np.linalg.solve(matrix, found.targets.sum(axis=0)) - coef
        coef = coef + step
        if expansion and step @ matrix @ step < TOLERANCE * len(coef):
            return found
    return Units(found.matrices, found.targets, solved=False)


def _with_variances(
    information: Floats, targets: Floats, variances: Floats
) -> tuple[Floats, Units]:
    """Fellner and Schall's steps: each variance is scaled by its squared scores over their mean."""
    every = np.arange(len(variances))
    for _ in range(MOST_STEPS):
        both = np.concatenate([information, targets[..., None]], axis=2)
        both = np.linalg.solve(np.eye(len(every)) + information * variances, both)
        units = Units((both[..., :-1] + both[..., :-1].mT) / 2, both[..., -1])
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
