"""The simulation tables, from stored estimates."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from ppselect.paper.own_methods import BUILT_IN_ESTIMATORS
from ppselect.paper.simulation.cells import DOMAINS, Cell, is_own_process
from ppselect.paper.simulation.replicates import TROUBLES, read_estimates
from ppselect.paper.simulation.scenario import true_slopes
from ppselect.paper.simulation.settings import SLOPES
from ppselect.simulation.scores import coverage_scores, selection_scores

KEYS = ["process", "domain", "p", "method"]
SCORES = ["tpr", "fpr", "rmse"]
ERRORS = [f"{name}_se" for name in SCORES]
Estimates = Mapping[Cell, pd.DataFrame]


def read_cells(batches: Iterable[str], patterns: int, study: str) -> Estimates:
    """Stored batches, gathered by the cell that their folder is named for."""
    return {
        Cell.named(name): read_estimates(paths, patterns, study)
        for name, paths in groupby(batches, key=lambda path: Path(path).parent.name)
    }


def simulation_table(estimates: Estimates, methods: tuple[str, ...] | None = None) -> pd.DataFrame:
    """Tabulate the paper's scores for each cell and method.

    Parameters
    ----------
    estimates : dict of DataFrame
        For each `Cell`, its estimates from `fit_patterns` or `read_estimates`. Only the fits that
        make no allowance for clustering are scored.
    methods : tuple of str, optional
        The estimators to score. By default they are AL, ALDS and your own.

    Returns
    -------
    DataFrame
        A row for each `process`, `domain`, `p` and `method`. `tpr` and `fpr` are the true and
        false positive rates in percent, and `rmse` is the root mean squared error of the slopes.
        `tpr_se`, `fpr_se` and `rmse_se` are their Monte Carlo standard errors, and `seconds` is
        the mean time of a fit. `replicates` counts the patterns, and `no_mle`, `too_few_points`
        and `unconverged` count those with each trouble.
    """
    table = _score(estimates, "none", methods)
    troubles = [name for name in TROUBLES if name != "unsettled"]
    return table[[*KEYS, *SCORES, "seconds", "replicates", *ERRORS, *troubles]]


def clustering_table(estimates: Estimates) -> pd.DataFrame:
    """The new method, and in the columns that end in `_none` the paper's on the same patterns."""
    new, old = (_score(estimates, choice, ("AL", "ALDS")) for choice in ("auto", "none"))
    columns = [*KEYS, *SCORES, "seconds", "replicates", *ERRORS, *TROUBLES]
    beside = old[[*SCORES, "coverage"]].add_suffix("_none")
    return new[[*columns, "coverage", "coverage_se"]].join(beside)


def readings_table(estimates: Estimates) -> pd.DataFrame:
    """AL on each reading of the small domains."""
    table = _score(estimates, "none", ("AL",))
    return table[[*KEYS, "reading", *SCORES, "replicates", *ERRORS, "no_mle"]]


def sizes_table(estimates: Estimates) -> pd.DataFrame:
    """For each process, its patterns' mean number of points over what the true intensity gives."""
    ratios = pd.concat(
        pd.DataFrame({"process": cell.process, "ratio": points / DOMAINS[cell.domain][1]})
        for cell, frame in estimates.items()
        for points in [frame.drop_duplicates("pattern")["points"]]
    )
    by_process = ratios.groupby("process", sort=False)["ratio"]
    return by_process.agg(replicates="size", count_ratio="mean", count_ratio_se="sem").reset_index()


def wrong_sizes(sizes: pd.DataFrame) -> dict[str, str]:
    """A caution for each of a user's processes that clearly lacks the intensity it is given."""
    return {
        row.process: f"The process {row.process} gives {row.count_ratio:.2g} times as many points "
        "as the true intensity does, so μ and the true slopes may not describe its patterns."
        for row in sizes.itertuples()
        if is_own_process(row.process) and abs(row.count_ratio - 1) > 0.05 + 4 * row.count_ratio_se
    }


def beside_printed(table: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """Add the printed scores, and whether a row is within 10 points of the printed TPR, 8 points
    of the FPR, and a factor of 1.5 or the rounding of the RMSE."""
    table = table.merge(printed[KEYS + SCORES], "left", on=KEYS, suffixes=("", "_printed"))
    gaps = {name: (table[name] - table[f"{name}_printed"]).abs() for name in SCORES}
    ratio = np.abs(np.log(table["rmse"] / table["rmse_printed"]))
    close = (gaps["tpr"] <= 10) & (gaps["fpr"] <= 8)
    return table.assign(agrees=close & ((ratio <= np.log(1.5)) | (gaps["rmse"] <= 0.05)))


def compared_methods(estimates: pd.DataFrame) -> list[str]:
    """AL, ALDS and a user's own estimators, without the variants of ALDS."""
    return [name for name in estimates["method"].unique() if name not in BUILT_IN_ESTIMATORS[2:]]


def _score(estimates: Estimates, clustering: str, methods: tuple[str, ...] | None) -> pd.DataFrame:
    rows = []
    for cell, frame in estimates.items():
        stored = frame.filter(regex="^true ").iloc[0].tolist() or SLOPES
        truth, leading = true_slopes(cell.p, stored), slice(len(stored))
        for method in methods or compared_methods(frame):
            fits = frame[(frame["method"] == method) & (frame["clustering"] == clustering)]
            slopes, errors = (fits.filter(regex=f"^{name} ").to_numpy() for name in ("beta", "se"))
            rows.append(
                vars(cell)
                | {"method": method, "replicates": len(fits), "seconds": fits["seconds"].mean()}
                | selection_scores(slopes, truth)
                | coverage_scores(slopes[:, leading], errors, truth[leading])
                | fits[list(TROUBLES)].sum().to_dict()
            )
    return pd.DataFrame(rows)
