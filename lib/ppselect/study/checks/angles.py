"""Checking the covariates that are directions, and noticing those that were not declared."""

import math
import re

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.terms import Terms
from ppselect.errors import InputError
from ppselect.geometry.angles import FLAT
from ppselect.geometry.stack import Table

ANGLE_NAME = re.compile(r"aspect|azimuth|bearing|direction|exposition|orientation", re.IGNORECASE)
# Of the rows, on each side of north. Other maps thin out towards their ends.
NEAR_NORTH, LEAST_SHARE = 15, 0.02


def require_degrees(name: str, values: Floats) -> None:
    low, high = values.min(), values.max()
    if low < -360 or high > 360:
        raise InputError(
            f"The direction {name!r} spans {low:.4g} to {high:.4g}. Give degrees from 0 to 360, "
            "with −1 for level ground, and mask any other code."
        )
    if max(-low, high) <= 2 * math.pi + 1e-3:
        raise InputError(
            f"The direction {name!r} spans only {low:.3g} to {high:.3g}. Give degrees, not "
            "radians or a cosine."
        )


def undeclared_angle_notes(terms: Terms, table: Table) -> dict[str, str]:
    """A warning for each covariate that is fitted as a number but looks like an angle."""
    return {
        name: f"{name!r} looks like a direction in degrees, but is fitted as a number, as if 1° "
        f"and 359° were far apart. If it is one, give directions=[{name!r}] (--directions)."
        for name in terms.amounts
        if name not in terms.measures.distances and _looks_like_angle(name, table.values[name])
    }


def _looks_like_angle(name: str, values: Floats) -> bool:
    low, high = values.min(), values.max()
    if ANGLE_NAME.search(name):
        return bool(low >= -180 and high <= 360 and high - low > 180)
    ends = np.mean(values < NEAR_NORTH), np.mean(values > 360 - NEAR_NORTH)
    return bool(low >= FLAT and high <= 360 and min(ends) >= LEAST_SHARE)
