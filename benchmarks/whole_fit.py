"""The time of a whole default fit, on the forest plot's 20,000 cells and on a million.

With --against, the plot is also fitted by the package in that folder, such as an older checkout's
lib, in alternating processes.
"""

import argparse
import os
import pickle
import resource
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd

import ppselect as pp

BOUNDS, EXTENT = (0, 1000, 0, 500), (-2.5, 1002.5, -2.5, 502.5)


def time_fits(file: Path) -> None:
    """CPU seconds for each fit, after one that loads the solvers."""
    layers, cases = pickle.loads(file.read_bytes())
    maps = pp.read_covariates(layers, extent=EXTENT)
    pp.fit(cases[0][1], maps, BOUNDS)
    for _, xy, options in cases:
        start = process_time()
        pp.fit(xy, maps, BOUNDS, **options)
        print(process_time() - start)


def plot_cases(forest, patterns: int, seed: int) -> list[tuple]:
    """The real species, and synthetic patterns of 2,400 points."""
    from curves import SPREADS, curved_pattern

    from ppselect import paper

    products, generator = {"interactions": forest.names[15:80]}, np.random.default_rng(seed)
    cases = [("80 terms, the plot's species", xy, products) for xy in forest.trees.values()]
    for process in ("poisson", "thomas15", "thomas5", "lgcp"):
        scenario = paper.Scenario(forest, paper.Cell(process, "D3", 80))
        drawn = (scenario.pattern(seed, number) for number in range(patterns))
        cases += [(f"80 terms, {process}", xy, products) for xy in drawn]
    for spread in SPREADS * patterns:
        xy = curved_pattern(forest, spread, generator)[0]
        cases.append((f"15 curves, thomas{spread}", xy, {"curves": "all"}))
    return cases


def plot_times(against: Path | None, patterns: int, seed: int) -> None:
    from ppselect import paper

    forest = paper.Workbench().forest
    cases = plot_cases(forest, patterns, seed)
    layers = {name: layer.values for name, layer in forest.maps.items()}
    packages = {"this": Path(pp.__file__).parents[1]} | ({"other": against} if against else {})
    times: dict[str, list] = {name: [] for name in packages}
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "cases.pickle")).write_bytes(pickle.dumps((layers, cases)))
        for name in [*packages] * 2:
            environment = os.environ | {"PYTHONPATH": str(packages[name])}
            command = [sys.executable, __file__, "--worker", str(file)]
            lines = subprocess.check_output(command, env=environment, text=True).split()
            times[name].append(list(map(float, lines)))
    best = {name: np.min(runs, axis=0) for name, runs in times.items()}
    table = pd.DataFrame(best, [case[0] for case in cases]).groupby(level=0, sort=False).mean()
    if against:
        table["ratio"] = table["other"] / table["this"]
    print(forest, "Mean CPU seconds a fit:", table.round(2).to_string(), sep="\n")


def million_cells() -> None:
    from ppselect.geometry.grid import Grid
    from ppselect.geometry.intensity import Intensity
    from ppselect.geometry.window import Window
    from ppselect.simulation.fields import smooth_field
    from ppselect.simulation.processes import thomas

    generator, grid = np.random.default_rng(0), Grid(0, 0, 1, 1, 1000, 1000)
    fields = {f"z{j}": smooth_field(grid, (3, 10, 30)[j % 3], generator) for j in range(20)}
    values = np.exp(0.5 * (fields["z0"] - fields["z1"]) + smooth_field(grid, 60, generator))
    intensity = Intensity(grid, 10_000 * values / values.sum(), Window.rectangle(grid.bounds))
    xy, maps = thomas(intensity, 1e-3, 5, generator), pp.read_covariates(fields, extent=grid.bounds)
    start = process_time()
    selected = pp.fit(xy, maps).selected
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"1,000,000 synthetic cells, 20 maps, {len(xy)} points; z0 and z1 matter")
    print(f"{process_time() - start:.1f} s, {memory:.2f} GB with the maps; selected {selected}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path)
    parser.add_argument("--patterns", type=int, default=3, help="of each synthetic kind")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--worker", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pp.PPSelectWarning)
    if arguments.worker:
        time_fits(arguments.worker)
    else:
        plot_times(arguments.against, arguments.patterns, arguments.seed)
        million_cells()
