"""The words that a reader sees for the study's tables and their columns."""

import re

import pandas as pd

from ppselect.paper.simulation.cells import process_name
from ppselect.report.exhibits import evenly_rounded

TITLES = {
    "application": "The application",
    "lasso": "The adaptive lasso's coefficients",
    "dantzig": "The Dantzig selector's coefficients",
    "quadratures": "How the quadrature changes the selected model",
    "simulation": "The simulation study",
    "sizes": "The simulated patterns' numbers of points",
    "dantzig_starts": "ALDS from each start",
    "least_lambda": "ALDS on a grid of λ that stops early",
    "readings": "Cropped and shrunk maps",
    "clustering": "Simulations with allowance for clustering",
    "species": "Species with and without allowance for clustering",
    "placebo": "The placebo test",
    "theorem": "Theorem 4.1 by simulation",
}
HEADINGS = {
    "tpr": "TPR (%)",
    "fpr": "FPR (%)",
    "rmse": "RMSE",
    "coverage": "coverage (%)",
    "replicates": "patterns",
    "count_ratio": "points over those expected",
    "agrees": "close to printed",
    "no_mle": "no MLE",
    "too_few_points": "too few points",
    "ALDS_from_lasso": "ALDS from AL",
    "ALDS_short_grid": "ALDS, short grid",
    "library": "the library's check",
    "effective_points": "effective points",
    "held_out_gain": "held-out gain",
    "mean_count": "mean count",
    "exact_support": "share with exact support",
    "whole_any": "whole: fits that select any (%)",
    "whole_fpr": "whole: FPR (%)",
    "thinned_tpr": "thinned: TPR (%)",
    "thinned_fpr": "thinned: FPR (%)",
    "thinned_fdr": "thinned: FDR (%)",
}
ENDINGS = {"_se": "{}, std. error", "_none": "{}, paper's method", "_printed": "{}, printed"}
STANDARDISED_ERROR = re.compile(r"z_(.+)_(mean|sd)")


def heading(column: object) -> str:
    """A column that is not the study's own keeps its name."""
    name = str(column)
    for ending, form in ENDINGS.items():
        if name.endswith(ending) and name.removesuffix(ending) in HEADINGS:
            return form.format(HEADINGS[name.removesuffix(ending)])
    if match := STANDARDISED_ERROR.fullmatch(name):
        return f"standardised error of {match[1]}: {match[2]}"
    return HEADINGS.get(name, name)


def close_to_printed(table: pd.DataFrame) -> pd.Series:
    """A row that the paper does not print is neither close nor far."""
    return table["agrees"].map({True: "yes", False: "no"}).where(table["tpr_printed"].notna(), "")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """With headings in words, and the same number of decimals down each column."""
    table = table.copy()
    if "agrees" in table and "tpr_printed" in table:
        table["agrees"] = close_to_printed(table)
    for position, (name, column) in enumerate(table.items()):
        if column.dtype.kind == "f":
            table.isetitem(position, evenly_rounded(column))
        elif name in ("process", "method"):
            table.isetitem(position, column.astype(str).map(process_name).map(heading))
    return table.rename(columns=heading)
