"""How often the 95% bands of the goal "predict" hold the true curve, in synthetic patterns.

A hump, a step and a slope act among the forest plot's 15 maps. Each curve is checked at the 5th,
15th, ... 95th percentile of its map.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from curves import KAPPA, SHAPES, SIZE

import ppselect as pp
from ppselect import paper
from ppselect.geometry.intensity import Intensity
from ppselect.paper.data.forest import BOUNDS
from ppselect.results.predicting.effect import effect
from ppselect.simulation.processes import intercept_for, poisson, thomas

# The mean count, and the clusters' spread.
DESIGNS = ((50, 0), (200, 0), (1000, 0), (200, 15), (1000, 15), (1000, 5))


def one_pattern(forest, count: int, spread: float, generator: np.random.Generator) -> dict:
    chosen, truth = generator.choice(len(forest.maps), len(SHAPES), replace=False), {}
    for shape, j in zip(SHAPES.values(), chosen, strict=True):
        raw = shape(forest.Z[:, j])
        truth[j] = SIZE * (raw - raw.mean()) / raw.std()
    predictor = sum(truth.values())
    values = np.exp(predictor + intercept_for(count, predictor, forest.stack.areas))
    intensity = Intensity.on(forest.stack, values)
    xy = thomas(intensity, KAPPA, spread, generator) if spread else poisson(intensity, generator)
    fit = pp.fit(xy, forest.maps, BOUNDS, curves="all", goal="predict")

    covered, widths = [], []
    for j, name in enumerate(forest.maps):
        curve, own = effect(fit._fitted, name), forest.stack.values[name]
        rows = np.argsort(own)[(np.arange(0.05, 1, 0.1) * len(own)).astype(int)]
        estimate, error = (np.interp(own[rows], curve.index, curve[column]) for column in curve)
        true = truth[j][rows] if j in truth else 0
        covered.append(100 * np.mean(np.abs(estimate - true) <= 1.96 * error))
        widths.append(1.96 * error.mean())
    scores = {"all": np.mean(covered), "acting": np.mean(np.take(covered, chosen))}
    shapes = dict(zip(SHAPES, np.take(covered, chosen), strict=True))
    return scores | shapes | {"half width": np.mean(widths)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patterns", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pp.PPSelectWarning)
    forest, generator = paper.Workbench().forest, np.random.default_rng(arguments.seed)
    rates = {
        design: pd.DataFrame(
            one_pattern(forest, *design, generator) for _ in range(arguments.patterns)
        ).mean()
        for design in DESIGNS
    }
    table = pd.DataFrame(rates).T.rename_axis(["points", "γ"])
    print(forest, table.round(1).to_string(), sep="\n")
