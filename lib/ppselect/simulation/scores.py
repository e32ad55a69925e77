"""How well estimates recover known slopes, with Monte Carlo standard errors.

`slopes` holds the estimates β̂ from R patterns, with shape (R, p), and `truth` is β, with shape
(p,). The true and false positive rates and the root mean squared error are those of Choiruddin,
Coeurjolly and Letué (2023). With means over the patterns::

    TPR = 100 mean(#{j : β̂_j ≠ 0, β_j ≠ 0} / #{j : β_j ≠ 0}),
    FPR = 100 mean(#{j : β̂_j ≠ 0, β_j = 0} / #{j : β_j = 0}),
    RMSE = √mean(‖β̂ − β‖²).

A mean's standard error is sd / √R. By the delta method, the RMSE's is that of the mean squared
error over 2 RMSE. Let a pattern select m true terms, of which h have β_j within 1.96 standard
errors of β̂_j. The coverage is a ratio, and has a ratio's standard error::

    coverage = 100 c,    c = Σ h / Σ m,    with the error  100 sd(h − c m) / (√R mean(m)).
"""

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
    scores = {"tpr": tpr, "fpr": fpr, "rmse": rmse}
    return scores | {"tpr_se": tpr_se, "fpr_se": fpr_se, "rmse_se": rmse_se}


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
