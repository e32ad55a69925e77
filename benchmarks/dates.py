"""The placebo test for real dated points, beside a fit that takes them as independent.

Each draw has 8 fixed synthetic maps, and 12 that are half fixed and half new in each period. Two of
the latter are planted by thinning, with the slopes +0.5 and −0.5.
"""

import argparse
from pathlib import Path

import numpy as np
import xarray as xr
from trials import add_options, run, scored

import ppselect as pp
from ppselect.geometry.grid import Grid
from ppselect.simulation.placebos import CLIP, SQUARE, placebo_maps

# Of the five maps at each scale, the first two are fixed.
SLOPES = {"map 2": 0.5, "map 12": -0.5}


def one_draw(points, window, unit: str, generator: np.random.Generator):
    periods, period_of = np.unique(points.dates[:, 0].astype(f"M8[{unit}]"), return_inverse=True)
    fixed = placebo_maps("smooth", generator)
    new = np.array([placebo_maps("smooth", generator) for _ in periods])
    changing = np.clip((fixed + new) / np.sqrt(2), -CLIP, CLIP)
    grid = Grid.covering(np.add(window.bounds, (-1, 1, -1, 1)), *SQUARE.shape)
    maps = xr.Dataset(
        {
            f"map {j}": (("y", "x"), each) if j % 5 < 2 else (("time", "y", "x"), changing[:, j])
            for j, each in enumerate(fixed)
        },
        {"time": periods.astype("M8[s]"), "y": grid.y, "x": grid.x},
    )
    # On lines a point takes the value at the place that it is moved to.
    xy = window.nearest(points.xy)[1] if hasattr(window, "nearest") else points.xy
    values = [maps[name].values.reshape(len(periods), -1) for name in SLOPES]
    predictor = np.dot([*SLOPES.values()], [each[period_of, grid.locate(xy)] for each in values])
    thinned = points.take(generator.random(len(points)) < np.exp(predictor - CLIP))
    return scored(
        lambda each, **options: pp.fit(each, maps, window, **options), points, thinned, SLOPES
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("points", type=Path)
    parser.add_argument("window", type=Path, help="lines or a boundary")
    parser.add_argument("--time", default="date", help="the column of dates")
    parser.add_argument("--by", choices=["month", "year"], default="month")
    arguments = add_options(parser).parse_args()
    points = pp.read_points(arguments.points, time=arguments.time)
    window, unit = pp.read_window(arguments.window), arguments.by[0].upper()
    run(lambda generator: one_draw(points, window, unit, generator), arguments)
