"""Array types, and the precision at which fitted maps are kept."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Of any precision: NumPy's annotations lose track of it in ordinary arithmetic.
Floats = NDArray[Any]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


# Of a double's eight. The rest would add digits past the ninth.
BYTES_KEPT = 5


def rounded(values: Floats) -> Floats:
    """The nearest values that a saved map holds exactly."""
    dropped = np.uint64(8 * (8 - BYTES_KEPT))
    bits = np.ascontiguousarray(values, dtype=float).view(np.uint64)
    half = np.uint64(1) << (dropped - np.uint64(1))
    return np.where(np.isfinite(values), ((bits + half) >> dropped << dropped).view(float), values)
