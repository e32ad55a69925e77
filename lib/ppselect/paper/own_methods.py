"""Calling a user's own estimator or process, and checking what it gives."""

import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ppselect.arrays import Floats
from ppselect.design.quadrature import Quadrature
from ppselect.errors import InputError
from ppselect.geometry.intensity import Intensity
from ppselect.geometry.maps import Layer
from ppselect.paper.methods_file import own_function

BUILT_IN_ESTIMATORS = ("AL", "ALDS", "ALDS_short_grid", "ALDS_from_lasso")
# The other columns of the application's table.
RESERVED = ("term", "dataset", "species")


@dataclass(frozen=True, eq=False)
class Pattern:
    """What an estimator is given: a point pattern on its Berman-Turner quadrature of m rows.

    Attributes
    ----------
    Z : (m, p) ndarray
        The standardised terms, without an intercept column.
    weights, counts : (m,) ndarray
        The area that each row stands for, and 1 for a point or 0 for a dummy.
    xy : (n, 2) ndarray
        The points. They are the first n rows.
    locations : (m, 2) ndarray
        The places of all the rows.
    names : list of str
        The names of the p terms.
    """

    Z: Floats
    weights: Floats
    counts: Floats
    xy: Floats
    locations: Floats
    names: list[str]

    @classmethod
    def on(cls, quadrature: Quadrature, Z: Floats, names: list[str]) -> "Pattern":
        """With arrays of its own, which an estimator may change. `Z` has a row for each cell."""
        weights, counts = quadrature.weights.copy(), quadrature.counts.copy()
        places = quadrature.xy.copy()
        return cls(Z[quadrature.rows], weights, counts, places[counts > 0], places, list(names))


Estimator = Callable[[Pattern], ArrayLike]
Estimators = Mapping[str, Estimator] | Iterable[str] | str
Process = Callable[[Layer, np.random.Generator], ArrayLike]


def own_estimators(estimators: Estimators) -> dict[str, Estimator]:
    """Look up your own estimators by their names.

    Parameters
    ----------
    estimators : dict of callables, list of str, or str
        Functions by their names. A name alone stands for that function of `workflow/methods.py`,
        as the file has it now, and is skipped if it is that of a built-in estimator.

    Returns
    -------
    dict of callables
        The functions by their names. Each takes a pattern and returns its coefficients, the
        intercept's first.
    """
    if not isinstance(estimators, Mapping):
        names = [estimators] if isinstance(estimators, str) else list(estimators)
        if not all(isinstance(name, str) for name in names):
            raise InputError('Give each estimator a name, as in estimators={"relaxed": relaxed}.')
        estimators = {name: own_function(name) for name in names if name not in BUILT_IN_ESTIMATORS}
    if taken := [name for name in estimators if name in (*BUILT_IN_ESTIMATORS, *RESERVED)]:
        raise InputError(f"The tables use the name {taken[0]!r}. Give your estimator another.")
    return dict(estimators)


def own_estimate(name: str, estimator: Estimator, pattern: Pattern, where: str) -> Floats:
    who, size = f"The estimator {name!r}", 1 + len(pattern.names)
    coef = _numbers_from(who, where, estimator, pattern)
    if coef.shape != (size,):
        raise InputError(
            f"{who} gave an array of shape {coef.shape} for {where}. It must give {size} "
            "coefficients: the intercept's, and then one for each column of Z."
        )
    return coef


def own_points(
    name: str, process: Process, intensity: Intensity, seed: list[int], where: str
) -> Floats:
    """Those of its points that lie in the window."""
    who = f"The process {name!r}"
    is_mapped = intensity.values > 0

    def draw(rng: np.random.Generator) -> Floats:
        layer = Layer("intensity", intensity.grid, np.where(is_mapped, intensity.values, np.nan))
        return _numbers_from(who, where, process, layer, rng)

    xy = draw(rng := np.random.default_rng(seed))
    if xy.shape not in ((0,), (*xy.shape[:1], 2)):
        raise InputError(
            f"{who} gave an array of shape {xy.shape} for {where}. It must give an (n, 2) array, "
            "with a row of x and y for each point."
        )
    # Separate jobs draw the same pattern for different estimators.
    advice = "It must take all its random numbers from its second argument, `rng`."
    if not np.array_equal(xy, draw(np.random.default_rng(seed))):
        raise InputError(f"{who} gave other points when it was asked again for {where}. {advice}")
    is_untouched = rng.bit_generator.state == np.random.default_rng(seed).bit_generator.state
    if is_untouched and len(xy) and np.array_equal(xy, draw(np.random.default_rng([*seed, 1]))):
        raise InputError(f"{who} gives the points of {where} for every seed. {advice}")
    xy = xy.reshape(-1, 2)
    inside = intensity.window.contains(xy)
    if len(xy) >= 10 and not inside.any():
        raise InputError(
            f"{who} put none of its {len(xy)} points in the window of {where}. It must give them "
            "in the coordinates of `intensity.grid.x` and `intensity.grid.y`."
        )
    return xy[inside]


def _numbers_from(who: str, where: str, function: Callable[..., Any], *arguments: Any) -> Floats:
    try:
        result = function(*arguments)
    except Exception as error:
        # The last line that ran in the function's own file.
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        line = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        raise InputError(
            f"{who} failed on {where}{line}, with {type(error).__name__}: {error}"
        ) from error
    try:
        numbers = None if result is None else np.array(result, dtype=float)
    except (TypeError, ValueError):
        numbers = None
    if numbers is None:
        raise InputError(f"{who} gave {type(result).__name__} for {where}, and not an array.")
    if not np.isfinite(numbers).all():
        raise InputError(f"{who} gave NaN or infinity for {where}.")
    return numbers
