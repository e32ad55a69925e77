"""Time the MLE and both 100-value paths beside other tools, on one thread, with their accuracy.

Times are CPU times, and the tools take turns, so that other work on the machine slows all alike.
Needs the 'benchmark' extra, and R with glmnet and lpSolve. A missing peer is reported as missing.
"""

import argparse
import os
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from time import process_time
from typing import NamedTuple

import numpy as np
import pandas as pd
from designs import Design, paper_designs
from threadpoolctl import threadpool_limits

import ppselect as pp
from ppselect.arrays import Floats
from ppselect.paper.data.forest import BOUNDS, INTERACTIONS, Forest
from ppselect.paper.workbench import Workbench
from ppselect.solvers.problem import Problem

TURNS = 5


class Run(NamedTuple):
    seconds: float
    lasso: Floats
    dantzig: Floats | None


def run_ppselect(design: Design, lambdas: Floats, engine: str = "fast") -> Run:
    """The two public calls, each of which finds the MLE for itself."""
    start = process_time()
    lasso = pp.lasso_path(*design, lambdas, engine=engine)
    dantzig = pp.dantzig_path(*design, lambdas, engine=engine)
    return Run(process_time() - start, lasso.coef, dantzig.coef)


def run_reference(design: Design, lambdas: Floats) -> Run:
    return run_ppselect(design, lambdas, "reference")


def run_r(design: Design, lambdas: Floats) -> Run:
    """R times itself, so its start-up and the files do not count."""
    Z, weights, counts = design
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/design.csv", np.column_stack([weights, counts, Z]), delimiter=",")
        np.savetxt(f"{folder}/lambdas.csv", lambdas)
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        script = Path(__file__).with_name("peers.R")
        subprocess.run(["Rscript", script, folder], check=True, env=one_thread)
        seconds, lasso, dantzig = (
            np.loadtxt(f"{folder}/{name}.csv", delimiter=",")
            for name in ("seconds", "lasso", "dantzig")
        )
    return Run(seconds.sum(), lasso, dantzig)


def run_glum(design: Design, lambdas: Floats) -> Run:
    """The MLE and the lasso at glum's default tolerance. It has no Dantzig selector."""
    from glum import GeneralizedLinearRegressor as Model

    Z, weights, counts = design
    data = {"X": Z, "y": counts, "offset": np.log(weights)}
    start = process_time()
    slopes = Model(family="poisson", alpha=0).fit(**data).coef_
    levels = list(lambdas * counts.sum() / len(Z))
    path = Model(family="poisson", alpha_search=True, alpha=levels, l1_ratio=1, P1=1 / abs(slopes))
    path.fit(**data)
    return Run(
        process_time() - start, np.column_stack([path.intercept_path_, path.coef_path_]), None
    )


def kkt_error(design: Design, bounds: Floats, coefs: Floats) -> float:
    """Computed afresh, in the same way for every tool."""
    Z, weights, counts = design
    X = np.column_stack([np.ones(len(Z)), Z])
    score = (counts - weights * np.exp(coefs @ X.T)) @ X / counts.sum()
    bounds = bounds[: len(coefs)]
    return np.where(coefs == 0, abs(score) - bounds, abs(score - bounds * np.sign(coefs))).max()


def compare(
    name: str, design: Design, tools: dict[str, tuple[Callable[..., Run], int]]
) -> list[dict]:
    problem = Problem(*design)
    lambdas = problem.grid()
    bounds = np.outer(lambdas, problem.penalty_weights)
    ours = run_ppselect(design, lambdas)
    rows, results = [], {tool: [] for tool in tools}
    for turn in range(TURNS):
        for tool, (run, repeats) in tools.items():
            results[tool] += [run(design, lambdas) for _ in range(turn, repeats, TURNS)]
    for tool, runs in results.items():
        _, lasso, dantzig = runs[0]
        rows.append(
            {
                "design": name,
                "tool": tool,
                "seconds": np.median([each.seconds for each in runs]),
                "kkt": kkt_error(design, bounds, lasso),
                "lasso_difference": abs(lasso - ours.lasso[: len(lasso)]).max(),
                "dantzig_difference": np.nan
                if dantzig is None
                else abs(dantzig - ours.dantzig).max(),
            }
        )
    return [row | {"ratio": row["seconds"] / rows[0]["seconds"]} for row in rows]


def time_default_fits(forest: Forest) -> None:
    for species, xy in forest.trees.items():
        for method in ("lasso", "dantzig"):
            times = []
            for _ in range(3):
                start = process_time()
                pp.fit(xy, forest.maps, BOUNDS, interactions=INTERACTIONS, method=method)
                times.append(process_time() - start)
            print(f"fit allowing for clustering, {species}, {method}: {np.median(times):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--reference",
        default="poisson, p = 20",
        metavar="TEXT",
        help="run the reference engine on designs whose name holds this; it is slow",
    )
    reference = parser.parse_args().reference
    forest = Workbench().forest
    print(forest)
    tools = {"ppselect": (run_ppselect, 3 * TURNS)}
    peers = {"R": (run_r, shutil.which("Rscript")), "glum": (run_glum, find_spec("glum"))}
    for name, (run, present) in peers.items():
        if present:
            tools[name] = run, TURNS if name == "R" else 1
        else:
            print(f"{name} is not installed, and is left out.")
    rows = []
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for name, design in paper_designs(forest).items():
            print(name, flush=True)
            slow = {"reference": (run_reference, 1)} if reference in name else {}
            rows += compare(name, design, tools | slow)
        print(pd.DataFrame(rows).to_string(index=False, float_format="{:.3g}".format))
        time_default_fits(forest)


if __name__ == "__main__":
    main()
