"""How well estimates recover known slopes, with Monte Carlo standard errors."""

import numpy as np
from scipy.special import ndtri

from ppselect.arrays import Floats


def selection_scores(slopes: Floats, truth: Floats) -> dict[str, float]:
    """TPR and FPR in percent, and RMSE = √(mean ‖β̂ − β‖²). `slopes` has one row a pattern."""
    selected, real = slopes != 0, truth != 0
    tpr, tpr_se = _mean(100 * selected[:, real].mean(axis=1))
    fpr, fpr_se = _mean(100 * selected[:, ~real].mean(axis=1))
    squared, squared_se = _mean(((slopes - truth) ** 2).sum(axis=1))
    rmse = np.sqrt(squared)
    rmse_se = squared_se / (2 * rmse) if rmse else 0.0
    return {
        "tpr": tpr,
        "fpr": fpr,
        "rmse": rmse,
        "tpr_se": tpr_se,
        "fpr_se": fpr_se,
        "rmse_se": rmse_se,
    }


def coverage_scores(slopes: Floats, errors: Floats, truth: Floats) -> dict[str, float]:
    """The percentage of the 95% intervals given for true terms that hold the true value."""
    given = (slopes != 0) & (truth != 0)
    hits = (given & (np.abs(slopes - truth) <= ndtri(0.975) * errors)).sum(axis=1)
    intervals = given.sum(axis=1)
    if not intervals.any():
        return {"coverage": np.nan, "coverage_se": np.nan}
    share = hits.sum() / intervals.sum()
    _, error = _mean(hits - share * intervals)
    return {"coverage": 100 * share, "coverage_se": 100 * error / intervals.mean()}


def _mean(values: Floats) -> tuple[float, float]:
    error = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return float(values.mean()), float(error)
