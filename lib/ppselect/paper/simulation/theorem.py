"""Theorem 4.1 by simulation: consistency, sparsity and normality as the mean count grows.

Let β̂ estimate the p slopes β from a pattern with the mean count μ. With p fixed, the theorem of
Choiruddin, Coeurjolly and Letué (2023) gives, as μ grows::

    (i)    ‖β̂ − β‖ is of order 1 / √μ, which it states for the lasso,
    (ii)   P(β̂_j = 0 for every j with β_j = 0) → 1,
    (iii)  (β̂_j − β_j) / √(A⁻¹BA⁻¹)_jj → N(0, 1)  for every j with β_j ≠ 0.

A is the sensitivity and B the variance of the score, both at the truth, for the intercept and the
true terms alone. Each fit uses one penalty, by a rule of this project's::

    λ = (μ² / Var N)^(−3/4),

where N is the number of points, so that λ = μ^(−3/4) for a Poisson process. The window stays fixed
and the intensity grows, as does that of the Thomas parents, which keeps the variance of the count
proportional to its mean.
"""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
import pandas as pd

from ppselect.clustering.covariance import Covariance
from ppselect.clustering.estimates import effective_points, sandwich
from ppselect.clustering.shapes import Clustering
from ppselect.design.quadrature import pixel
from ppselect.geometry.intensity import Intensity
from ppselect.likelihood.poisson import PoissonLikelihood
from ppselect.paper.data.forest import Forest
from ppselect.paper.simulation.cells import DOMAINS, Cell
from ppselect.paper.simulation.scenario import Scenario
from ppselect.paper.simulation.settings import KAPPA, SLOPES, Settings
from ppselect.simulation.processes import poisson, thomas
from ppselect.solvers.problem import Problem
from ppselect.solvers.threads import single_threaded

# With p fixed, the theorem needs λ √μ → 0 and λ μ → ∞. This power lies midway.
LAMBDA_POWER = -0.75


@single_threaded
def simulate_theorem(
    forest: Forest,
    mean_counts: Iterable[int],
    replicates: int,
    p: int,
    seed: int,
    *,
    slopes: Sequence[float] = SLOPES,
    kappa: float = KAPPA,
    gamma: float = 5.0,
) -> pd.DataFrame:
    """Fit AL and ALDS to Poisson and Thomas patterns of growing mean count.

    Parameters
    ----------
    forest : Forest
        The plot. The patterns cover all of it.
    mean_counts : iterable of int
        The expected numbers of points.
    replicates : int
        The number of patterns for each process and mean count.
    p : int
        The number of terms.
    seed : int
        The seed of the patterns.
    slopes : sequence of float, default (1, -1)
        The true coefficients of the first terms. The others are zero.
    kappa : float, default 4e-4
        The Thomas parents' number per m² at a mean count of 2400. It grows with the mean count.
    gamma : float, default 5
        The spread γ of the Thomas clusters, in metres.

    Returns
    -------
    DataFrame
        A row for each pattern and method, with its `process`, `mean_count` and `method`. `error`
        is the distance of the slopes from the truth, and `exact_support` says whether just the
        true terms are selected. A column `z_<term>` for each true slope holds its error in units
        of the theorem's standard deviation.
    """
    settings = Settings(slopes=tuple(slopes), kappa=kappa)
    scenario = Scenario(forest, Cell("poisson", "D3", p), settings)
    stack, truth = scenario.stack, scenario.truth
    real = np.flatnonzero(truth)
    rows = []
    for clustered, mean_count in product((False, True), mean_counts):
        growth = mean_count / DOMAINS["D3"][1]
        intensity = Intensity(stack.grid, growth * scenario.intensity.values, stack.window)
        parents = growth * kappa
        process, clustering = "Poisson", Clustering()
        if clustered:
            process = "Thomas"
            clustering = Clustering("thomas", 1 / (4 * np.pi * parents * gamma**2), gamma)
        coef = np.array([scenario.intercept + np.log(growth), *truth[real]])
        means = intensity.values.ravel()[stack.cells] * stack.areas
        oracle = PoissonLikelihood(scenario.Z[:, real], stack.areas, means, stack.grid, stack.cells)
        covariance = Covariance(oracle, clustering, means)
        deviations = np.sqrt(np.diag(sandwich(oracle, covariance, coef, 0 * coef)))[1:]
        level = np.array([effective_points(oracle, covariance, oracle.means(coef)) ** LAMBDA_POWER])

        for number in range(replicates):
            generator = np.random.default_rng([seed, clustered, mean_count, number])
            if clustered:
                xy = thomas(intensity, parents, gamma, generator)
            else:
                xy = poisson(intensity, generator)
            problem = Problem(scenario.Z, stack.areas, pixel(stack, xy).counts)
            for method, path in (("AL", problem.lasso(level)), ("ALDS", problem.dantzig(level))):
                estimate = path.coef[0, 1:]
                standardised = zip(real, (estimate - truth)[real] / deviations, strict=True)
                row = {"process": process, "mean_count": mean_count, "method": method}
                row["error"] = np.linalg.norm(estimate - truth)
                row["exact_support"] = np.array_equal(estimate != 0, truth != 0)
                rows.append(row | {f"z_{scenario.names[j]}": error for j, error in standardised})
    return pd.DataFrame(rows)


def theorem_table(fits: pd.DataFrame) -> pd.DataFrame:
    """Summarise the simulation of Theorem 4.1.

    Parameters
    ----------
    fits : DataFrame
        The fits, as `simulate_theorem` gives them.

    Returns
    -------
    DataFrame
        A row for each `process`, `method` and `mean_count`, with the number of `replicates`, the
        `rmse`, and the share with an `exact_support`. `z_<term>_mean` and `z_<term>_sd` are the
        mean and standard deviation of each standardised error.
    """
    moments = {
        f"{column}_{name}": (column, function)
        for column in fits.filter(regex="^z_")
        for name, function in (("mean", "mean"), ("sd", "std"))
    }
    table = fits.groupby(["process", "method", "mean_count"]).agg(
        replicates=("error", "size"),
        rmse=("error", lambda errors: np.sqrt(np.mean(errors**2))),
        exact_support=("exact_support", "mean"),
        **moments,
    )
    return table.reset_index()
