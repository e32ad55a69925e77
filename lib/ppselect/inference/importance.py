"""Permutation importance (Breiman, 2001): the AUC that is lost when one covariate is shuffled.

The fit stays as it is. A covariate's share is its loss over the sum of all the losses.
"""

import numpy as np
import pandas as pd

from ppselect.arrays import Floats, Ints
from ppselect.design.terms import Terms
from ppselect.errors import NotOfferedError
from ppselect.inference.ranks import weight_below
from ppselect.likelihood.base import Likelihood

# Of the points and of the places. That leaves an error of about 0.002 in the AUC.
DRAWS = 10_000


def auc_drops(likelihood: Likelihood, terms: Terms, coef: Floats) -> dict[str, float]:
    """Points and places each take the covariate's value from a random place of their stratum."""
    exposure = likelihood.null_exposure()
    places = _spread_over(exposure)
    rows = np.append(_spread_over(likelihood.counts), places)
    strata = likelihood.groups.stratum_of(len(exposure))[rows]
    first, stop = (np.searchsorted(strata[DRAWS:], strata, side) for side in ("left", "right"))
    shifts = (stop - first) * np.random.default_rng(0).random(len(rows))
    donors = DRAWS + np.minimum(first + shifts.astype(int), DRAWS - 1)

    whole = likelihood.centred(exposure).Z.dot(coef[1:])[rows]
    auc, drops = _auc(whole), {}
    for name in (each for each in terms.covariates if each != terms.measures.compared):
        used = [j for j in np.flatnonzero(coef[1:]).tolist() if name in terms.covariates_of(j)]
        change = np.zeros(len(rows))
        for j in used:
            column = _shuffled(likelihood.Z, terms, j, name, rows, rows[donors])
            change += coef[1 + j] * (column - likelihood.Z[rows, j])
        drops[name] = max(auc - _auc(whole + change), 0) if used else 0.0
    return drops


def _shuffled(Z: Floats, terms: Terms, j: int, name: str, rows: Ints, donors: Ints) -> Floats:
    term = terms.items[j]
    if not term.factors:
        return Z[donors if term.covariate == name else rows, j]
    first, second = (_shuffled(Z, terms, k, name, rows, donors) for k in term.factors)
    return term.standardised(first * second)


def importance_table(drops: dict[str, float] | None) -> pd.DataFrame:
    if drops is None:
        raise NotOfferedError(
            "This fit was saved without the covariates' importance. Fit it again."
        )
    lost = pd.Series(drops, dtype=float).sort_values(ascending=False, kind="stable")
    table = pd.DataFrame({"share": lost / (lost.sum() or 1), "auc_drop": lost})
    return table.rename_axis("covariate")


def _spread_over(weights: Floats) -> Ints:
    """Rows in ascending order, each about as often as its weight says."""
    totals = np.cumsum(weights)
    shares = (np.arange(DRAWS) + np.random.default_rng(0).random(DRAWS)) / DRAWS
    return np.searchsorted(totals, totals[-1] * shares)


def _auc(values: Floats) -> float:
    points, places = values.round(6).reshape(2, -1)
    return float(weight_below(np.sort(points), places, np.full(DRAWS, 1 / DRAWS)).mean())
