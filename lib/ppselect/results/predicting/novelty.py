"""Where new maps or sites hold values that the fit did not see."""

import numpy as np

from ppselect.arrays import Floats
from ppselect.errors import InputError, warn
from ppselect.geometry.stack import Table
from ppselect.inference.procedures.shrinkage import Shrinkage
from ppselect.results.fitted import FittedModel
from ppselect.results.predicting.new_places import needed

# A warning is due for this share of the places, or for any this many ranges outside.
NOTABLE_SHARE, FAR_OUTSIDE = 0.01, 0.25


def worst(found: dict[str, Floats], table: Table) -> Floats:
    """For each row, the most of any covariate's `beyond_range`."""
    return np.max([np.zeros(len(table)), *found.values()], axis=0)


def beyond_range(fitted: FittedModel, table: Table) -> dict[str, Floats]:
    """For each covariate in the model, how far each row is outside its fitted range, in widths of
    that range. A new level counts as 1."""
    found, unbounded = {}, (fitted.options["offset"], *fitted.terms.measures.directions)
    for name in (each for each in needed(fitted) if each in table.values and each not in unbounded):
        values = table.values[name]
        if known := fitted.terms.levels.get(name):
            found[name] = 1.0 - np.isin(table.levels[name], known)[values.astype(int)]
        else:
            low, high = fitted.ranges[name]
            excess = np.maximum(low - values, values - high) / (high - low or 1)
            found[name] = np.where(excess > 1e-6, excess, 0)  # Less is rounding.
    return found


def check_values(fitted: FittedModel, table: Table, rows: str) -> None:
    for name, excess in beyond_range(fitted, table).items():
        share, values = np.mean(excess > 0) if len(excess) else 0, table.values[name]
        if share and name in fitted.terms.levels:
            level = table.levels[name][int(values[excess > 0][0])]
            problem = f"{name!r} has the level {level!r}, which the fit did not see"
            if fitted.procedure != Shrinkage.name or (share == 1 and np.ptp(values)):
                known = list(fitted.terms.levels[name])
                raise InputError(
                    f"{problem}; it knows {known}. Recode those {rows}, or leave them out."
                )
            warn(f"{problem}. It is taken as an average level.")
        elif share and (share >= NOTABLE_SHARE or excess.max() > FAR_OUTSIDE):
            (low, high), is_far = fitted.ranges[name], excess.max() > FAR_OUTSIDE
            outcome = "held level" if name in fitted.terms.axes else "extrapolated"
            warn(
                f"{name!r} lies {'far ' * is_far.item()}outside its fitted range ({low:.4g} to "
                f"{high:.4g}) in {100 * share:.3g}% of the {rows}. It spans {values.min():.4g} to "
                f"{values.max():.4g}, and its effect is {outcome} there. "
                + "Check its units. " * is_far.item()
                + "Fit.extrapolation shows where."
            )
