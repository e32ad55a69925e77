"""The figures of a first look: each covariate, their correlations, and the table's columns."""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd

from ppselect.arrays import Floats
from ppselect.files.text.labels import labels_of
from ppselect.files.vectors.export import typed_columns
from ppselect.geometry.grid import Bounds, describe_bounds
from ppselect.geometry.network import Network
from ppselect.geometry.points import Counts, Points
from ppselect.study.overview.comparison import Comparison

# A column of numbers with more values than this is told by its range.
FEW_NUMBERS, COMMONEST, LONGEST_VALUE = 10, 4, 40
FIGURES = ["min", "median", "max", "median_at_points", "skewness", "levels", "no_data"]


def number(value: float) -> str:
    if not np.isfinite(value):
        return ""
    text = f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value + 0.0:.4g}"
    return text.replace("-", "−", text.startswith("-"))


def extent_words(bounds: Bounds) -> str:
    """To about a ten-thousandth of its size."""
    size = max(bounds[1] - bounds[0], bounds[3] - bounds[2])
    digits = max(4 - math.ceil(math.log10(size)), 0) if 0 < size < math.inf else 10
    xmin, xmax, ymin, ymax = (round(each, digits) + 0.0 for each in bounds)
    return describe_bounds((xmin, xmax, ymin, ymax))


def shortened(text: str, most: int = LONGEST_VALUE) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def covariate_table(comparison: Comparison) -> pd.DataFrame:
    rows = {name: _figures(comparison, name) for name in comparison.table.values}
    table = pd.DataFrame(list(rows.values()), list(rows), FIGURES, dtype=float)
    return table.rename_axis("covariate")


def _figures(comparison: Comparison, name: str) -> dict[str, float]:
    sizes, column = comparison.sizes, comparison.table.values[name]
    figures = {"no_data": sizes @ np.isnan(column) / sizes.sum() if sizes.any() else 1.0}
    if name in comparison.table.levels:
        return figures | {"levels": len(comparison.table.levels[name])}
    if len(known := column[np.isfinite(column) & (sizes + comparison.counts > 0)]):
        figures |= {"min": known.min(), "max": known.max()}
    if name in comparison.measures.directions:
        return figures
    sample = comparison.known(name, comparison.weights(name))
    figures["median_at_points"] = _median(*comparison.known(name, comparison.counts))
    return figures | {"median": _median(*sample), "skewness": _skewness(*sample)}


def _median(values: Floats, weights: Floats) -> float:
    if not len(values):
        return np.nan
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


def _skewness(values: Floats, weights: Floats) -> float:
    if not (len(values) and np.ptp(values)):
        return np.nan
    centred = values - np.average(values, weights=weights)
    variance, third = (np.average(centred**power, weights=weights) for power in (2, 3))
    return float(third / variance**1.5)


def correlation_table(comparison: Comparison) -> pd.DataFrame:
    """Pearson's, for each pair wherever both have data. One bad map then spoils no other pair."""
    names, weights = comparison.amounts, comparison.weights()
    values = np.reshape([comparison.table.values[n] for n in names], (len(names), len(weights)))
    values, weights = values[:, weights > 0], weights[weights > 0]
    known = np.isfinite(values)
    # Measured from one of its own values, a constant is exactly zero.
    origins = np.fmin.reduce(values, axis=1, initial=np.inf, keepdims=True)
    values, weighted = np.where(known, values - origins, 0), known * weights
    with np.errstate(invalid="ignore", divide="ignore"):
        totals = weighted @ known.T
        means = values @ weighted.T / totals
        variances = values**2 @ weighted.T / totals - means**2
        covariances = (values * weights) @ values.T / totals - means * means.T
        correlations = covariances / np.sqrt(variances * variances.T)
    correlations[~np.isfinite(correlations)] = np.nan
    return pd.DataFrame(correlations.clip(-1, 1), names, names)


def closest_pairs(correlations: pd.DataFrame) -> list[tuple[str, str, float]]:
    """Every pair, the most strongly correlated first."""
    names, values = list(correlations.index), correlations.to_numpy()
    rows, columns = np.nonzero(np.triu(np.isfinite(values), 1))
    pairs = [(names[i], names[j], float(values[i, j])) for i, j in zip(rows, columns, strict=True)]
    return sorted(pairs, key=lambda pair: -abs(pair[2]))


def column_table(owner: Points | Network, used: Collection[str] = ()) -> pd.DataFrame:
    """Those that are not `used`, as covariates or for the number of points."""
    frame = typed_columns(owner.table) if owner.table else pd.DataFrame()
    own = owner.column if isinstance(owner, Counts) else getattr(owner, "tally", None)
    taken = {str(name).casefold() for name in (*used, *filter(None, [own]))}
    names, rows = [], []
    for name, cells in frame.items():
        if str(name).casefold() not in taken:
            names.append(name)
            rows.append(_column_facts(cells))
    columns = ["kind", "distinct", "empty", "values"]
    return pd.DataFrame(rows, pd.Index(names, name="column"), columns)


def _column_facts(cells: pd.Series) -> tuple[str, int, int, str]:
    kind = "numbers" if cells.dtype.kind in "iuf" else "words"
    if kind == "numbers" and (distinct := cells.nunique()) > FEW_NUMBERS:
        low, middle, high = map(number, cells.quantile([0, 0.5, 1]))
        return kind, distinct, int(cells.isna().sum()), f"{low} to {high}, median {middle}"
    labels = labels_of(cells.map(str, na_action="ignore") if cells.dtype == object else cells)
    counts = labels[labels != ""].value_counts().sort_index()
    commonest = counts.sort_values(ascending=False, kind="stable").head(COMMONEST)
    values = ", ".join(f"{shortened(str(label))} ({count:,})" for label, count in commonest.items())
    values += f", and {len(counts) - COMMONEST:,} more" * (len(counts) > COMMONEST)
    return kind, len(counts), int((labels == "").sum()), values
