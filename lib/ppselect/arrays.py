"""Array types shared by every floor."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Of any precision: NumPy's annotations lose track of it in ordinary arithmetic.
Floats = NDArray[Any]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
