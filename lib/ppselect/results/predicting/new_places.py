"""New maps or sites, with their values read as those of the fit were."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ppselect.arrays import Bools, Floats
from ppselect.coordinates.ground import Ground, ground_unit
from ppselect.coordinates.systems import same_crs, unit_length
from ppselect.design.align import align, finest_grid, require_memory
from ppselect.errors import InputError, warn
from ppselect.files import common_crs, read_covariates, read_window
from ppselect.files.covariates import read_maps
from ppselect.files.matching import crs_of_maps
from ppselect.files.sites import is_table_of_sites, read_sites, site_values
from ppselect.files.vectors.placement import is_boundless, is_drawn
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import CodeNames, Covariates, Layer
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Stack, Table
from ppselect.geometry.window import Window
from ppselect.options import as_names
from ppselect.results.fitted import FittedModel
from ppselect.study.inputs.offsets import per_area


@dataclass(frozen=True, eq=False)
class NewMaps:
    """The `cells` have the covariates and lie on `grid`. `scale` turns their areas on the map into
    true ones, in the fit's unit."""

    cells: Stack
    grid: Grid
    crs: str | None
    scale: Floats | float

    @property
    def areas(self) -> Floats:
        return self.cells.areas * self.scale

    def layer(self, name: str, values: Floats) -> Layer:
        """Of a value for each cell."""
        cells, filled = self.cells.merged({name: values}), np.full(self.grid.size, np.nan)
        filled[self.grid.locate(cells.centres)] = cells.values[name]
        return Layer(name, self.grid, filled.reshape(self.grid.shape), self.crs)


@dataclass(frozen=True, eq=False)
class NewSites:
    """The `table` has the rows that are `known`. `points` has all, unless they have no places."""

    table: Table
    known: Bools
    points: Points | None
    index: Any

    def series(self, name: str, values: Floats) -> pd.Series:
        filled = np.full(len(self.known), np.nan)
        filled[self.known] = values
        return pd.Series(filled, self.index, name=name)


def needed(fitted: FittedModel) -> list[str]:
    """The maps that a prediction needs."""
    return sorted([*fitted.covariates_in_use, *as_names(fitted.options["offset"])])


def new_sites(fitted: FittedModel, source: Any) -> NewSites:
    sites, names = read_sites(source, every_row=True), needed(fitted)
    table = site_values([sites.table], names, fitted.terms.levels)
    _require_numbers([name for name in table.levels if name not in fitted.terms.levels])
    # A model with no term still needs its rows counted.
    table = Table(table.values or {"": np.zeros(len(sites))}, table.levels)
    known = np.isfinite(sum(table.values.values()))
    table = replace(table.take(known), levels=_named_levels(fitted, table))
    index = source.index if isinstance(source, pd.DataFrame) else None
    return NewSites(table, known, sites if sites.is_located else None, index)


def new_maps(fitted: FittedModel, covariates: Covariates, window: Any) -> NewMaps:
    """Those that `read_like` gave, in their own CRS."""
    layers, offset = _layers(fitted, covariates), fitted.options["offset"]
    region = None if window is None else read_area(window)
    if all(map(is_boundless, layers)) and not (region and region.crs):
        # Shapes that are known everywhere do not say where to predict, so the fit does.
        region = region or fitted.domain.window
        if fitted.crs and crs_of_maps(layers):
            layers = list(read_covariates(layers, to_crs=fitted.crs).values())
    crs = crs_of_maps(layers) or fitted.crs
    layers = [replace(layer, crs=layer.crs or crs) for layer in layers]
    _, maps, region = common_crs(None, Covariates(layers), region)
    stack, crs = align(maps, region), maps.crs or crs
    is_alike = not (crs and fitted.crs) or same_crs(crs, fitted.crs)
    # Other maps may reach further, to where the projection distorts more.
    ground = Ground(crs) if fitted.ground.crs and is_alike else _ground(crs, stack)
    scale = 1.0 if is_alike else (ground_unit(crs) / ground_unit(fitted.crs)) ** 2
    usual = "count" if fitted.offset_is_count else "density"
    if offset and (maps[offset].amount or usual) == "count":
        stack = per_area(stack, maps[offset], ground)
        stack.values[offset] /= scale
    for name in () if is_alike else fitted.terms.measures.distances:
        if name in maps and is_drawn(maps[name]):
            stack.values[name] *= (unit_length(crs) or 1) / (unit_length(fitted.crs) or 1)
    grid = finest_grid(maps.values()) if window is None else stack.grid
    require_memory(grid.size, 2)
    stack = replace(stack, levels=_named_levels(fitted, stack))
    return NewMaps(stack, grid, crs, scale * ground.area_scale(stack))


def read_like(fitted: FittedModel, sources: Any, **options: Any) -> Covariates:
    """With categories and angles declared as in the fit, so that they are resampled as such."""
    terms = fitted.terms
    kinds: Any = {"categorical": list(terms.levels), "directions": terms.measures.directions}
    maps = read_maps(sources, terms.covariates, **kinds | options)
    if fitted.domain.window and is_table_of_sites(sources, unless_grid=False):
        grid = finest_grid(maps.values())
        if not math.isclose(grid.cell_area, fitted.domain.grid.cell_area, rel_tol=0.01):
            warn(
                f"The table's rows are taken as the centres of {grid.nx} × {grid.ny} cells, unlike "
                "those of the fit. For a value in each row, give it as read_points(table)."
            )
    return maps


def read_area(window: Any) -> Window:
    if isinstance(region := read_window(window), Window):
        return region
    raise InputError("A prediction's window must have an area. For lines, give a table of sites.")


def _ground(crs: str | None, stack: Stack) -> Ground:
    return Ground.of(crs, stack.window.bounds, stack.centres[:: 1 + len(stack) // 1000])


def _layers(fitted: FittedModel, given: Covariates) -> list[Layer]:
    terms, offset = fitted.terms, fitted.options["offset"]
    unmapped = set(needed(fitted)).intersection(terms.measures.unmapped) - {offset, *given}
    if missing := sorted(set(needed(fitted)) - {*given, *unmapped}):
        way_out = " To leave out the offset, give offset=False." * (offset in missing)
        raise InputError(
            f"The model needs the maps {missing}, but was given only {list(given)}. A map can be "
            f"renamed, as {{{missing[0]!r}: file}} or {missing[0]}=FILE.{way_out}"
        )
    if unmapped:
        warn(f"No map holds {sorted(unmapped)}, so the prediction is for their average.")
    names = [name for name in given if name in (*terms.covariates, offset)]
    _require_numbers([n for n in names if given[n].labels and n not in terms.levels])
    layers = [_coded(given[name], terms.levels.get(name)) for name in names]
    return layers or list(given.values())


def _coded(layer: Layer, levels: tuple[str, ...] | None) -> Layer:
    """Without its legend, if the fit knew the bare codes."""
    are_codes = bool(levels) and all(each.removeprefix("-").isdecimal() for each in levels or ())
    labels = None if are_codes and isinstance(layer.labels, CodeNames) else layer.labels
    return replace(layer, categorical=levels is not None, labels=labels)


def _named_levels(fitted: FittedModel, table: Table) -> dict[str, tuple[str, ...]]:
    """With bare codes named as the fit's legend named them."""
    terms, named = fitted.terms, {}
    for name, levels in table.levels.items():
        known, legend = terms.levels.get(name, ()), terms.measures.legends.get(name, {})
        named[name] = tuple(each if each in known else legend.get(each, each) for each in levels)
    return named


def _require_numbers(worded: list[str]) -> None:
    if worded:
        raise InputError(f"{worded[0]!r} holds categories, but held numbers in the fit.")
