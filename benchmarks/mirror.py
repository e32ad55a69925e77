"""The mirror test: real patterns on real maps, and on the same maps mirrored.

Whatever is selected on mirrored maps is taken as false. TREES has the columns sp, gx and gy, and
MAPS is a table of cell centres that fills a rectangle.
"""

import argparse
import subprocess
import tempfile
import warnings
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from scipy import fft, stats

import ppselect as pp
from ppselect.own import FEWEST_POINTS
from ppselect.own.study_wide import study_evidence

FDR = 0.1
MIRRORS = {"true": (), "left to right": (2,), "top to bottom": (1,), "both": (1, 2)}


def fitted(xy, maps, grid) -> pp.Fit:
    layers = pp.read_covariates(dict(enumerate(maps)), extent=grid.bounds)
    return pp.fit(xy, layers, grid.bounds, fdr=FDR)


def by_ppselect(cases: list[tuple], grid) -> list[bool]:
    return [bool(fitted(*case, grid).selected) for case in cases]


def study_wide(patterns: list, maps, grid) -> None:
    """Each stack is one study of all the species."""
    for name, axes in MIRRORS.items():
        fits = (fitted(xy, np.flip(maps, axes), grid) for xy in patterns)
        table = study_evidence({str(number): fit.evidence for number, fit in enumerate(fits)})
        own, held = table.query("verdict == 'effect'"), table[table["q_study"] <= FDR]
        print(
            f"{name:14} {table['q_study'].count()} tests: {len(own)} effects in "
            f"{own['group'].nunique()} species, of which q_study keeps {len(held)} in "
            f"{held['group'].nunique()}"
        )


def by_torus(cases: list[tuple], grid) -> list[bool]:
    """Each map's mean at the points, against that under every torus shift of its four mirrors."""

    def p_values(xy, maps):
        spectrum = fft.rfft2(counts_of(xy, grid)).conj()
        mirrored = [fft.rfft2(np.flip(maps, axes)) for axes in MIRRORS.values()]
        sums = np.hstack([fft.irfft2(each * spectrum, grid.shape) for each in mirrored])
        sums = sums.reshape(len(maps), -1)
        tails = (sums <= sums[:, :1]).mean(axis=1), (sums >= sums[:, :1]).mean(axis=1)
        return np.minimum(2 * np.minimum(*tails), 1)

    return [passes(p_values(*case)) for case in cases]


def by_mgcv(cases: list[tuple], grid) -> list[bool]:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{number}.csv") for number in range(len(cases))]
        for file, (xy, maps) in zip(files, cases, strict=True):
            cells = pd.DataFrame(stats.zscore(maps.reshape(len(maps), -1).T)).add_prefix("map")
            cells[["x", "y"]] = grid.centres(np.arange(grid.size))
            cells.assign(n=counts_of(xy, grid).ravel()).to_csv(file, index=False)
        script = Path(__file__).with_name("mirror.R")
        lines = subprocess.check_output(["Rscript", script, *files], text=True).splitlines()
    return [passes(np.array(line.split(), dtype=float)) for line in lines]


def counts_of(xy, grid):
    return np.bincount(grid.locate(xy), minlength=grid.size).reshape(grid.shape)


def passes(p_values) -> bool:
    return bool(stats.false_discovery_control(p_values).min() <= FDR)


METHODS = {"ppselect": by_ppselect, "torus": by_torus, "mgcv": by_mgcv}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", type=Path, metavar="TREES")
    parser.add_argument("maps", type=Path, metavar="MAPS")
    parser.add_argument("--study", action="store_true", help="count the effects that q_study keeps")
    parser.add_argument("--fewest", type=int, help="trees of a species: 50, or 10 with --study")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pp.PPSelectWarning)
    layers = list(pp.read_covariates(arguments.maps).values())
    maps, grid = np.array([layer.values for layer in layers]), layers[0].grid
    fewest = arguments.fewest or (FEWEST_POINTS if arguments.study else 50)
    patterns = [
        trees[["gx", "gy"]].to_numpy()
        for _, trees in pd.read_csv(arguments.trees).groupby("sp")
        if len(trees) >= fewest
    ]
    if arguments.study:
        print(f"{len(patterns)} species, {len(maps)} maps.")
        study_wide(patterns, maps, grid)
        return
    cases = [(xy, np.flip(maps, axes)) for xy in patterns for axes in MIRRORS.values()]
    print(f"{len(patterns)} species, {len(maps)} maps. Fits that select anything:")
    for name in arguments.methods:
        start = perf_counter()
        found = np.reshape(METHODS[name](cases, grid), (len(patterns), len(MIRRORS)))
        true, mirrored, seconds = found[:, 0], found[:, 1:], (perf_counter() - start) / len(cases)
        print(
            f"{name:9} true maps {true.sum()} ({true.mean():.1%}), mirrored {mirrored.sum()} of "
            f"{mirrored.size} ({mirrored.mean():.1%}), {seconds:.2g} s a fit"
        )


if __name__ == "__main__":
    main()
