"""The intensity on the fitted maps or on new ones, and what it implies."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ppselect.arrays import Floats
from ppselect.design.align import align, finest_grid, require_memory
from ppselect.design.terms import Terms, require_names
from ppselect.errors import InputError, warn
from ppselect.files import common_crs, read_covariates, read_window, same_crs
from ppselect.files.crs import describe_crs
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.stack import Stack, Table
from ppselect.geometry.window import Window
from ppselect.model.state import FITTED, State

EFFECT_STEPS = 101


def intensity_of(terms: Terms, coef: Floats, table: Table, offset: str | None) -> Floats:
    with np.errstate(over="ignore"):
        intensity = np.exp(terms.predictor(coef, table))
    return intensity * table.values[offset] if offset else intensity


def fitted_map(state: State) -> Layer:
    return Layer(FITTED, state.cells.grid, state.cells.spread(state.fitted), state.crs)


def predict(state: State, covariates: Any, window: Any, field: bool = False) -> Layer:
    region = None if window is None else _in_crs_of(state, window)
    if covariates is None:
        cells, grid, crs = state.cells, state.cells.grid, state.crs
        if region:
            cells = cells.keep(region.cell_areas(grid).ravel()[cells.cells] > 0)
    else:
        maps = _matching_maps(state, covariates)
        cells, crs = _predicted_cells(state, maps, region), maps.crs or state.crs
        grid = cells.grid if region else finest_grid(maps.values())
        require_memory(grid.size, 2)
    values = np.full(grid.size, np.nan)
    intensity = cells.values[FITTED] * (_field(state, cells) if field else 1)
    values[grid.locate(cells.grid.centres(cells.cells))] = intensity
    return Layer(FITTED, grid, values.reshape(grid.shape), crs)


def expected_count(state: State, window: Any, covariates: Any) -> float:
    region = None if window is None else _in_crs_of(state, window)
    cells = state.cells
    if covariates is not None:
        cells = _predicted_cells(state, _matching_maps(state, covariates), region)
    if region is None:
        return float(cells.areas @ cells.values[FITTED])
    common = cells.window.intersection(region)
    areas = common.cell_areas(cells.grid).ravel()[cells.cells] if common.area else 0 * cells.areas
    if areas.sum() < 0.999 * region.area:
        warn(
            f"The intensity is known on only {100 * areas.sum() / region.area:.3g}% of the "
            "region. The count is for that part."
        )
    return float(areas @ cells.values[FITTED])


def effect(state: State, covariate: str) -> pd.DataFrame:
    """The log of the relative intensity along one covariate, with its standard error.

    The others stay at their means and base levels, and so does the point of comparison.
    """
    terms = state.terms
    require_names("covariate", [covariate], terms.covariates)
    typical = {term.covariate: term.mean for term in terms.items if term.level is None}
    levels = terms.levels.get(covariate)
    steps = (
        np.arange(len(levels)) if levels else np.linspace(*state.ranges[covariate], EFFECT_STEPS)
    )
    values = {name: np.full(1 + len(steps), typical.get(name, 0.0)) for name in terms.covariates}
    values[covariate][1:] = steps
    Z = terms.matrix(Table(values, terms.levels))
    contrasts = Z[1:] - Z[0]
    variance = np.einsum("ij,jk,ik->i", contrasts, state.covariance[1:, 1:], contrasts)
    return pd.DataFrame(
        {"estimate": contrasts @ state.coef[1:], "std_error": np.sqrt(np.maximum(variance, 0))},
        index=pd.Index(levels or steps, name=covariate),
    )


def _field(state: State, cells: Stack) -> Floats:
    if state.unexplained is None:
        if "fdr" not in state.options and not state.clustering.is_poisson:
            raise InputError(
                f"This fit was saved by version {state.version}, which did not map the "
                "unexplained pattern. Fit it again."
            )
        return np.ones(len(cells))
    factor = state.unexplained.factor(cells)
    if cells.grid != state.cells.grid:
        xmin, xmax, ymin, ymax = state.cells.grid.bounds
        x, y = cells.grid.centres(cells.cells).T
        if (beyond := (x < xmin) | (x > xmax) | (y < ymin) | (y > ymax)).any():
            factor[beyond] = 1
            warn(
                f"{100 * beyond.mean():.3g}% of the cells lie beyond the fitted map, where the "
                "unexplained pattern is unknown. They hold the covariates' part alone."
            )
    return factor


def _in_crs_of(state: State, window: Any) -> Window:
    region = common_crs(None, Covariates([fitted_map(state)]), read_window(window))[2]
    assert region is not None
    return region


def _matching_maps(state: State, covariates: Any) -> Covariates:
    """The model's layers among those given, read as they were for the fit."""
    terms, given = state.terms, read_covariates(covariates)
    offset = [state.options["offset"]] if state.options["offset"] else []
    needed = set(offset).union(
        *(terms.covariates_of(int(j)) for j in np.flatnonzero(state.coef[1:]))
    )
    if missing := sorted(needed - set(given)):
        raise InputError(f"The model needs the maps {missing}, but was given only {list(given)}.")
    layers = []
    for name in (name for name in given if name in terms.covariates + offset):
        if given[name].labels and name not in terms.levels:
            raise InputError(f"{name!r} holds categories, but held numbers in the fit.")
        layers.append(replace(given[name], categorical=name in terms.levels))
    maps = common_crs(None, Covariates(layers or given.values()), None)[1]
    if maps.crs and state.crs and not same_crs(maps.crs, state.crs):
        raise InputError(
            f"The maps are in {describe_crs(maps.crs)}, and the fit in {describe_crs(state.crs)}. "
            "Read them with to_crs=fit.predict().crs."
        )
    return maps


def _predicted_cells(state: State, maps: Covariates, region: Window | None) -> Stack:
    stack, offset = align(maps, region), state.options["offset"]
    for name, known in state.terms.levels.items():
        codes = np.unique(stack.values.get(name, []))
        for level in (stack.levels[name][int(code)] for code in codes):
            if level not in known:
                raise InputError(
                    f"{name!r} has the level {level!r}, which the fit did not see; it knows "
                    f"{list(known)}. Recode those cells, or leave them out with a window."
                )
    if offset and (stack.values[offset] < 0).any():
        raise InputError(f"The offset {offset!r} has negative values. Give amounts, as in the fit.")
    fitted = intensity_of(state.terms, state.coef, stack, offset)
    return replace(stack, values={FITTED: fitted}, levels={})
