"""Try explanations for the Poisson rows that differ from the printed ones, on 100 patterns a cell.

Each variant changes one thing in AL. None of them feeds back into the workflow.
"""

import warnings

import numpy as np
import pandas as pd

from ppselect.design.quadrature import berman_turner, pixel
from ppselect.paper.simulation.cells import Cell
from ppselect.paper.simulation.scenario import Scenario, true_slopes
from ppselect.paper.workbench import Workbench
from ppselect.simulation.scores import selection_scores
from ppselect.solvers.api import lasso_path
from ppselect.solvers.problem import Problem
from ppselect.solvers.reference import poisson_glm
from ppselect.study.observations import likelihood_on

PATTERNS = 100
VARIANTS = {
    ("D2", 80): ["as run", "pixel quadrature"],
    ("D1", 20): ["as run", "penalty times the domain's deviation"],
    ("D1", 40): ["as run", "penalty times the domain's deviation"],
    ("D1", 80): ["as run", "weights from 25 GLM steps"],
}


def slopes(scenario: Scenario, number: int, variant: str) -> np.ndarray | None:
    xy = scenario.pattern(seed=1, number=number)
    scheme = pixel if variant == "pixel quadrature" else berman_turner
    likelihood = likelihood_on(scheme(scenario.stack, xy), scenario.Z)
    Z, weights, counts = likelihood.Z, likelihood.weights, likelihood.counts
    sizes = np.abs(Problem(Z, weights, counts).initial[1:])
    if variant == "penalty times the domain's deviation":
        sizes /= np.sqrt(np.cov(Z.T, aweights=weights).diagonal())
    elif variant == "weights from 25 GLM steps":
        try:
            model = poisson_glm(Z, weights, counts)
            with warnings.catch_warnings(action="ignore"):
                sizes = np.abs(model.fit(maxiter=25).params[1:])
        except ValueError:
            return None  # The steps overflowed; the table shows how many patterns remain.
    # The plain lasso on rescaled columns is the lasso with weights 1 / sizes.
    return lasso_path(Z * sizes, weights, counts, nu=0).best_coef[1:] * sizes


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    forest, rows = Workbench().forest, []
    for (domain, p), variants in VARIANTS.items():
        scenario = Scenario(forest, Cell("poisson", domain, p))
        for variant in variants:
            fits = [slopes(scenario, number, variant) for number in range(PATTERNS)]
            found = np.array([fit for fit in fits if fit is not None])
            row = {"domain": domain, "p": p, "variant": variant, "patterns": len(found)}
            rows.append(row | selection_scores(found, true_slopes(p)))
    print(forest, pd.DataFrame(rows).round(2).to_string(index=False), sep="\n")
