"""The placebo test for real counts by place, beside mgcv.

Each draw has 12 synthetic smooth maps, read at each place's centre, and 8 columns that are
independent from place to place. One of each kind is planted by thinning, with the slopes +0.3 and
−0.3. mgcv fits a negative binomial with a spatial smooth, and its p-values go through the
Benjamini-Hochberg rule at the same rate. It needs Rscript.
"""

import argparse
import subprocess
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

import ppselect as pp
from ppselect.geometry.grid import Grid
from ppselect.simulation.placebos import CLIP, SQUARE, placebo_maps

# Each file's count, offset and options.
DATA = {
    "tokyo.gpkg": ("db2564", "eb2564", {}),
    "sids.gpkg": ("SID74", "BIR74", {}),
    "NY8_utm18.gpkg": ("Cases", "POP8", {}),
    "yelloweye.csv": ("catch_count", "hook_count", {"x": "X", "y": "Y"}),
}
# Three maps at each scale. The second scale is planted.
SMOOTH, INDEPENDENT = [0, 1, 2, 5, 6, 7, 10, 11, 12, 15, 16, 17], 8
NAMES = [f"map{j}" for j in range(len(SMOOTH) + INDEPENDENT)]
SLOPES = {"map3": 0.3, "map12": -0.3}
FDR = 0.1


def read_places(file: Path) -> tuple[pd.DataFrame, str | None]:
    count, offset, options = DATA[file.name]
    counts = pp.read_counts(file, count, **options)
    columns = {"n": counts.counts, "effort": counts.table.parse(offset)[0]}
    return pd.DataFrame(counts.xy, columns=["x", "y"]).assign(**columns), counts.crs


def one_draw(places: pd.DataFrame, generator: np.random.Generator) -> list[pd.DataFrame]:
    """The places with their placebos: as they are, and thinned."""
    xy = places[["x", "y"]].to_numpy()
    cells = Grid.covering((0, 1.001, 0, 1.001), *SQUARE.shape).locate(
        (xy - xy.min(axis=0)) / np.ptp(xy, axis=0)
    )
    smooth = placebo_maps("smooth", generator)[SMOOTH].reshape(len(SMOOTH), -1)[:, cells]
    values = np.vstack([smooth, generator.normal(size=(INDEPENDENT, len(xy)))]).clip(-CLIP, CLIP)
    whole = places.assign(**dict(zip(NAMES, values, strict=True)))
    predictor = whole[list(SLOPES)].to_numpy() @ list(SLOPES.values())
    left = generator.binomial(places["n"].round().astype(int), np.exp(predictor - predictor.max()))
    return [whole, whole.assign(n=left)]


def by_ppselect(tables: list[pd.DataFrame], crs: str | None) -> list[list[str]]:
    counts = (pp.read_counts(table, "n", crs=crs) for table in tables)
    return [pp.fit(each, offset="effort", fdr=FDR).selected for each in counts]


def by_mgcv(tables: list[pd.DataFrame], crs: str | None) -> list[list[str]]:
    with TemporaryDirectory() as folder:
        files = [Path(folder, f"{k}.csv") for k in range(len(tables))]
        for table, file in zip(tables, files, strict=True):
            table.to_csv(file, index=False)
        lines = subprocess.check_output(["Rscript", Path(__file__).with_suffix(".R"), *files])
    q_values = false_discovery_control(np.loadtxt(lines.splitlines()), axis=1)
    return [np.array(NAMES)[row <= FDR].tolist() for row in q_values]


def scores(found: list[list[str]]) -> dict[str, float]:
    """In percent, from what was selected in the whole and the thinned counts, in turn."""
    thinned = [set(each) for each in found[1::2]]
    return {
        "any": 100 * np.mean([bool(each) for each in found[::2]]),
        "tpr": 100 * np.mean([len(each & {*SLOPES}) / len(SLOPES) for each in thinned]),
        "fdr": 100 * np.mean([len(each - {*SLOPES}) / max(len(each), 1) for each in thinned]),
    }


METHODS = {"ppselect": by_ppselect, "mgcv": by_mgcv}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=f"holds {', '.join(DATA)}")
    parser.add_argument("--draws", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pp.PPSelectWarning)
    rows = {}
    for number, name in enumerate(DATA):
        places, crs = read_places(arguments.folder / name)
        seeds = ([arguments.seed, number, draw] for draw in range(arguments.draws))
        tables = [each for seed in seeds for each in one_draw(places, np.random.default_rng(seed))]
        for method in arguments.methods:
            start = perf_counter()
            found = scores(METHODS[method](tables, crs))
            rows[method, name] = found | {"seconds": (perf_counter() - start) / len(tables)}
    table = pd.DataFrame(rows).T.sort_index()
    print(table.round(2), table.groupby(level=0).mean().round(1), sep="\n")
