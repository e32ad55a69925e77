"""Covariates that change with time, and which of their maps a date meets."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.coordinates.moving import moved
from ppselect.design.align import number_levels
from ppselect.errors import InputError
from ppselect.files.resampling.warp import reproject_raster
from ppselect.files.vectors.placement import is_drawn, place
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer
from ppselect.geometry.periods import ANY_YEAR, Period, distinct_dates
from ppselect.geometry.stack import Table, one_after_another
from ppselect.likelihood.groups import rows_by


class Timeline:
    """`series` has each covariate's maps. A period is a time in which none of them changes."""

    def __init__(self, series: dict[str, list[Layer]]) -> None:
        self.series = {name: sorted(layers, key=_period) for name, layers in series.items()}
        self._ends = {}
        for name, layers in self.series.items():
            periods = list(map(_period, layers))
            if twice := [b for a, b in pairwise(periods) if b.start < a.stop]:
                raise InputError(f"{name!r} has two maps for {twice[0]}. Keep one.")
            self._ends[name] = np.array(periods)

    def periods_of(self, dates: Any) -> tuple[list[Period], Ints]:
        """The periods of these dates in order, and each date's own, or −1 if it lacks a map."""
        dates, position = distinct_dates(dates)
        ends = np.array([self._lookup(name, dates)[1] for name in self.series])
        common = np.column_stack([ends[..., 0].max(axis=0), ends[..., 1].min(axis=0)])
        known = ~np.isnat(common).any(axis=1)
        if all(_period(layers[0]).recurs for layers in self.series.values()):
            common[known] = _in_any_year(common[known])
        by_date = [Period(*each) for each in common[known]]
        periods, index = sorted(set(by_date)), np.full(len(dates), -1)
        numbers = {period: number for number, period in enumerate(periods)}
        index[known] = [numbers[period] for period in by_date]
        return periods, index[position]

    def require(self, dates: Any, way_out: str) -> None:
        for name, layers in self.series.items():
            if (lost := self._lookup(name, dates)[0] < 0).any():
                first, last = (_period(layers[k]) for k in (0, -1))
                date = Period(*dates[lost][0])
                which = f"{lost.sum()} of the points' dates, such as " * (len(dates) > 1)
                is_rough = date.stop - date.start > first.stop - first.start + 3
                raise InputError(
                    f"{name!r} has no one map for {which}{date}. Its {len(layers)} maps run from "
                    f"{first} to {last}. " + ("Give finer dates." if is_rough else way_out)
                )

    def maps_in(self, period: Period) -> list[Layer]:
        """Each under its covariate's name."""
        dates = np.array([period])
        return [
            replace(layers[self._lookup(name, dates)[0][0]], name=name, series=None, period=None)
            for name, layers in self.series.items()
        ]

    def table_in(self, period: Period, outline: Table, xy: Floats, crs: str | None) -> Table:
        """The `outline` of these places, with the period's values. NaN where there are none."""
        values, levels = dict(outline.values), dict(outline.levels)
        for layer in self.maps_in(period):
            if layer.name in values:
                # The outline has 1, or else what turns a count into a density.
                values[layer.name] = values[layer.name] * _values_at(layer, xy, crs)
                if layer.categorical:
                    codes = values[layer.name]
                    values[layer.name], levels[layer.name] = number_levels(layer, codes)
        return replace(outline, values=values, levels=levels)

    def table_at(self, dates: Any, outline: Table, xy: Floats, crs: str | None) -> Table:
        """As `table_in`, with each place in the period of its own date."""
        periods, period_of = self.periods_of(dates)
        rows_in = rows_by(period_of)
        tables = [
            self.table_in(period, outline.take(rows), xy[rows], crs)
            for period, rows in zip(periods, rows_in, strict=True)
        ]
        return one_after_another(tables).take(np.argsort(np.concatenate(rows_in)))

    def _lookup(self, name: str, dates: Any) -> tuple[Ints, Any]:
        """For each date, the map that holds all of it or −1, and that map's period or NaT."""
        ends, recurs = self._ends[name], _period(self.series[name][0]).recurs
        months = (dates[:, :1].astype("datetime64[M]") + np.arange(2)).astype(dates.dtype)
        starts = (_in_any_year(dates) if recurs else dates)[:, 0]
        index = np.searchsorted(ends[:, 0], starts, "right")
        found = months if recurs else ends[index - 1]
        holds = (index > 0) & (dates[:, 1] <= found[:, 1])
        holds &= (starts == ends[index - 1, 0]) | (not recurs)
        return np.where(holds, index - 1, -1), np.where(holds[:, None], found, np.datetime64("NaT"))


def _period(layer: Layer) -> Period:
    assert layer.period
    return layer.period


def _in_any_year(dates: Any) -> Any:
    """The month in which each begins, of no year in particular."""
    months = dates[:, :1].astype("datetime64[M]").astype(int) % 12 + np.arange(2)
    return (ANY_YEAR.astype("datetime64[M]") + months).astype(dates.dtype)


def _values_at(layer: Layer, xy: Floats, crs: str | None) -> Floats:
    if is_drawn(layer):
        return place([layer], crs, Grid.over(xy).bounds)[0].at(xy)
    layer = reproject_raster(layer, crs) if crs else layer
    return layer.at(moved(xy, crs, crs, near=layer.grid.x.mean()))
