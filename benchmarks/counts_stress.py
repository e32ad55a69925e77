"""Synthetic counts by place that are not Poisson: the error rate, the evidence, and the time.

Each fit has ten covariates, half of them smooth, of which one of each kind has the slope 0.15. The
counts are drawn again with 100 times the mean, about the same hidden levels.
"""

import argparse
import resource
import warnings
from time import perf_counter

import numpy as np
import pandas as pd

import ppselect as pp
from ppselect.simulation.placebos import SQUARE, placebo_maps

TRUE, SLOPE = ["z1", "z5"], 0.15
# The log of the factor on each place's mean, given a generator, the places' count and a hidden map.
SITUATIONS = {
    "Poisson": lambda rng, n, hidden: np.zeros(n),
    "negative binomial": lambda rng, n, hidden: np.log(rng.gamma(2, 1 / 2, n)),
    "heavy tails": lambda rng, n, hidden: rng.normal(-0.5, 1, n),
    "60% extra zeros": lambda rng, n, hidden: np.where(rng.random(n) < 0.6, -np.inf, 0.9),
    "hidden map": lambda rng, n, hidden: 0.4 * hidden + rng.normal(0, 0.2, n),
}


def districts(n: int, size: int, rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    """With `size` covariates and unequal populations; and one more smooth map."""
    xy = rng.random((n, 2))
    maps = placebo_maps("smooth", rng).reshape(20, -1)[:, SQUARE.locate(xy)]
    values = np.vstack([maps[[0, 5, 6, 10, 15]], rng.normal(size=(size - 5, n))])
    table = pd.DataFrame(values.T).add_prefix("z")
    return table.assign(x=xy[:, 0], y=xy[:, 1], people=rng.lognormal(0, 0.7, n)), maps[11]


def fit_to(table: pd.DataFrame, means, rng: np.random.Generator) -> pd.DataFrame:
    counts = pp.read_counts(table.assign(cases=rng.poisson(means)), "cases")
    return pp.fit(counts, offset="people").evidence


def one_draw(situation, n: int, mean: float, rng: np.random.Generator) -> dict[str, float]:
    table, hidden = districts(n, 10, rng)
    null = mean * table["people"] * np.exp(situation(rng, n, hidden))
    means, row, p_values = null * np.exp(SLOPE * table[TRUE].sum(axis=1)), {}, []
    for factor in (1, 100):
        evidence = fit_to(table, factor * means, rng)
        found = set(evidence.index[evidence["selected"]])
        row[f"any ×{factor}"] = 100 * fit_to(table, factor * null, rng)["selected"].any()
        row[f"fdr ×{factor}"] = 100 * len(found - {*TRUE}) / max(len(found), 1)
        row[f"tpr ×{factor}"] = 100 * len(found & {*TRUE}) / len(TRUE)
        p_values.append(evidence.loc[TRUE, "p_value"].clip(1e-300))
        row[f"−log p ×{factor}"] = -np.log10(p_values[-1]).mean()
    return row | {"p rose 10-fold": 100 * (p_values[1] > 10 * p_values[0]).mean()}


def timing(n: int, rng: np.random.Generator) -> str:
    table, hidden = districts(n, 20, rng)
    level = SITUATIONS["hidden map"](rng, n, hidden) + SLOPE * table[TRUE].sum(axis=1)
    start = perf_counter()
    fit_to(table, 10 * table["people"] * np.exp(level), rng)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return f"{n:,} districts, 20 covariates: {perf_counter() - start:.1f} s, {peak:.2f} GB so far"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=60)
    parser.add_argument("--places", type=int, default=400)
    parser.add_argument("--mean", type=float, default=3, help="the count at a typical place")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time", type=int, nargs="*", default=[3000, 70000], metavar="PLACES")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pp.PPSelectWarning)
    rng, rows = np.random.default_rng(arguments.seed), {}
    for name, situation in SITUATIONS.items():
        draws = (
            one_draw(situation, arguments.places, arguments.mean, rng)
            for _ in range(arguments.draws)
        )
        rows[name] = pd.DataFrame(draws).mean()
    print(pd.DataFrame(rows).T.round(1).to_string(), flush=True)
    for n in arguments.time:
        print(timing(n, rng), flush=True)
