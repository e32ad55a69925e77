"""A threshold on the prediction, and the places that reach it."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ppselect.arrays import Floats
from ppselect.coordinates.ground import ground_unit
from ppselect.errors import InputError, NotOfferedError
from ppselect.geometry.maps import Covariates, Layer
from ppselect.results.fitted import FittedModel
from ppselect.results.predicting.new_places import NewMaps
from ppselect.results.predicting.prediction import fitted_on
from ppselect.study.domain import INTENSITY, NO_THRESHOLD

OMISSION = 0.1


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class BinaryMap(Layer):
    """1 where the prediction reaches `threshold`, and 0 elsewhere. The `area` of the ones is in km²
    if the fit has a CRS, and otherwise in the square of the maps' unit."""

    threshold: float
    area: float


def threshold(fitted: FittedModel, omission: float) -> float:
    if isinstance(omission, bool) or not (isinstance(omission, Real) and 0 <= omission < 1):
        raise InputError(f"omission must be a share below 1, such as 0.1, not {omission!r}.")
    if fitted.periods:
        raise NotOfferedError(NO_THRESHOLD)
    values = np.sort(fitted.domain.at_points(fitted.xy))
    # A fit keeps nine digits. That point must reach the threshold when its value is computed anew.
    return float(values[int(omission * len(values) + 1e-9)] * (1 - 1e-8))


def suitability_threshold(fitted: FittedModel, omission: float) -> float:
    """The same without the offset."""
    fitted.require_suitability()
    return threshold(fitted.without_offset(), omission)


def suitable_map(
    fitted: FittedModel, covariates: Covariates | None, window: Any, omission: float = OMISSION
) -> BinaryMap:
    """The places, of the fit or of new maps, whose suitability reaches its threshold."""
    least, plain = suitability_threshold(fitted, omission), fitted.without_offset()
    return binary_map(plain, fitted_on(plain, covariates, window), least)


def binary_map(fitted: FittedModel, maps: NewMaps, least: float) -> BinaryMap:
    intensity = maps.layer(INTENSITY, maps.cells.values[INTENSITY]).values
    values = np.where(np.isnan(intensity), np.nan, intensity >= least)
    area = float((values * true_areas(fitted, maps))[values == 1].sum())
    return BinaryMap("suitable", maps.grid, values, maps.crs, threshold=least, area=area)


def true_areas(fitted: FittedModel, maps: NewMaps) -> Floats:
    """Of each cell of the grid, in the unit of `BinaryMap.area`."""
    areas = np.bincount(maps.grid.locate(maps.cells.centres), maps.areas, maps.grid.size)
    crs = fitted.crs or maps.crs
    return areas.reshape(maps.grid.shape) * ((ground_unit(crs) / 1000) ** 2 if crs else 1)
