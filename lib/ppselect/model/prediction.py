"""The intensity on the fitted maps or on new ones, and what it implies."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ppselect.arrays import Floats
from ppselect.clustering.field.surface import Unexplained
from ppselect.design.align import align, finest_grid, require_memory
from ppselect.design.forms import LEVELS
from ppselect.design.terms import require_names
from ppselect.errors import InputError, warn
from ppselect.files import (
    common_crs,
    describe_crs,
    read_covariates,
    read_sites,
    read_window,
    same_crs,
    site_values,
)
from ppselect.files.crs import is_geographic, transform
from ppselect.files.ground import near_longitude
from ppselect.files.matching import crs_of_maps
from ppselect.files.vectors.placement import is_boundless, is_drawn
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.stack import Stack, Table
from ppselect.geometry.window import Window
from ppselect.model.fitted import FITTED, intensity_of
from ppselect.model.inputs.ground import Ground
from ppselect.model.inputs.observations import Pieces
from ppselect.model.inputs.offsets import per_area
from ppselect.model.state import State

# As a share of the fitted range: values further than this beyond it are warned of.
FAR_OUTSIDE = 0.25
EFFECT_STEPS = 101


def predict(state: State, covariates: Any, window: Any, field: bool = False) -> Layer:
    if covariates is None:
        cells, grid, crs = state.mapped, state.mapped.grid, state.crs
        if window is not None:
            cells = cells.keep(
                _in_crs_of(state, grid, window).cell_areas(grid).ravel()[cells.cells] > 0
            )
    else:
        cells, maps, _ = _on_new_maps(state, covariates, window)
        grid, crs = (
            finest_grid(maps.values()) if window is None else cells.grid,
            maps.crs or state.crs,
        )
        require_memory(grid.size, 2)
    intensity = cells.values[FITTED]
    if field and (pattern := _pattern(state)):
        is_own = covariates is None
        intensity = intensity * _within(state, cells.centres, pattern.factor(cells), is_own)
    values = np.full(grid.size, np.nan)
    values[grid.locate(cells.centres)] = intensity
    return Layer(FITTED, grid, values.reshape(grid.shape), crs)


def predict_pieces(state: State, pieces: Pieces, window: Any, field: bool) -> pd.DataFrame:
    """A row for each piece of line, or for those whose middle is in the `window`."""
    values, middles = pieces.table.values[FITTED], pieces.segments.mean(axis=1)
    if field and (pattern := _pattern(state)):
        factor = np.exp(pattern.at(pattern.whole, middles))
        level = 1 if state.has_background else np.average(factor, weights=values * pieces.lengths)
        values = values * factor / level
    table = pd.DataFrame({"line": pieces.owners, "length": pieces.lengths, FITTED: values})
    table["geometry"] = shapely.linestrings(pieces.segments)
    if window is None:
        return table
    grid = Grid.around(middles, float(np.ptp(middles, axis=0).max()) / 100 or 1)
    return table[_in_crs_of(state, grid, window).contains(middles)]


def predict_rows(state: State, source: Any, field: bool) -> pd.Series:
    """A value for each row of a table that holds the covariates; NaN where one is missing."""
    sites, needed, offset = (
        read_sites(source, every_row=True),
        _needed(state),
        state.options["offset"],
    )
    categorical = [name for name in needed if name in state.terms.levels]
    table = site_values([sites], needed, categorical)
    _require_numbers([name for name in table.levels if name not in categorical])
    # A model with no term still needs its rows counted.
    table = Table(table.values or {"": np.zeros(len(sites.points))}, table.levels)
    known = np.isfinite(sum(table.values.values()))
    table = table.take(known)
    _check_values(state, table, "rows")
    values = np.full(len(known), np.nan)
    if known.any():
        values[known] = intensity_of(state.terms, state.coef, table, offset)
    if field and (pattern := _pattern(state)):
        if not sites.is_located:
            raise InputError("field=True needs the rows' coordinates. Add columns x and y.")
        xy, crs = sites.points.xy.copy(), sites.points.crs
        if crs and state.crs:
            xy = transform(xy, crs, state.crs)
        if is_geographic(state.crs):
            xy[:, 0] = near_longitude(xy[:, 0], float(pattern.grid.x.mean()))
        known = np.isfinite(xy.sum(axis=1))
        values[known] *= _within(state, xy[known], np.exp(pattern.at(pattern.whole, xy[known])))
        values[~known] = np.nan
    return pd.Series(
        values, source.index if isinstance(source, pd.DataFrame) else None, name=FITTED
    )


def expected_count(state: State, window: Any, covariates: Any) -> float:
    state.require_intensity()
    if state.pieces and covariates is None:
        pieces = predict_pieces(state, state.pieces, window, field=False)
        return float(pieces["length"] @ pieces[FITTED])
    cells, ground = state.mapped, state.ground
    region, areas = (
        None if window is None else _in_crs_of(state, cells.grid, window),
        state.mapped.areas,
    )
    if covariates is not None:
        cells, _, ground = _on_new_maps(state, covariates, window)
        areas = cells.areas
    elif region:
        common = cells.window.intersection(region)
        areas = common.cell_areas(cells.grid).ravel()[cells.cells] if common.area else 0 * areas
        # Where other layers' edges cut a cell, only a part of it may have data.
        areas = areas * cells.areas / cells.window.cell_areas(cells.grid).ravel()[cells.cells]
    if region and areas.sum() < 0.999 * region.area:
        warn(
            f"The intensity is known on only {100 * areas.sum() / region.area:.3g}% of the "
            "region. The count is for that part."
        )
    return float((areas * ground.area_scale(cells)) @ cells.values[FITTED])


def effect(state: State, covariate: str) -> pd.DataFrame:
    """The log of the relative intensity along one covariate, with its standard error.

    The others stay at their means and base levels. The point of comparison is the base level, or
    the mean over the window, which is known better than any one value.
    """
    terms = state.terms
    require_names("covariate", [covariate], terms.covariates)
    levels = terms.levels.get(covariate)
    steps = np.arange(len(levels)) if levels else _steps(state, covariate)
    own = [j for j, term in enumerate(terms.items) if term.covariate == covariate]
    is_base = [
        t.form.kind == LEVELS and t.covariate != terms.measures.compared for t in terms.items
    ]
    usual = [term.standardised(np.zeros(1))[0] for term in terms.items] * np.array(is_base)
    Z = np.tile(usual, (1 + len(steps), 1))
    Z[1:, own] = np.transpose([*terms.columns(own, Table({covariate: steps}, terms.levels))])
    for j, term in enumerate(terms.items):
        if term.factors:
            Z[:, j] = term.standardised(Z[:, term.factors].prod(axis=1))
    contrasts = Z[1:] - Z[0]
    variance = np.einsum("ij,jk,ik->i", contrasts, state.covariance[1:, 1:], contrasts)
    return pd.DataFrame(
        {"estimate": contrasts @ state.coef[1:], "std_error": np.sqrt(np.maximum(variance, 0))},
        index=pd.Index(levels or steps, name=covariate),
    )


def _steps(state: State, covariate: str) -> Floats:
    (low, high), measures = state.ranges[covariate], state.terms.measures
    if covariate in measures.directions:
        return np.linspace(0, 360, EFFECT_STEPS)
    power = 3 if covariate in measures.distances else 1  # Closer steps, for a short range.
    return low + (high - low) * np.linspace(0, 1, EFFECT_STEPS) ** power


def _pattern(state: State) -> Unexplained | None:
    if state.units:
        raise InputError("A fit to replicates keeps no unexplained pattern. Leave out field=True.")
    if "fdr" not in state.options and not state.clustering.is_poisson:
        raise InputError(
            f"This fit was saved by version {state.version}, which did not map the unexplained "
            "pattern. Fit it again."
        )
    return state.unexplained


def _within(state: State, xy: Floats, factor: Floats, is_own: bool = False) -> Floats:
    """The unexplained `factor`, or 1 where it is unknown."""
    assert state.unexplained
    xmin, xmax, ymin, ymax = state.unexplained.grid.bounds
    beyond = ((xy < (xmin, ymin)) | (xy > (xmax, ymax))).any(axis=1)
    if beyond.any() and not is_own:
        warn(
            f"{100 * beyond.mean():.3g}% of the places lie beyond the fitted area, where the "
            "unexplained pattern is unknown. They hold the covariates' part alone."
        )
    return np.where(beyond, 1, factor)


def _area(window: Any) -> Window:
    if isinstance(region := read_window(window), Window):
        return region
    raise InputError("A prediction's window must have an area. For lines, give a table of sites.")


def _in_crs_of(state: State, grid: Grid, window: Any) -> Window:
    fitted = Covariates([Layer(FITTED, grid, np.broadcast_to(0.0, grid.shape), state.crs)])
    region = common_crs(None, fitted, _area(window))[2]
    assert region is not None
    return region


def _needed(state: State) -> list[str]:
    used = [state.terms.covariates_of(int(j)) for j in np.flatnonzero(state.coef[1:])]
    return sorted({state.options["offset"]}.union(*used) - {None})


def _on_new_maps(state: State, covariates: Any, window: Any) -> tuple[Stack, Covariates, Ground]:
    """The intensity on the model's layers among those given, read as they were for the fit."""
    terms, offset, given = state.terms, state.options["offset"], read_covariates(covariates)
    unmapped = set(_needed(state)).intersection(terms.measures.unmapped) - {offset, *given}
    if missing := sorted(set(_needed(state)) - {*given, *unmapped}):
        raise InputError(f"The model needs the maps {missing}, but was given only {list(given)}.")
    if unmapped:
        warn(f"No map holds {sorted(unmapped)}, so the prediction is for their average.")
    names = [name for name in given if name in (*terms.covariates, offset)]
    _require_numbers([n for n in names if given[n].labels and n not in terms.levels])
    layers = [replace(given[name], categorical=name in terms.levels) for name in names]
    layers = layers or list(given.values())
    crs = crs_of_maps(layers)
    if crs and state.crs and not same_crs(crs, state.crs):
        if not all(map(is_drawn, layers)):
            raise InputError(
                f"The maps are in {describe_crs(crs)}, and the fit in {describe_crs(state.crs)}. "
                f"Read them with to_crs={state.crs!r}."
            )
        layers = list(read_covariates(layers, to_crs=state.crs).values())
    layers = [replace(layer, crs=layer.crs or crs or state.crs) for layer in layers]
    region = None if window is None else _area(window)
    if region is None and state.cells and all(map(is_boundless, layers)):
        region = state.cells.window
    _, maps, region = common_crs(None, Covariates(layers), region)
    stack = align(maps, region)
    # Other maps may reach further, to where the projection distorts more.
    ground = (
        Ground(state.crs)
        if state.ground.crs
        else Ground.of(state.crs, stack.window.bounds, state.xy)
    )
    if offset and (
        maps[offset].amount == "count" if maps[offset].amount else state.offset_is_count
    ):
        stack = per_area(stack, maps[offset], ground)
    _check_values(state, stack, "cells")
    return stack.merged({FITTED: intensity_of(terms, state.coef, stack, offset)}), maps, ground


def _require_numbers(worded: list[str]) -> None:
    if worded:
        raise InputError(f"{worded[0]!r} holds categories, but held numbers in the fit.")


def _check_values(state: State, table: Table, rows: str) -> None:
    for name, known in state.terms.levels.items():
        codes = np.unique(table.values.get(name, [])).astype(int)
        if new := [level for code in codes if (level := table.levels[name][code]) not in known]:
            problem = f"{name!r} has the level {new[0]!r}, which the fit did not see"
            if not state.is_for_prediction:
                raise InputError(
                    f"{problem}; it knows {list(known)}. Recode those {rows}, or leave them out."
                )
            warn(f"{problem}. It is taken as an average level.")
    for name in _needed(state):
        is_bounded = name not in (state.options["offset"], *state.terms.measures.directions)
        if name in state.ranges and is_bounded and name in table.values and len(table):
            (low, high), values = state.ranges[name], table.values[name]
            margin = FAR_OUTSIDE * (high - low)
            if share := np.mean((values < low - margin) | (values > high + margin)):
                outcome = "held level" if name in state.terms.axes else "extrapolated"
                warn(
                    f"{name!r} lies far outside its fitted range ({low:.4g} to {high:.4g}) in "
                    f"{100 * share:.3g}% of the {rows}, where it spans {values.min():.4g} to "
                    f"{values.max():.4g}. Its effect is {outcome} there. Check its units."
                )
