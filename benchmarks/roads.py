"""The placebo test for real points on real lines, beside a fit that takes them as independent.

Each draw has 12 synthetic planar maps, and 8 values that are independent from line to line. One of
each kind is planted by thinning, with the slopes +0.5 and −0.5.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

import ppselect as pp
from ppselect.simulation.placebos import CLIP, placebo_maps

# Three maps at each scale. The second scale is planted.
PLANAR, PER_LINE = [0, 1, 2, 5, 6, 7, 10, 11, 12, 15, 16, 17], 8
SLOPES = {"map 3": 0.5, "line 0": -0.5}


def one_draw(xy, lines, generator: np.random.Generator) -> list[dict]:
    fields = np.clip(placebo_maps("smooth", generator)[PLANAR], -CLIP, CLIP)
    extent = np.add(lines.bounds, (-1, 1, -1, 1))
    maps = pp.read_covariates({f"map {j}": each for j, each in enumerate(fields)}, extent=extent)
    values = generator.normal(size=(lines.owners.max() + 1, PER_LINE)).clip(-CLIP, CLIP)
    frame = pd.DataFrame(values).add_prefix("line ")
    lines = replace(lines, table=replace(lines.table, frame=frame))

    segments, feet = lines.nearest(xy)
    planar = maps["map 3"].values.ravel()[maps["map 3"].grid.locate(feet)]
    predictor = np.dot(list(SLOPES.values()), [planar, values[lines.owners[segments], 0]])
    patterns = {"whole": xy, "thinned": xy[generator.random(len(xy)) < np.exp(predictor - CLIP)]}
    rows = []
    for clustering in ("auto", "none"):
        row = {"clustering": clustering}
        for test, points in patterns.items():
            start = perf_counter()
            found = set(
                pp.fit(points, maps, lines, columns=[*maps, *frame], clustering=clustering).selected
            )
            if test == "whole":
                row |= {
                    "any": 100 * bool(found),
                    "maps": len(found),
                    "seconds": perf_counter() - start,
                }
            else:
                row |= {
                    "tpr": 50 * len(found & {*SLOPES}),
                    "fdr": 100 * len(found - {*SLOPES}) / max(len(found), 1),
                }
        rows.append(row)
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("points", type=Path)
    parser.add_argument("lines", type=Path)
    parser.add_argument("--draws", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pp.PPSelectWarning)
    xy, lines = pp.read_points(arguments.points).xy, pp.read_window(arguments.lines)
    generators = (np.random.default_rng([arguments.seed, draw]) for draw in range(arguments.draws))
    rows = [row for generator in generators for row in one_draw(xy, lines, generator)]
    print(pd.DataFrame(rows).groupby("clustering").mean().round(1).to_string())
