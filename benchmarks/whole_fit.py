"""The time of a whole default fit, on the forest plot and on a million synthetic cells.

With --against, the plot is also fitted by the package in that folder, such as an older checkout's
lib, in alternating processes.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from time import perf_counter

import numpy as np

import ppselect as pp

BOUNDS = (0, 1000, 0, 500)


def time_plot(file: str) -> None:
    """Seconds for each species on the paper's 94 terms, after a fit that loads the solvers."""
    stored = np.load(file)
    names = stored["names"][:15].tolist()
    layers = dict(zip(names, stored["layers"], strict=True))
    maps = pp.read_covariates(layers, extent=(-2.5, 1002.5, -2.5, 502.5))
    products = stored["names"][15:].tolist()
    pp.fit(stored["trees0"], maps, BOUNDS)
    for species in range(len(stored["species"])):
        start = perf_counter()
        pp.fit(stored[f"trees{species}"], maps, BOUNDS, interactions=products)
        print(perf_counter() - start)


def plot_times(against: Path | None) -> None:
    from ppselect import paper

    forest = paper.Workbench().forest
    packages = {"this": Path(pp.__file__).parents[1]} | ({"other": against} if against else {})
    times: dict[str, list] = {name: [] for name in packages}
    with tempfile.TemporaryDirectory() as folder:
        forest.save(file := Path(folder, "forest.npz"))
        for name in [*packages] * 2:
            environment = os.environ | {"PYTHONPATH": str(packages[name])}
            command = [sys.executable, __file__, "--worker", str(file)]
            lines = subprocess.check_output(command, env=environment, text=True).split()
            times[name].append(list(map(float, lines)))
    print(forest)
    for name, runs in times.items():
        print(f"{name} package, seconds for each species: {np.min(runs, axis=0).round(2)}")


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
    start = perf_counter()
    selected = pp.fit(xy, maps).selected
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"1,000,000 synthetic cells, 20 maps, {len(xy)} points; z0 and z1 matter")
    print(f"{perf_counter() - start:.1f} s, {memory:.2f} GB with the maps; selected {selected}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path)
    parser.add_argument("--worker", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pp.PPSelectWarning)
    if arguments.worker:
        time_plot(arguments.worker)
    else:
        plot_times(arguments.against)
        million_cells()
