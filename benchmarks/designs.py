"""The designs that the benchmarks share."""

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.quadrature import berman_turner
from ppselect.paper.application import design
from ppselect.paper.data.forest import Forest
from ppselect.paper.simulation.cells import Cell
from ppselect.paper.simulation.scenario import Scenario
from ppselect.study.observations import likelihood_on

Design = tuple[Floats, Floats, Floats]


def paper_designs(forest: Forest) -> dict[str, Design]:
    """The application, and pattern 0 of D3 cells. The last has no coarse columns to exploit."""
    designs = {f"{forest.species}, p = 94": design(forest)}
    for p in (80, 20):
        for process in ("poisson", "thomas15", "thomas5"):
            scenario = Scenario(forest, Cell(process, "D3", p))
            quadrature = berman_turner(scenario.stack, scenario.pattern(seed=1, number=0))
            likelihood = likelihood_on(quadrature, scenario.Z)
            designs[f"{process}, p = {p}"] = likelihood.Z, likelihood.weights, likelihood.counts
    Z, weights, counts = designs["thomas15, p = 80"]
    noise = 0.05 * np.random.default_rng(0).standard_normal(Z.shape)
    designs["thomas15 with noise in every column, p = 80"] = Z + noise, weights, counts
    return designs


def synthetic_design(rows: int, p: int, points: int) -> Design:
    """Synthetic: dense normal columns with correlation 0.5, five of which have an effect."""
    generator = np.random.default_rng(0)
    Z = generator.standard_normal((rows, p))
    Z += generator.standard_normal((rows, 1))
    Z /= np.sqrt(2)
    means = np.exp(Z[:, :5] @ [0.6, -0.6, 0.3, -0.3, 0.1])
    return Z, np.ones(rows), generator.poisson(means * points / means.sum()).astype(float)
