"""A fit projected to other maps, beside its own."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ppselect.arrays import Floats, rounded
from ppselect.coordinates.moving import moved
from ppselect.errors import PPSelectWarning, if_offered, warn
from ppselect.geometry.maps import Covariates, Layer
from ppselect.results.fitted import FittedModel
from ppselect.results.predicting.new_places import NewMaps
from ppselect.results.predicting.novelty import beyond_range, worst
from ppselect.results.predicting.prediction import fitted_on, predict
from ppselect.results.predicting.suitable import (
    BinaryMap,
    binary_map,
    suitability_threshold,
    true_areas,
)
from ppselect.study.domain import INTENSITY

FATES = ("never", "lost", "gained", "kept")


@dataclass(frozen=True, eq=False)
class Projection:
    """`change` is the new suitability over today's, and `fates` are indices into `FATES`. Both
    cover only the places that the fit mapped too, and `areas` has the area of each fate.

    `outside` is the share of the area that is beyond each covariate's fitted range, and
    `outside_any` beyond any. `omission` is the share of the points that fall below the threshold.
    """

    suitability: Layer
    extrapolation: Layer
    outside: dict[str, float]
    outside_any: float
    notes: list[str]
    omission: float
    suitable: BinaryMap | None = None
    change: Layer | None = None
    fates: Layer | None = None
    areas: dict[str, float] | None = None

    @property
    def growth(self) -> float | None:
        """Of the suitable area, as a share of today's."""
        areas = self.areas or dict.fromkeys(FATES, 0.0)
        today = areas["kept"] + areas["lost"]
        return (areas["gained"] - areas["lost"]) / today if today else None


def project(
    fitted: FittedModel, covariates: Covariates, window: Any, omission: float
) -> Projection:
    """Without the offset."""
    given, fitted = fitted, fitted.without_offset()
    with warnings.catch_warnings(record=True, action="always", category=PPSelectWarning) as caught:
        maps = fitted_on(fitted, covariates, window)
    cells, found = maps.cells, beyond_range(fitted, maps.cells)
    excess = worst(found, cells)
    projection = Projection(
        maps.layer("suitability", cells.values[INTENSITY]),
        maps.layer("extrapolation", excess),
        {n: np.average(e > 0, weights=maps.areas) for n, e in found.items()},
        np.average(excess > 0, weights=maps.areas),
        [warn(str(each.message)) for each in caught if each.category is PPSelectWarning],
        omission,
    )
    if (least := if_offered(lambda: suitability_threshold(given, omission))) is None:
        return projection
    suitable = binary_map(fitted, maps, least)
    today = if_offered(lambda: _today(fitted, maps))
    if today is None or not (both := np.isfinite(today + suitable.values)).any():
        return replace(projection, suitable=suitable)
    fates = np.where(both, (today >= suitable.threshold) + 2 * suitable.values, np.nan)
    areas = np.bincount(fates[both].astype(int), true_areas(fitted, maps)[both], len(FATES))
    return replace(
        projection,
        suitable=suitable,
        change=Layer("change", maps.grid, rounded(projection.suitability.values) / today, maps.crs),
        fates=Layer("fate", maps.grid, fates, maps.crs, categorical=True, labels=FATES),
        areas=dict(zip(FATES, areas.tolist(), strict=True)),
    )


def _today(fitted: FittedModel, maps: NewMaps) -> Floats:
    """On the new grid."""
    own, centres = predict(fitted, None, None), maps.grid.centres(np.arange(maps.grid.size))
    xy = moved(centres, maps.crs, fitted.crs, near=own.grid.x.mean())
    return own.at(np.nan_to_num(xy, posinf=1e18)).reshape(maps.grid.shape)
