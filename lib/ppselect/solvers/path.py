"""The solutions along a path of penalties, and the choice among them.

A grid of K values is evenly spaced in log λ, and the Bayesian information criterion (Schwarz,
1978) chooses among their estimates β̂::

    λ_i = λ_max 10^(−4i / (K − 1)),    i = 0, …, K − 1,
    BIC = −2 ℓ(β̂) + k log N.

ℓ is the log-likelihood at the penalised estimate, N is the number of points, and k counts the
intercept and the non-zero slopes. `Path` gives the arrays' shapes.
"""

from dataclasses import dataclass, replace

import numpy as np

from ppselect.arrays import Bools, Floats

GRID_SIZE = 100
GRID_DEPTH = 1e-4


def lambda_grid(lambda_max: float, size: int = GRID_SIZE) -> Floats:
    return lambda_max * np.geomspace(1, GRID_DEPTH, size)


def reaching(lambdas: Floats, least: float) -> Bools:
    """The values of a grid that stops at `least`. The largest always stays."""
    return lambdas >= min(least, lambdas.max())


def bic(loglik: Floats, coef: Floats, n_points: float) -> Floats:
    """−2ℓ + k log N, where k counts the intercept and the non-zero slopes."""
    return -2 * loglik + (1 + np.count_nonzero(coef[..., 1:], axis=-1)) * np.log(n_points)


@dataclass(frozen=True, eq=False)
class Path:
    """The estimates for each λ.

    Attributes
    ----------
    lambdas : (n_lambdas,)
    coef : (n_lambdas, 1 + p). The intercept comes first, and zeros are exact.
    bic : (n_lambdas,)
    certificate : arrays of shape (n_lambdas,) by name: `kkt` for the lasso, and
        `infeasibility` and `gap` for the Dantzig selector.
    converged : (n_lambdas,). Whether the certificate is within its tolerance.
    null_coef, null_bic : the model with no penalised term.
    mle_exists : False if a ridge estimate gave the adaptive weights.
    """

    lambdas: Floats
    coef: Floats
    bic: Floats
    certificate: dict[str, Floats]
    converged: Bools
    null_coef: Floats
    null_bic: float
    mle_exists: bool

    def __repr__(self) -> str:
        terms = np.count_nonzero(self.best_coef[1:])
        return (
            f"Path of {len(self.lambdas)} values of λ, {self.converged.sum()} converged; "
            f"BIC selects {terms} of {self.coef.shape[1] - 1} terms"
        )

    @property
    def best_index(self) -> int | None:
        """The converged row of least BIC, or None if the null model is as good."""
        scores = np.where(self.converged & np.isfinite(self.bic), self.bic, np.inf)
        # Of rows that differ by rounding alone, take the last, which is shrunk least.
        index = int(np.flatnonzero(scores <= scores.min() + 1e-7)[-1])
        return index if scores[index] < self.null_bic - 1e-7 else None

    @property
    def best_coef(self) -> Floats:
        index = self.best_index
        return self.null_coef if index is None else self.coef[index]


def cut_short(path: Path, least: float) -> Path:
    """The path that a grid which stops at `least` would have given."""
    kept = reaching(path.lambdas, least)
    return replace(
        path,
        lambdas=path.lambdas[kept],
        coef=path.coef[kept],
        bic=path.bic[kept],
        certificate={name: values[kept] for name, values in path.certificate.items()},
        converged=path.converged[kept],
    )
