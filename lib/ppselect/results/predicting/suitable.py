"""A threshold on the prediction, and the places that reach it."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from ppselect.arrays import Floats
from ppselect.coordinates.ground import ground_unit
from ppselect.errors import InputError
from ppselect.geometry.maps import Layer
from ppselect.results.fitted import State
from ppselect.results.intensity import FITTED
from ppselect.results.predicting.new_places import NewMaps

OMISSION = 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class BinaryMap(Layer):
    """1 where the prediction reaches `threshold`, and 0 elsewhere. The `area` of the ones is in km²
    if the fit has a CRS, and otherwise in the square of the maps' unit."""

    threshold: float
    area: float


def threshold(state: State, omission: float) -> float:
    if isinstance(omission, bool) or not (isinstance(omission, Real) and 0 <= omission < 1):
        raise InputError(f"omission must be a share below 1, such as 0.1, not {omission!r}.")
    values = np.sort(_at_points(state))
    # A fit keeps nine digits. That point must reach the threshold when its value is computed anew.
    return float(values[int(omission * len(values) + 1e-9)] * (1 - 1e-8))


def binary_map(state: State, maps: NewMaps, least: float) -> BinaryMap:
    fitted = maps.layer(FITTED, maps.cells.values[FITTED]).values
    values = np.where(np.isnan(fitted), np.nan, fitted >= least)
    area = float((values * true_areas(state, maps))[values == 1].sum())
    return BinaryMap("suitable", maps.grid, values, maps.crs, threshold=least, area=area)


def true_areas(state: State, maps: NewMaps) -> Floats:
    """Of each cell of the grid, in the unit of `BinaryMap.area`."""
    areas = np.bincount(maps.grid.locate(maps.cells.centres), maps.areas, maps.grid.size)
    crs = state.crs or maps.crs
    return areas.reshape(maps.grid.shape) * ((ground_unit(crs) / 1000) ** 2 if crs else 1)


def why_no_threshold(state: State) -> str | None:
    if state.periods or state.units or state.pieces:
        return "A threshold is not offered with dates, replicates or lines."
    if state.cells is None and state.at_sites is None:
        return "This fit was saved without its values at the points. Fit it again."
    return None


def _at_points(state: State) -> Floats:
    if reason := why_no_threshold(state):
        raise InputError(reason)
    if state.at_sites is None:
        return state.fitted[state.mapped.rows_of(state.xy)]
    return state.at_sites[0, : len(state.xy)]
