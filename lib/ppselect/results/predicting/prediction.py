"""The intensity on the fitted maps or on new ones, and what it implies."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ppselect.arrays import Floats
from ppselect.clustering.field.surface import Unexplained
from ppselect.coordinates.moving import moved
from ppselect.coordinates.systems import (
    same_crs,
)
from ppselect.errors import InputError, warn
from ppselect.files import common_crs
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.points import Points
from ppselect.geometry.window import Window
from ppselect.results.fitted import FittedModel
from ppselect.results.intensity import INTENSITY, intensity_of
from ppselect.results.predicting.new_places import NewMaps, new_maps, new_sites, read_area
from ppselect.results.predicting.novelty import check_values
from ppselect.study.observations import Pieces


def predict(
    fitted: FittedModel, covariates: Covariates | None, window: Any, field: bool = False
) -> Layer:
    maps = fitted_on(fitted, covariates, window, field)
    return maps.layer(INTENSITY, maps.cells.values[INTENSITY])


def fitted_on(
    fitted: FittedModel, covariates: Covariates | None, window: Any, field: bool = False
) -> NewMaps:
    """With the column `INTENSITY`, beside any covariates."""
    if covariates is None:
        maps = NewMaps.own(fitted) if window is None else _own_within(fitted, window)
        intensity = maps.cells.values[INTENSITY]
    else:
        maps = new_maps(fitted, covariates, window)
        check_values(fitted, maps.cells, "cells")
        intensity = intensity_of(fitted.terms, fitted.coef, maps.cells, fitted.options["offset"])
    cells = maps.cells
    if field and (pattern := _pattern(fitted)):
        if covariates is None:
            intensity = intensity * pattern.factor(cells)
        elif maps.crs and fitted.crs and not same_crs(maps.crs, fitted.crs):
            intensity = intensity * _factor_at(fitted, pattern, Points(cells.centres, maps.crs))
        else:
            intensity = intensity * _within(pattern, cells.centres, pattern.factor(cells))
    return replace(maps, cells=replace(cells, values=cells.values | {INTENSITY: intensity}))


def _own_within(fitted: FittedModel, window: Any) -> NewMaps:
    grid, cells = fitted.mapped.grid, fitted.mapped
    cells = cells.keep(_in_crs_of(fitted, grid, window).cell_areas(grid).ravel()[cells.cells] > 0)
    return NewMaps(cells, grid, fitted.crs, fitted.ground.area_scale(cells))


def predict_pieces(fitted: FittedModel, pieces: Pieces, window: Any, field: bool) -> pd.DataFrame:
    """A row for each piece of line, or for those whose middle is in the `window`."""
    values, middles = pieces.table.values[INTENSITY], pieces.segments.mean(axis=1)
    if field and (pattern := _pattern(fitted)):
        factor = np.exp(pattern.at(pattern.whole, middles))
        level = 1 if fitted.has_background else np.average(factor, weights=values * pieces.lengths)
        values = values * factor / level
    table = pd.DataFrame({"line": pieces.owners, "length": pieces.lengths, INTENSITY: values})
    table["geometry"] = shapely.linestrings(pieces.segments)
    if window is None:
        return table
    grid = Grid.around(middles, float(np.ptp(middles, axis=0).max()) / 100 or 1)
    return table[_in_crs_of(fitted, grid, window).contains(middles)]


def predict_rows(fitted: FittedModel, source: Any, field: bool) -> pd.Series:
    """A value for each row of a table that holds the covariates; NaN where one is missing."""
    sites = new_sites(fitted, source)
    check_values(fitted, sites.table, "rows")
    values = np.empty(0)
    if sites.known.any():
        values = intensity_of(fitted.terms, fitted.coef, sites.table, fitted.options["offset"])
    if field and (pattern := _pattern(fitted)):
        if sites.points is None:
            raise InputError("field=True needs the rows' coordinates. Add columns x and y.")
        values = values * _factor_at(fitted, pattern, sites.points.take(sites.known))
    return sites.series(INTENSITY, values)


def expected_count(fitted: FittedModel, window: Any, covariates: Covariates | None) -> float:
    fitted.require_intensity()
    if fitted.pieces and covariates is None:
        pieces = predict_pieces(fitted, fitted.pieces, window, field=False)
        return float(pieces["length"] @ pieces[INTENSITY])
    own = NewMaps.own(fitted)
    maps = own if covariates is None else fitted_on(fitted, covariates, window)
    cells, areas = maps.cells, maps.cells.areas
    if window is not None:
        region = _in_crs_of(replace(fitted, crs=maps.crs), cells.grid, window)
        if covariates is None:
            common, whole = cells.window.intersection(region), cells.window.cell_areas(cells.grid)
            # Where other layers' edges cut a cell, only a part of it may have data.
            shares = areas / whole.ravel()[cells.cells]
            areas = (
                shares * common.cell_areas(cells.grid).ravel()[cells.cells]
                if common.area
                else 0 * areas
            )
        if areas.sum() < 0.999 * region.area:
            warn(
                f"The intensity is known on only {100 * areas.sum() / region.area:.3g}% of the "
                "region. The count is for that part."
            )
    return float((areas * maps.scale) @ cells.values[INTENSITY])


def _pattern(fitted: FittedModel) -> Unexplained | None:
    if fitted.units:
        raise InputError("A fit to replicates keeps no unexplained pattern. Leave out field=True.")
    if "fdr" not in fitted.options and not fitted.clustering.is_poisson:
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


def _in_crs_of(fitted: FittedModel, grid: Grid, window: Any) -> Window:
    intensity = Covariates([Layer(INTENSITY, grid, np.broadcast_to(0.0, grid.shape), fitted.crs)])
    region = common_crs(None, intensity, read_area(window))[2]
    assert region is not None
    return region
