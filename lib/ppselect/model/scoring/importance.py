"""Permutation importance: how much of the fit's AUC is lost when one covariate is shuffled."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ppselect.arrays import Floats, Ints
from ppselect.design.terms import Terms
from ppselect.errors import InputError
from ppselect.model.inputs.observations import Observations
from ppselect.model.scoring.ranks import weight_below

# Of the points and of the places. That leaves an error of about 0.002 in the AUC.
DRAWS = 10_000


def auc_drops(seen: Observations, terms: Terms, coef: Floats) -> dict[str, float]:
    """Points and places each take the covariate's value from a random place of their stratum."""
    sample = seen.sample(np.empty((len(seen.table), 0)))
    exposure = sample.exposure * np.exp(sample.predictor(np.zeros(1)))
    places = _spread_over(exposure)
    rows = np.append(_spread_over(sample.counts), places)
    strata = np.zeros(len(rows), int) if seen.groups.strata is None else seen.groups.strata[rows]
    first, stop = (np.searchsorted(strata[DRAWS:], strata, side) for side in ("left", "right"))
    shifts = (stop - first) * np.random.default_rng(0).random(len(rows))
    donors = DRAWS + np.minimum(first + shifts.astype(int), DRAWS - 1)

    distinct, position = np.unique(seen.quadrature.rows[rows], return_inverse=True)
    table = seen.table.take(distinct)
    drops = {name: 0.0 for name in terms.covariates if name != terms.measures.compared}
    whole = terms.predictor(coef, table)[position]
    totals, sizes = (
        np.bincount(strata[DRAWS:], w, strata.max() + 1) for w in (whole[DRAWS:], None)
    )
    whole -= (totals / np.maximum(sizes, 1))[strata]
    fitted = _auc(whole)
    for name in drops:
        is_own = np.array([False, *(name in terms.covariates_of(j) for j in range(len(terms)))])
        if not (own := coef * is_own).any():
            continue
        part = terms.predictor(own, table)[position]
        shuffled = part[donors]
        if any(terms.items[j].factors for j in np.flatnonzero(own[1:])):
            drawn = table.take(position)
            mixed = replace(drawn, values=drawn.values | {name: drawn.values[name][donors]})
            shuffled = terms.predictor(own, mixed)
        drops[name] = max(fitted - _auc((whole - part).round(9) + shuffled), 0)
    return drops


def importance_table(drops: dict[str, float] | None) -> pd.DataFrame:
    if drops is None:
        raise InputError("This fit was saved without the covariates' importance. Fit it again.")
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
