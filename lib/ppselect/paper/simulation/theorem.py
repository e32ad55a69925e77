"""Theorem 4.1 by simulation: consistency, sparsity and normality as the mean count grows.

The window stays fixed and the intensity grows, as does that of the Thomas parents, which keeps
the variance of the count proportional to its mean.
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
    """One row a pattern and method: the error, whether the support is exact, and each true
    slope's error in units of the theorem's standard deviation."""
    scenario = Scenario(
        forest, Cell("poisson", "D3", p), Settings(slopes=tuple(slopes), kappa=kappa)
    )
    stack, truth = scenario.stack, scenario.truth
    real = np.flatnonzero(truth)
    rows = []
    for clustered, mean_count in product((False, True), mean_counts):
        growth = mean_count / DOMAINS["D3"][1]
        intensity = Intensity(stack.grid, growth * scenario.intensity.values, stack.window)
        parents = growth * kappa
        clustering = Clustering()
        if clustered:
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
                rows.append(
                    {
                        "process": "Thomas" if clustered else "Poisson",
                        "mean_count": mean_count,
                        "method": method,
                        "error": np.linalg.norm(estimate - truth),
                        "exact_support": np.array_equal(estimate != 0, truth != 0),
                    }
                    | {f"z_{scenario.names[j]}": error for j, error in standardised}
                )
    return pd.DataFrame(rows)


def theorem_table(fits: pd.DataFrame) -> pd.DataFrame:
    """For each process, method and mean count: the RMSE, the share of exact supports, and the
    mean and standard deviation of each standardised error."""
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
