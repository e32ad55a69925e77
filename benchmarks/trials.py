"""What the placebo tests on lines, dates and replicates share."""

import argparse
import warnings
from time import perf_counter

import numpy as np
import pandas as pd

import ppselect as pp


def add_options(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument("--draws", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--independent",
        type=int,
        default=5,
        metavar="DRAWS",
        help="how many draws also get the fit that takes the points as independent",
    )
    return parser


def run(one_draw, arguments: argparse.Namespace) -> None:
    """`one_draw` takes a generator, and gives a function from `clustering` to a row of scores."""
    warnings.simplefilter("ignore", pp.PPSelectWarning)
    rows = []
    for draw in range(arguments.draws):
        score = one_draw(np.random.default_rng([arguments.seed, draw]))
        ways = ["auto", "none"] if draw < arguments.independent else ["auto"]
        rows += [{"clustering": each} | score(each) for each in ways]
    table = pd.DataFrame(rows).groupby("clustering")
    print(table.mean().round(1).assign(draws=table.size()).to_string(), flush=True)


def covariates_in(fit: pp.Fit) -> set[str]:
    """In whatever form."""
    return set(fit.evidence.query("selected").index)


def scored(fit, whole, thinned, planted):
    """In percent: whether the whole pattern selects anything, and the thinned one's TPR and FDR."""

    def score(clustering: str) -> dict:
        start = perf_counter()
        false = covariates_in(fit(whole, clustering=clustering))
        seconds = perf_counter() - start
        found = covariates_in(fit(thinned, clustering=clustering))
        return {
            "any": 100 * bool(false),
            "selected": len(false),
            "tpr": 100 * len(found & {*planted}) / len(planted),
            "fdr": 100 * len(found - {*planted}) / max(len(found), 1),
            "seconds": seconds,
        }

    return score
