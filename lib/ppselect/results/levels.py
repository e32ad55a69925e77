"""Each level of each category: its points, its share of the places, and its ratio."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ppselect.results.fitted import FittedModel
from ppselect.results.predicting.effect import effect

COLUMNS = ["points", "share", "crude_ratio", "ratio", "ratio_lower", "ratio_upper"]


def levels_table(fitted: FittedModel) -> pd.DataFrame:
    """Ratios are against the first level. Those of a category that is left out are NaN."""
    terms = fitted.terms
    tables = {n: _levels_of(fitted, n) for n in terms.levels if n != terms.measures.compared}
    if not tables:
        return pd.DataFrame(columns=["covariate", "level", *COLUMNS]).set_index(
            ["covariate", "level"]
        )
    return pd.concat(tables, names=["covariate", "level"])


def _levels_of(fitted: FittedModel, name: str) -> pd.DataFrame:
    curve = effect(fitted, name)
    table = pd.DataFrame(np.nan, curve.index, COLUMNS)
    if binned := fitted.binned_rates.get(name):
        seen = np.column_stack([binned.points, binned.shares, binned.rates])
        table.iloc[binned.values.round().astype(int), :3] = seen
        table["crude_ratio"] /= table["crude_ratio"].iloc[0] or np.nan
    estimate = curve["estimate"] if curve["estimate"].any() else np.nan * curve["estimate"]
    margin = ndtri(0.975) * curve["std_error"].where(curve["std_error"] > 0)
    with np.errstate(over="ignore"):
        for column, change in zip(COLUMNS[3:], (0, -margin, margin), strict=True):
            table[column] = np.exp(estimate + change)
    return table
