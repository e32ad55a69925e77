"""A hump, a step and a slope among the forest plot's 15 maps, in synthetic Thomas patterns."""

import argparse
import warnings

import numpy as np
import pandas as pd

import ppselect as pp
from ppselect import paper
from ppselect.geometry.intensity import Intensity
from ppselect.paper.data.forest import BOUNDS
from ppselect.simulation.processes import intercept_for, thomas

MEAN_COUNT, KAPPA, SPREADS = 2400, 4e-4, (5, 15)
# Each is scaled to this standard deviation over the plot, in log intensity.
SIZE = 0.7
SHAPES = {
    "hump": lambda z: np.exp(-(z**2) / 2),
    "step": lambda z: 1.0 * (z > 0),
    "slope": lambda z: z,
}


def curved_pattern(forest, spread: float, generator: np.random.Generator) -> tuple:
    """The points, and the three maps that matter, which are drawn anew for each pattern."""
    stack, chosen = forest.stack, generator.choice(len(forest.maps), len(SHAPES), replace=False)
    effects = [shape(forest.Z[:, j]) for shape, j in zip(SHAPES.values(), chosen, strict=True)]
    predictor = sum(SIZE * effect / effect.std() for effect in effects)
    values = np.exp(predictor + intercept_for(MEAN_COUNT, predictor, stack.areas))
    return thomas(Intensity.on(stack, values), KAPPA, spread, generator), chosen


def one_pattern(forest, spread: float, generator: np.random.Generator) -> dict:
    xy, chosen = curved_pattern(forest, spread, generator)
    evidence = pp.fit(xy, forest.maps, BOUNDS, curves="all").evidence
    true, noise = evidence.iloc[chosen], evidence.drop(evidence.index[chosen])
    return (
        {"TPR": true["selected"].mean(), "FPR": noise["selected"].mean()}
        | dict(zip(SHAPES, true["selected"], strict=True))
        | dict(zip([f"{name} curved" for name in SHAPES], true["form"] == "curved", strict=True))
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patterns", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pp.PPSelectWarning)
    forest, generator = paper.Workbench().forest, np.random.default_rng(arguments.seed)
    rates = {
        f"γ = {spread}": pd.DataFrame(
            one_pattern(forest, spread, generator) for _ in range(arguments.patterns)
        ).mean()
        for spread in SPREADS
    }
    print(forest, (100 * pd.DataFrame(rates).T).round(1).to_string(), sep="\n")
