"""The coefficients with their intervals, on both scales."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ppselect.arrays import Floats
from ppselect.design.terms import INTERCEPT
from ppselect.errors import InputError
from ppselect.results.fitted import FittedModel


def coefficient_table(fitted: FittedModel, level: float = 0.95) -> pd.DataFrame:
    """Every term, standardised and in the covariates' own units. One left out has no interval."""
    if not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    transform = fitted.terms.to_original()
    covariance = transform @ fitted.covariance @ transform.T
    original = _intervals(transform @ fitted.coef, covariance, level)
    table = _intervals(fitted.coef, fitted.covariance, level).join(original.add_suffix("_original"))
    return table.set_axis(pd.Index([INTERCEPT, *fitted.terms.names], name="term"))


def _intervals(coef: Floats, covariance: Floats, level: float) -> pd.DataFrame:
    errors = np.sqrt(np.where(np.diag(covariance) > 0, np.diag(covariance), np.nan))
    margin = ndtri((1 + level) / 2) * errors
    return pd.DataFrame(
        {"estimate": coef, "std_error": errors, "lower": coef - margin, "upper": coef + margin}
    )
