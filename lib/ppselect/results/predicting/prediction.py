"""The intensity on the fitted maps or on new ones, and what it implies."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ppselect.arrays import Floats
from ppselect.clustering.field.surface import Unexplained
from ppselect.coordinates.moving import moved
from ppselect.coordinates.systems import same_crs, unit_symbol
from ppselect.errors import InputError, warn
from ppselect.files import common_crs
from ppselect.files.writers import write_shapes
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.points import Points
from ppselect.geometry.window import Window
from ppselect.results.fitted import FIRST_MLE, FIRST_SEARCH, FittedModel
from ppselect.results.predicting.new_places import NewMaps, new_maps, new_sites, read_area
from ppselect.results.predicting.novelty import check_values
from ppselect.study.domain import INTENSITY, Domain


def predict(
    fitted: FittedModel, covariates: Covariates | None, window: Any, field: bool = False
) -> Layer:
    """A raster, on the fit's own cells or on new maps."""
    maps = fitted_on(fitted, covariates, window, field)
    return replace(maps.layer(INTENSITY, maps.cells.values[INTENSITY]), unit=_unit(fitted))


def predict_own(fitted: FittedModel, window: Any = None, field: bool = False) -> Any:
    """On the fit's own places, whatever their kind."""
    prediction = _domain(fitted, field).prediction(fitted.crs, _own_region(fitted, window))
    if isinstance(prediction, Layer):
        return replace(prediction, unit=_unit(fitted))
    prediction.attrs["crs"] = fitted.crs
    return prediction


def write_own_shapes(fitted: FittedModel, path: str | os.PathLike[str]) -> None:
    """The pieces of line or the counted places, with and without the field and the offset."""
    fitted.domain.require_shapes()
    table = predict_own(fitted)
    table["intensity_with_field"] = predict_own(fitted, field=True)[INTENSITY]
    if fitted.options["offset"]:
        table["suitability"] = predict_own(fitted.without_offset())[INTENSITY]
    write_shapes(table, fitted.crs, path)


def fitted_on(
    fitted: FittedModel, covariates: Covariates | None, window: Any, field: bool = False
) -> NewMaps:
    """The fit's own cells or new maps, with the column `INTENSITY` beside any covariates."""
    if covariates is None:
        region = _in_crs(window, fitted.domain.cells.grid, fitted.crs)
        cells = _domain(fitted, field).cells.within(region)
        return NewMaps(cells, cells.grid, fitted.crs, fitted.ground.area_scale(cells))
    maps = new_maps(fitted, covariates, window)
    check_values(fitted, cells := maps.cells, "cells")
    intensity = fitted.formula.of(cells)
    if field and (pattern := _pattern(fitted)):
        if maps.crs and fitted.crs and not same_crs(maps.crs, fitted.crs):
            intensity *= _factor_at(fitted, pattern, Points(cells.centres, maps.crs))
        else:
            intensity *= _within(pattern, cells.centres, pattern.factor(cells))
    return replace(maps, cells=replace(cells, values=cells.values | {INTENSITY: intensity}))


def predict_rows(fitted: FittedModel, source: Any, field: bool) -> pd.Series:
    """A value for each row of a table that holds the covariates; NaN where one is missing."""
    sites = new_sites(fitted, source)
    check_values(fitted, sites.table, "rows")
    values = fitted.formula.of(sites.table) if sites.known.any() else np.empty(0)
    if field and (pattern := _pattern(fitted)):
        if sites.points is None:
            raise InputError("field=True needs the rows' coordinates. Add columns x and y.")
        values = values * _factor_at(fitted, pattern, sites.points.take(sites.known))
    return sites.series(INTENSITY, values)


def expected_count(fitted: FittedModel, window: Any, covariates: Covariates | None) -> float:
    """The integral of the intensity over the `window`."""
    fitted.require_intensity()
    if covariates is None:
        return fitted.domain.integral(fitted.ground, _own_region(fitted, window))
    _ = fitted.domain.cells  # An intensity that is not per unit area has no integral over maps.
    maps = fitted_on(fitted, covariates, window)
    if region := _in_crs(window, maps.cells.grid, maps.crs):
        region.warn_if_uncovered(maps.cells.areas.sum())
    return float(maps.areas @ maps.cells.values[INTENSITY])


def _unit(fitted: FittedModel) -> str | None:
    """Of a raster. A fit on lines or to counts may be given maps too, and has a unit of its own."""
    without = f", with {fitted.dropped_offset} at 1" * bool(fitted.dropped_offset)
    if not fitted.likelihood.has_intensity:
        return f"odds against the background{without}"
    if fitted.domain.window is None:
        return None
    unit = unit_symbol(fitted.ground.unit(fitted.crs))
    return f"points per {f'{unit}²' if unit else 'unit area'}{without}"


def _domain(fitted: FittedModel, field: bool) -> Domain:
    if field and (pattern := _pattern(fitted)):
        return fitted.domain.with_field(pattern, fitted.likelihood.has_intensity)
    return fitted.domain


def _pattern(fitted: FittedModel) -> Unexplained | None:
    fitted.domain.require_field()
    if fitted.procedure in (FIRST_SEARCH, FIRST_MLE) and not fitted.clustering.is_poisson:
        raise InputError(
            f"This fit was saved by version {fitted.version}, which did not map the unexplained "
            "pattern. Fit it again."
        )
    return fitted.unexplained


def _factor_at(fitted: FittedModel, pattern: Unexplained, points: Points) -> Floats:
    """NaN for a place with no coordinates."""
    xy = moved(points.xy, points.crs, fitted.crs, near=pattern.grid.x.mean())
    factor = _within(pattern, xy, np.exp(pattern.at(pattern.whole, np.nan_to_num(xy, posinf=0))))
    return np.where(np.isfinite(points.xy).all(axis=1), factor, np.nan)


def _within(pattern: Unexplained, xy: Floats, factor: Floats) -> Floats:
    """The unexplained `factor`, or 1 where it is unknown."""
    xmin, xmax, ymin, ymax = pattern.grid.bounds
    beyond = ((xy < (xmin, ymin)) | (xy > (xmax, ymax))).any(axis=1)
    if beyond.any():
        warn(
            f"{100 * beyond.mean():.3g}% of the places lie beyond the fitted area, where the "
            "unexplained pattern is unknown. They hold the covariates' part alone."
        )
    return np.where(beyond, 1, factor)


def _own_region(fitted: FittedModel, window: Any) -> Window | None:
    return None if window is None else _in_crs(window, fitted.domain.grid, fitted.crs)


def _in_crs(window: Any, grid: Grid, crs: str | None) -> Window | None:
    if window is None:
        return None
    maps = Covariates([Layer(INTENSITY, grid, np.broadcast_to(0.0, grid.shape), crs)])
    return common_crs(None, maps, read_area(window))[2]
