"""The scene of a study with maps or lines."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ppselect.arrays import Bools, Floats, Ints
from ppselect.coordinates.ellipsoid import lattice
from ppselect.coordinates.ground import Ground
from ppselect.coordinates.moving import moved
from ppselect.design.align import number_levels
from ppselect.errors import InputError
from ppselect.files.covariates import read_maps
from ppselect.files.rasters.glimpse import PICTURE_ROWS, is_large, values_at
from ppselect.files.resampling.warp import reproject_raster
from ppselect.files.text.wording import listed
from ppselect.files.vectors.export import shapes_of, whole_lines
from ppselect.files.vectors.placement import finest_of, is_drawn, lattice_over, place
from ppselect.geometry.grid import Bounds, Grid, bounds_of, widened
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.network import Network
from ppselect.geometry.periods import Period, distinct_dates
from ppselect.geometry.points import Counts, Points
from ppselect.geometry.stack import Table
from ppselect.geometry.window import Window
from ppselect.options import Options
from ppselect.study.background import own_columns
from ppselect.study.inputs.effort import search_dates
from ppselect.study.inputs.given import Given, read_given
from ppselect.study.inputs.placing import placed
from ppselect.study.inputs.snapping import Snap
from ppselect.study.inputs.timeline import Timeline
from ppselect.study.overview import comparison as references
from ppselect.study.overview.comparison import Comparison
from ppselect.study.overview.scene import Scene

# The cells themselves are the sample if there are no more than this, and not far fewer.
PLACES = 50_000


@dataclass(frozen=True, eq=False)
class Spots:
    """Where the covariates are read. On lines, `owners` has the line that each is on."""

    xy: Floats
    is_outside: Bools
    owners: Ints | None = None


def scene_on_maps(
    points: Points, covariates: Any, window: Any, background: Any, options: Options, share: float
) -> Scene:
    """It takes this `share` of the usual number of places."""
    troubles: list[str] = []
    if covariates is not None:
        covariates = read_maps(covariates, options.named, **dict[str, Any](options.measures))
        points = _with_maps(points, covariates, options, troubles)
    if isinstance(points, Counts):
        points = replace(points, window=_box(points))
    given = _placed(read_given(points, covariates, window, background, options), troubles)
    if isinstance(given.points, Counts):
        given = replace(given, points=_with_moved_shapes(given.points, points.crs))
    points, sites = given.points, given.background
    own = _spots_of(points, given, troubles)
    others, size, reference = _reference(given, max(round(PLACES * share), 500))
    table = _values(given, own, others)
    is_point = np.arange(len(table)) < len(points)
    sizes = np.append(np.zeros(len(points)), size * ~others.is_outside)
    counts = np.append(~own.is_outside, np.zeros(len(others.xy)))
    if isinstance(points, Counts):
        sizes, counts = np.ones(len(points)), points.counts
    if reference == references.MAPS:
        sizes *= np.isfinite(list(table.values.values())).any(axis=0)
    on_shapes = _attributes(given)
    for name in given.personal:
        on_shapes[name] = shapes_of(sites or points), table.values[name][is_point != bool(sites)]
    measures = given.measures(points.crs)
    parts: list[Any] = [points, given.maps, given.window, sites]
    return Scene(
        points,
        Comparison(table, sizes, counts, reference, measures, options.offset),
        own.is_outside,
        None if isinstance(points, Counts) else _window_of(given),
        sites,
        _layers(given),
        on_shapes,
        tuple(troubles),
        tuple(note for part in parts if part is not None for note in part.notes),
    )


def _with_maps(points: Points, maps: Covariates, options: Options, troubles: list[str]) -> Points:
    """Without those whose date has no map, unless that is all of them."""
    series = {
        n: each for n, each in maps.series.items() if not options.columns or n in options.named
    }
    if points.dates is None or not series:
        return points
    is_lost = Timeline(series).periods_of(points.dates)[1] < 0
    if is_lost.all() or not is_lost.any():
        return points
    dates = listed((Period(*each) for each in distinct_dates(points.dates[is_lost])[0]), most=5)
    troubles.append(
        f"{is_lost.sum():,} of {len(points):,} rows have a date with no map ({dates}), and are not "
        "shown. A fit would refuse them: add the maps, or choose the rows with where=."
    )
    return points.take(~is_lost)


def _box(counts: Counts) -> Window:
    xy = shapely.get_coordinates(shapes_of(counts))
    margin = float(np.ptp(xy, axis=0).max()) / 50 or 1.0
    return Window.rectangle(widened(bounds_of(xy), margin), counts.crs)


def _with_moved_shapes(counts: Counts, crs: str | None) -> Counts:
    if counts.shapes is None:
        return counts
    shapes = shapely.transform(
        counts.shapes, lambda xy: moved(xy, crs, counts.crs, counts.xy[0, 0])
    )
    return replace(counts, shapes=shapes)


def _placed(given: Given, troubles: list[str]) -> Given:
    """In one CRS if they can be, and otherwise each in its own numbers."""
    try:
        return placed(given)
    except InputError as error:
        troubles.append(f"A fit would stop, so all is shown in its own coordinates. {error}")
    region = given.window if isinstance(given.window, Window) else given.region
    return replace(given, points=replace(given.points, crs=None, window=region))


def _window_of(given: Given) -> Window | Network | None:
    return given.window if isinstance(given.window, Network) else given.region


def _spots_of(points: Points, given: Given, troubles: list[str]) -> Spots:
    window, nowhere = _window_of(given), np.zeros(len(points), bool)
    if not isinstance(window, Network):
        return Spots(points.xy, ~window.contains(points.xy) if window else nowhere)
    ground = Ground.of(points.crs, window.box, window.middles)
    usable, dates = np.ones(len(window.segments), bool), search_dates(window, given.points)[0]
    # The numbers tell which points were kept.
    numbered = replace(points, sets={"number": np.arange(len(points))})
    xy, owners, is_outside = points.xy.copy(), np.zeros(len(points), int), ~nowhere
    try:
        snapped = Snap(window, usable, ground, "", dates)(numbered, "points")
    except InputError as error:
        troubles.append(f"A fit would stop. {error}")
        return Spots(xy, is_outside, owners)
    kept = snapped.points.sets["number"]
    xy[kept], owners[kept], is_outside[kept] = snapped.points.xy, window.owners[snapped.rows], False
    troubles += [note for note in snapped.notes if "little nearer" in note]
    return Spots(xy, is_outside, owners)


def _reference(given: Given, count: int) -> tuple[Spots, float, str]:
    """Where the points could be, the size that each such place stands for, and their name."""
    window = _window_of(given)
    if isinstance(given.points, Counts):
        return Spots(np.empty((0, 2)), np.empty(0, bool)), 1, references.PLACES
    if given.background:
        return _spots_of(given.background, given, []), 1, references.BACKGROUND
    if isinstance(window, Network):
        lengths = window.lengths
        ends = np.cumsum(lengths)
        along = (np.arange(count) + 0.5) * ends[-1] / count
        index = np.searchsorted(ends, along)
        start, stop = window.segments[index].swapaxes(0, 1)
        xy = stop + (start - stop) * ((ends[index] - along) / lengths[index])[:, None]
        spots = Spots(xy, np.zeros(count, bool), window.owners[index])
        return spots, ends[-1] / count, references.LINES
    layers = list((given.maps or {}).values())
    corners = np.vstack([np.reshape(each.grid.bounds, (2, 2)).T for each in layers])
    grid = _sample_grid(window.bounds if window else bounds_of(corners), layers, count)
    xy = lattice(grid.x, grid.y)
    xy = xy[shapely.intersects_xy(window.shape, *xy.T)] if window else xy
    name = references.WINDOW if window else references.MAPS
    return Spots(xy, np.zeros(len(xy), bool)), grid.cell_area, name


def _sample_grid(bounds: Bounds, layers: list[Layer], count: int) -> Grid:
    cells = lattice_over(bounds, finest_of([each.grid for each in layers]))
    if count / 25 <= cells.size <= count:
        return cells
    width, height = bounds[1] - bounds[0], bounds[3] - bounds[2]
    rows = min(math.ceil(math.sqrt(count * height / width)), count)
    if any(is_large(each, each.grid.crop(bounds)) for each in layers):
        rows = min(rows, PICTURE_ROWS)
    return Grid.covering(bounds, count // rows, rows)


def _values(given: Given, own: Spots, others: Spots) -> Table:
    """A row for each of the spots. The others take the points' dates in turn."""
    points, timeline = given.points, given.timeline
    xy, values, levels = np.vstack([own.xy, others.xy]), {}, {}
    for name, layer in (given.maps or {}).items():
        if timeline and name in timeline.series:
            values[name] = np.ones(len(xy))
            continue
        values[name] = np.concatenate([values_at(layer, each.xy) for each in (own, others)])
        if layer.categorical:
            values[name], levels[name] = number_levels(layer, values[name])
    table = Table(values, levels)
    if timeline:
        turns = np.random.default_rng(0).permutation(len(others.xy)) % len(points)
        dates = np.vstack([points.dates, points.dates[turns]])
        table = timeline.table_at(dates, table, xy, points.crs)
    parts, categorical = [table], given.kinds["categorical"]
    if isinstance(given.window, Network) and given.attributes:
        owners = np.append(own.owners, others.owners)  # type: ignore[arg-type]
        parts.append(own_columns([given.window.table], given.attributes, categorical).take(owners))
    if given.personal:
        tables = [each.table for each in (points, given.background) if each]
        parts.append(own_columns(tables, given.personal, categorical))
    return Table(
        {name: each for part in parts for name, each in part.values.items()},
        {name: each for part in parts for name, each in part.levels.items()},
    )


def _attributes(given: Given) -> dict[str, tuple[Any, Floats]]:
    if not (isinstance(lines := given.window, Network) and given.attributes):
        return {}
    rows, shapes = whole_lines(lines)
    table = own_columns([lines.table], given.attributes, given.kinds["categorical"])
    return {name: (shapes, values[rows]) for name, values in table.values.items()}


def _layers(given: Given) -> dict[str, Layer]:
    layers, crs = dict(given.maps or {}), given.points.crs
    if timeline := given.timeline:
        periods, period_of = timeline.periods_of(given.points.dates)
        period = periods[np.bincount(period_of).argmax()]
        for layer in timeline.maps_in(period):
            if is_drawn(layer):
                layer = place([layer], crs, layers[layer.name].grid.bounds)[0]
            elif crs:
                layer = reproject_raster(layer, crs)
            layers[layer.name] = replace(layer, period=period)
    return layers
