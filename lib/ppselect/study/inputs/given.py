"""The arguments of `fit`, read, with each named covariate traced to its source."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ppselect.coordinates.systems import is_geographic, unit_name, unit_symbol
from ppselect.design.forms import Measures
from ppselect.design.terms import require_names
from ppselect.errors import InputError
from ppselect.files import read_points, read_window
from ppselect.files.covariates import read_maps
from ppselect.files.rasters.from_shapes import usable_attributes
from ppselect.files.tables.axes import Axes
from ppselect.files.vectors.lines import date_columns
from ppselect.files.vectors.placement import is_drawn
from ppselect.geometry.maps import CodeNames, Covariates, Layer
from ppselect.geometry.network import Network
from ppselect.geometry.points import Counts, Points
from ppselect.geometry.window import Window
from ppselect.options import Options, as_names
from ppselect.study.inputs.effort import search_dates
from ppselect.study.inputs.shared_columns import FEWEST_NUMBERED
from ppselect.study.inputs.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Given:
    """A covariate is one of the `maps`, one of the `attributes` of the lines that are the window,
    or a `personal` column of both the points and the background. `kinds` has the options
    `categorical`, `distances` and `directions`. A map that changes on the `timeline` is that of its
    first period. `as_read` are the points in their own CRS."""

    points: Points
    as_read: Points
    maps: Covariates | None
    window: Window | Network | None
    background: Points | None
    attributes: list[str]
    personal: list[str]
    kinds: dict[str, list[str]]
    timeline: Timeline | None

    @property
    def region(self) -> Window | None:
        """The area to map, once all is `placed`."""
        return self.points.window if isinstance(self.points.window, Window) else None

    def outline(self, maps: Covariates) -> Covariates:
        """With 1 everywhere in the maps that change, so that the rows can be laid out once."""
        if self.timeline is None:
            return maps
        layers = dict(maps)
        for name in self.timeline.series:
            ones = np.broadcast_to(1.0, maps[name].shape)
            layers[name] = replace(maps[name], cells=ones, categorical=False)
        return Covariates(layers.values())

    def measures(self, crs: str | None) -> Measures:
        """Only shapes say what their distances are in."""
        unit = "m" if is_geographic(crs) else unit_symbol(unit_name(crs))
        layers, unmapped = list((self.maps or {}).values()), self.attributes + self.personal
        of_distance = (each for each in layers if each.measure == "distance")
        distances = {each.name: unit * is_drawn(each) for each in of_distance}
        distances |= {name: "" for name in self.kinds["distances"] if name in unmapped}
        directions = [each.name for each in layers if each.measure == "direction"]
        directions += [name for name in self.kinds["directions"] if name in unmapped]
        legends = {
            each.name: {str(code): t for code, t in enumerate(each.labels) if t != str(code)}
            for each in layers
            if isinstance(each.labels, CodeNames)
        }
        titles = {each.name: each.title for each in layers if each.title}
        units = {each.name: each.unit for each in layers if each.unit}
        return Measures(distances, tuple(directions), tuple(unmapped), None, legends, titles, units)


def read_given(
    points: Any, covariates: Any, window: Any, background: Any, options: Options
) -> Given:
    """Of several sources with one name, a map comes first, and then the lines."""
    columns, offset = as_names(options.columns), options.offset
    kinds: dict[str, Any] = options.measures
    pattern = as_points(points)
    sites = None if background is None else as_points(background, [*pattern.sets])
    for each in filter(None, (pattern, sites)):
        if not each.is_located:
            raise Axes().not_found(each.table.attributes, each.table.name)
    if sites and sites.replicates:
        raise InputError("The background was read with replicates=, so the points need them too.")
    region = None if window is None else read_window(window)
    searched = region or pattern.window
    lines = searched if isinstance(searched, Network) else None
    layers, series = {}, {}
    if covariates is not None:
        layers = dict(maps := read_maps(covariates, options.named, **kinds))
        if pattern.dates is not None:
            series = maps.series
            layers = {each.series or name: each for name, each in maps.items()}
            layers |= {name: replace(own[0], name=name) for name, own in series.items()}
        for name in (unused := _bookkeeping(layers, pattern, options.named)):
            del layers[name]
        notes = [note for note in maps.notes if not any(repr(name) in note for name in unused)]
    elif not lines:
        raise InputError("A window needs maps. With tables alone, the background takes its place.")
    elif not columns:
        dates = dict(date_columns(lines)) if search_dates(lines, pattern)[0] is not None else {}
        columns = [name for name in usable_attributes(lines.table) if name not in (offset, *dates)]
    on_lines = lines.table.attributes if lines else []
    own, has_counts = pattern.table.attributes, isinstance(pattern, Counts)
    require_names("offset", [offset] if offset else [], [*layers, *on_lines, *own * has_counts])
    require_names("columns", columns, list(dict.fromkeys([*layers, *on_lines, *own])))
    unmapped = [name for name in dict.fromkeys([*columns, offset]) if name and name not in layers]
    personal = [name for name in unmapped if name not in on_lines]
    if personal and sites is None and not has_counts:
        raise InputError(
            f"{personal[0]!r} is a column of the points, so it is known only where they are. Give "
            "a background=, such as controls, with that column too."
        )
    for kind, names in kinds.items():
        known = [*layers, *unmapped, *filter(None, (each.series for each in layers.values()))]
        require_names(kind, names, list(dict.fromkeys(known)))
    chosen = [layer for name, layer in layers.items() if not columns or name in (*columns, offset)]
    if not (chosen or (lines and columns)):
        raise InputError(
            "There is no map among the covariates. Give one, or lines with attributes as the "
            "window. For the tables' own columns alone, give neither maps nor a window."
        )
    used = Covariates(chosen, maps.sources, notes, maps.set_aside) if chosen else None
    attributes = [name for name in unmapped if name in on_lines]
    changing = {each.name: series[each.name] for each in chosen if each.name in series}
    if timeline := Timeline(changing) if changing else None:
        timeline.require(pattern.dates, "Add the maps, or choose the points with where=.")
    window = lines or region
    return Given(pattern, pattern, used, window, sites, attributes, personal, kinds, timeline)


def as_points(source: Any, matched: Sequence[str] = ()) -> Points:
    """Reading `Points` again would lose their columns."""
    if isinstance(source, Points) and source.table:
        return source
    return read_points(source, matched=matched)


def _bookkeeping(layers: dict[str, Layer], points: Points, named: Collection[str]) -> list[str]:
    """Where one file gives both the numbers of points and the maps, those numbers and the places'
    names are no covariates."""
    if (column := points.column if isinstance(points, Counts) else points.tally) is None:
        return []
    n_places = len(np.unique(points.xy, axis=0))
    return [
        name
        for name, layer in layers.items()
        if name in points.table.attributes and name not in named
        if name == column or len(layer.labels or ()) >= max(n_places, FEWEST_NUMBERED)
    ]
