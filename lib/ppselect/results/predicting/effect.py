"""The fitted curve along one covariate."""

import numpy as np
import pandas as pd

from ppselect.arrays import Floats
from ppselect.design.forms import LEVELS, LOG
from ppselect.design.terms import require_names
from ppselect.geometry.stack import Table
from ppselect.results.fitted import FittedModel

EFFECT_STEPS = 101


def effect(fitted: FittedModel, covariate: str) -> pd.DataFrame:
    """The log of the relative intensity along one covariate, with its standard error.

    The others stay at their means and base levels. The point of comparison is the base level, or
    the mean over the window, which is known better than any one value.
    """
    terms = fitted.terms
    require_names("covariate", [covariate], terms.covariates)
    levels = terms.levels.get(covariate)
    steps = np.arange(len(levels)) if levels else _steps(fitted, covariate)
    indices = [j for j, term in enumerate(terms.items) if term.covariate == covariate]
    compared = terms.measures.compared
    is_base = [term.form.kind == LEVELS and term.covariate != compared for term in terms.items]
    usual = [term.standardised(np.zeros(1))[0] for term in terms.items] * np.array(is_base)
    Z, along = np.tile(usual, (1 + len(steps), 1)), Table({covariate: steps}, terms.levels)
    Z[1:, indices] = np.transpose([*terms.columns(indices, along)])
    for j, term in enumerate(terms.items):
        if term.factors:
            Z[:, j] = term.standardised(Z[:, term.factors].prod(axis=1))
    contrasts = Z[1:] - Z[0]
    variance = np.einsum("ij,jk,ik->i", contrasts, fitted.covariance[1:, 1:], contrasts)
    return pd.DataFrame(
        {"estimate": contrasts @ fitted.coef[1:], "std_error": np.sqrt(np.maximum(variance, 0))},
        index=pd.Index(levels or steps, name=covariate),
    )


def _steps(fitted: FittedModel, covariate: str) -> Floats:
    (low, high), measures = fitted.ranges[covariate], fitted.terms.measures
    if covariate in measures.directions:
        return np.linspace(0, 360, EFFECT_STEPS)
    # Closer steps at the low end, for a short range or a logarithm.
    is_logged = any(t.covariate == covariate and t.form.kind == LOG for t in fitted.terms.items)
    power = 3 if covariate in measures.distances or is_logged else 1
    return low + (high - low) * np.linspace(0, 1, EFFECT_STEPS) ** power
