"""The placebo test for real points on real lines, beside a fit that takes them as independent.

Each draw has 12 synthetic planar maps, and 8 values that are independent from line to line. One of
each kind is planted by thinning, with the slopes +0.5 and −0.5.
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from trials import add_options, run, scored

import ppselect as pp
from ppselect.simulation.placebos import CLIP, placebo_maps

# Three maps at each scale. The second scale is planted.
PLANAR, PER_LINE = [0, 1, 2, 5, 6, 7, 10, 11, 12, 15, 16, 17], 8
SLOPES = {"map 3": 0.5, "line 0": -0.5}


def one_draw(xy, lines, generator: np.random.Generator):
    fields = np.clip(placebo_maps("smooth", generator)[PLANAR], -CLIP, CLIP)
    extent = np.add(lines.bounds, (-1, 1, -1, 1))
    maps = pp.read_covariates({f"map {j}": each for j, each in enumerate(fields)}, extent=extent)
    values = generator.normal(size=(lines.owners.max() + 1, PER_LINE)).clip(-CLIP, CLIP)
    frame = pd.DataFrame(values).add_prefix("line ")
    lines = replace(lines, table=replace(lines.table, frame=frame))

    segments, feet = lines.nearest(xy)
    planar = maps["map 3"].values.ravel()[maps["map 3"].grid.locate(feet)]
    predictor = np.dot(list(SLOPES.values()), [planar, values[lines.owners[segments], 0]])
    thinned = xy[generator.random(len(xy)) < np.exp(predictor - CLIP)]
    fit = partial(pp.fit, covariates=maps, window=lines, columns=[*maps, *frame])
    return scored(fit, xy, thinned, SLOPES)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("points", type=Path)
    parser.add_argument("lines", type=Path)
    arguments = add_options(parser).parse_args()
    xy, lines = pp.read_points(arguments.points).xy, pp.read_window(arguments.lines)
    run(partial(one_draw, xy, lines), arguments)
