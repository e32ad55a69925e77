"""Covariates with a few values so far from the rest that those decide the slope."""

import numpy as np

from ppselect.arrays import Floats
from ppselect.geometry.stack import Table

# The usual values leave out this share at each end.
TAIL = 0.005
# In widths of the usual values' range. For a normal map that is 10 standard deviations out.
FAR = 1.5
# Of the covariate's variance, which the far values must hold to matter.
LEAST_SHARE = 0.05


def extreme_notes(amounts: list[str], table: Table) -> dict[str, str]:
    """A warning for each such covariate among the `amounts`, by its name."""
    notes = {name: _note(name, table.values[name]) for name in amounts}
    return {name: note for name, note in notes.items() if note}


def _note(name: str, values: Floats) -> str | None:
    low, high = np.quantile(values, [TAIL, 1 - TAIL])
    if low == high:
        return None  # As for the map of a rare habitat, whose few cells are the point.
    centre = (low + high) / 2
    far = values[np.abs(values - centre) > (0.5 + FAR) * (high - low)]
    if ((far - values.mean()) ** 2).sum() < LEAST_SHARE * len(values) * values.var():
        return None
    return (
        f"{name!r} reaches {far[np.abs(far - centre).argmax()]:.4g}, though 99% of its values lie "
        f"from {low:.4g} to {high:.4g}. So few values can decide its slope, or hide its effect. "
        "Mask them if they are errors, or else transform the covariate, as by a logarithm."
    )
