"""A synthetic point source: 600 cases and 3,000 controls in a square of 10 km.

At distance d the odds are 1 + (peak − 1) exp(−(d / 400 m)²) times as high as far away.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
import shapely

import ppselect as pp

SIDE, SOURCE, RANGE = 10_000, (3000, 4000), 400
CASES, CONTROLS = 600, 3000


def one_draw(maps, peak: float, generator: np.random.Generator) -> pd.Series:
    people = generator.uniform(0, SIDE, (200 * CASES, 2))
    odds = 1 + (peak - 1) * np.exp(-((np.hypot(*(people - SOURCE).T) / RANGE) ** 2))
    cases = people[generator.random(len(people)) * peak < odds][:CASES]
    controls = generator.uniform(0, SIDE, (CONTROLS, 2))
    return pp.fit(cases, maps, (0, SIDE, 0, SIDE), background=controls).evidence.iloc[0]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pp.PPSelectWarning)
    source = pp.read_covariates({"source": shapely.Point(SOURCE)}, resolution=20)
    generator = np.random.default_rng(arguments.seed)
    for peak in (10, 1):
        rows = pd.DataFrame([one_draw(source, peak, generator) for _ in range(arguments.draws)])
        near = rows[rows["form"] == "near"]
        found, cleared = ((rows["verdict"] == v).mean() for v in ("effect", "little or no effect"))
        print(
            f"peak {peak}: an effect in {found:.1%}, near in "
            f"{len(near) / len(rows):.1%}, cleared in {cleared:.1%}; "
            f"quartiles of the range {near['range'].quantile([0.25, 0.5, 0.75]).tolist()}"
        )
