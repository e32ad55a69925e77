"""The placebo test on any pattern files, and the map's score against a kernel estimate.

A file holds points with their window, as a spatstat ppp does, or goes with --window.
"""

import argparse
import json
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

import ppselect as pp
from ppselect import paper
from ppselect.paper.placebo import fit_on_placebos
from ppselect.simulation.placebos import KINDS, placebo_maps

# As shares of √area.
BANDWIDTHS = np.geomspace(0.003, 0.5, 40)


def read(file: Path, arguments: argparse.Namespace) -> tuple:
    points = pp.read_points(file)
    window = pp.read_window(arguments.window) if arguments.window else points.window
    return points, window, arguments.seed + zlib.crc32(file.stem.encode())


def placebo(file: Path, arguments: argparse.Namespace) -> pd.DataFrame:
    points, window, seed = read(file, arguments)
    settings = {"seed": seed, "maps": arguments.maps, "tests": arguments.tests}
    return paper.placebo_draws(points, window, range(arguments.draws), **settings, **arguments.fit)


def map_gain(file: Path, arguments: argparse.Namespace) -> dict:
    """Log-likelihood a point on one half of the points, of the map fitted on the other half, less
    that of the edge-corrected Gaussian kernel estimate whose bandwidth is best in hindsight."""
    points, window, seed = read(file, arguments)
    gains = []
    for draw in range(arguments.draws):
        generator = np.random.default_rng([seed, draw])
        known = generator.random(len(points)) < 0.5
        values = placebo_maps(arguments.maps, generator)
        fitted = fit_on_placebos(points.xy[known], window, values, **arguments.fit)
        layer = fitted.predict(field=True)
        grid, areas = layer.grid, window.cell_areas(layer.grid)
        seen, hidden = (
            np.bincount(grid.locate(points.xy[half]), minlength=grid.size).reshape(grid.shape)
            for half in (known, ~known)
        )
        maps = [layer.values]
        for bandwidth in BANDWIDTHS * np.sqrt(window.area):
            spread = {"sigma": (bandwidth / grid.dy, bandwidth / grid.dx), "truncate": 30}
            smooth = partial(gaussian_filter, mode="constant", **spread)
            maps.append(smooth(seen.astype(float)) / np.maximum(smooth(areas), 1e-300))
        inside = np.maximum(np.array(maps)[:, areas > 0], 1e-300)
        scores = (np.log(inside) @ hidden[areas > 0] - inside @ areas[areas > 0]) / hidden.sum()
        gains.append(scores[0] - scores[1:].max())
    error = np.std(gains, ddof=1) / np.sqrt(len(gains))
    return {"pattern": file.stem, "gain": np.mean(gains), "std_error": error}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("files", nargs="+", type=Path)
    add("--window", help="a boundary file for all the patterns")
    add("--draws", type=int, default=40)
    add("--seed", type=int, default=0)
    add("--maps", choices=KINDS, default="smooth")
    add("--tests", nargs="+", choices=["whole", "thinned"], default=["whole", "thinned"])
    add("--fit", type=json.loads, default={}, help="options of ppselect.fit: '{\"fdr\": 0.05}'")
    add("--kernel", action="store_true", help="score the map instead")
    add("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    work = partial(map_gain if arguments.kernel else placebo, arguments=arguments)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        results = list(pool.map(work, arguments.files))
    if arguments.kernel:
        print(pd.DataFrame(results).round(3).to_string(index=False))
        return
    names = [file.stem for file in arguments.files]
    table = paper.placebo_table(dict(zip(names, results, strict=True))).set_index("pattern")
    wholes = [draws[draws["test"] == "whole"] for draws in results]
    table["crude_coverage"] = [100 * (w["crude_covered"] / w["placebos"]).mean() for w in wholes]
    table.loc["mean"] = table.mean()
    print(table.dropna(axis=1, how="all").round(1).to_string())


if __name__ == "__main__":
    main()
