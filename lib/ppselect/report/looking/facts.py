"""What points, windows and maps say of themselves: a headline, and some named facts."""

from dataclasses import dataclass
from functools import singledispatch

import numpy as np
import shapely

from ppselect.coordinates.systems import is_geographic, parse_crs, unit_name, unit_symbol
from ppselect.errors import InputError
from ppselect.files.rasters.glimpse import is_large, thinned
from ppselect.files.text.wording import counted
from ppselect.files.vectors.drawn import DrawnCells
from ppselect.files.vectors.placement import is_boundless
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.mesh import same_cells
from ppselect.geometry.network import Network
from ppselect.geometry.periods import Period, distinct_dates
from ppselect.geometry.points import Counts, Points
from ppselect.geometry.window import Window
from ppselect.report.looking.tables import extent_words, number, shortened
from ppselect.report.pages import percent
from ppselect.results.predicting.suitable import BinaryMap

# Cells each way that give a range: all of an ordinary map, and a few rows of a large one.
WHOLE, FEW = 2000, 16
MOST_NAMED = 6


@dataclass(frozen=True)
class Facts:
    headline: str
    named: dict[str, str]


@singledispatch
def facts_of(thing: object) -> Facts:
    raise NotImplementedError


@facts_of.register
def _points(points: Points) -> Facts:
    named = {"CRS": crs_words(points.crs) if points.is_located else "the table has no coordinates"}
    headline = counted(len(points), "point")
    if isinstance(points, Counts):
        total = f"{points.counts.sum():,.10g}"
        headline = f"{counted(len(points), 'count')} of {points.column!r}, which add up to {total}"
    if not len(points):
        return Facts(headline, named)
    if isinstance(points, Counts):
        low, high, zeros = points.counts.min(), points.counts.max(), (points.counts == 0).sum()
        named["counts"] = f"{number(low)} to {number(high)}" + f", with {zeros:,} of zero" * bool(
            zeros
        )
        if points.is_located:
            named["places"] = _places(points)
    elif points.is_located:
        headline += f", {extent_words(points.bounds)}"
    if points.tally:
        named["tally"] = (
            f"{points.tally!r}, in {counted(points.table.frame.index.nunique(), 'row')}"
        )
    if points.dates is not None:
        periods = [Period(*each) for each in distinct_dates(points.dates)[0]]
        named["dates"] = f"{periods[0]} to {periods[-1]}, {len(periods):,} different"
    for title, labels in (("replicates", points.replicates), ("matched sets", points.sets)):
        if labels:
            columns = list(labels.values())
            sizes = [len({*zip(*columns[: k + 1], strict=True)}) for k in range(len(columns))]
            named[title] = ", ".join(f"{n:,} by {c!r}" for n, c in zip(sizes, labels, strict=True))
    if points.window:
        named["window"] = facts_of(points.window).headline
    return Facts(headline, named)


def _places(counts: Counts) -> str:
    shapes = shapely.points(counts.xy) if counts.shapes is None else counts.shapes
    kind = ("station", "line", "polygon")[shapely.get_dimensions(shapes[0])]
    xmin, ymin, xmax, ymax = shapely.total_bounds(shapes)
    extent = extent_words((xmin, xmax, ymin, ymax))
    return f"{counted(len(np.unique(counts.xy, axis=0)), kind)}, {extent}"


@facts_of.register
def _window(window: Window) -> Facts:
    parts = shapely.get_parts(window.shape)
    holes = int(shapely.get_num_interior_rings(parts).sum())
    shape = counted(len(parts), "polygon") + f" with {counted(holes, 'hole')}" * bool(holes)
    named = {"CRS": crs_words(window.crs), "shape": "a rectangle" if window.is_rectangle else shape}
    area = _size(window.area, window.crs, "²")
    return Facts(f"Window of area {area}, {extent_words(window.bounds)}", named)


@facts_of.register
def _lines(lines: Network) -> Facts:
    shape = f"{counted(len(np.unique(lines.owners)), 'line')} of "
    named = {"CRS": crs_words(lines.crs), "shape": shape + counted(len(lines.owners), "segment")}
    named |= {"dates": f"in the column {lines.time!r}"} if lines.time else {}
    length = _size(lines.lengths.sum(), lines.crs, "")
    return Facts(f"Lines of length {length}, {extent_words(lines.bounds)}", named)


def _size(size: float, crs: str | None, square: str) -> str:
    unit, kilometre = unit_symbol(unit_name(crs)), 1e6 if square else 1e3
    if unit == "m" and size >= kilometre:
        size, unit = size / kilometre, "km"
    if square and is_geographic(crs):
        return f"{number(size)} square {unit}"
    return f"{number(size)} {unit}{square}" if unit else number(size)


@facts_of.register
def _layer(layer: Layer) -> Facts:
    title = f" ({layer.title})" if layer.title else ""
    named = {"values": values_words(layer), "grid": grid_words(layer.grid)}
    named["CRS"] = crs_words(layer.crs)
    if layer.period:
        named["period"] = str(layer.period)
    if isinstance(layer, BinaryMap):
        named["threshold"] = number(layer.threshold)
        named["suitable area"] = number(layer.area) + " km²" * bool(layer.crs)
    return Facts(f"Map of {layer.name!r}{title}", named)


@facts_of.register
def _maps(maps: Covariates) -> Facts:
    """What all share is said once."""
    series = maps.series
    firsts = {name: layer for name, layer in maps.items() if not layer.series}
    firsts |= {name: min(own, key=lambda each: each.period or ()) for name, own in series.items()}
    grids = {name: layer.grid for name, layer in firsts.items() if not is_boundless(layer)}
    grid = next(iter(grids.values()), None)
    is_shared = all(same_cells(grid or each, each) for each in grids.values())
    systems = {layer.crs for layer in firsts.values()}
    headline, named = counted(len(firsts), "covariate"), {}
    headline += f" on {grid_words(grid)}" if grid and is_shared else ""
    headline += f"\nCRS: {crs_words(maps.crs)}" * (len(systems) == 1)
    for name in dict.fromkeys(layer.series or layer.name for layer in maps.values()):
        layer = firsts[name]
        parts = [*filter(None, [layer.title]), values_words(layer)]
        if name in series:
            last = max(each.period for each in series[name] if each.period)
            parts[-1] = f"in {layer.period}, {parts[-1]}"
            parts.append(f"{counted(len(series[name]), 'period')}, up to {last}")
        parts += [grid_words(layer.grid)] * (name in grids and not is_shared)
        parts += [f"CRS {crs_words(layer.crs)}"] * (len(systems) > 1)
        named[name] = "; ".join(parts)
    return Facts(headline, named)


def crs_words(crs: str | None) -> str:
    if crs is None:
        return "none stated"
    name, unit = parse_crs(crs).name, unit_symbol(unit_name(crs))
    return f"{crs} ({name}), in {unit}" if len(crs) < 30 else f"{shortened(name, 60)}, in {unit}"


def grid_words(grid: Grid) -> str:
    side = " × ".join(dict.fromkeys(map(number, (grid.dx, grid.dy))))
    return f"{grid.nx} × {grid.ny} cells of side {side}, {extent_words(grid.bounds)}"


def values_words(layer: Layer) -> str:
    if isinstance(cells := layer.cells, DrawnCells) and is_boundless(layer):
        shapes = counted(len(cells.shapes), "shape")
        words = "the distance to the nearest of" if cells.kind == "distance" else "1 inside"
        return f"{words} {shapes}, known everywhere"
    try:
        sample = thinned(layer, side=FEW if is_large(layer) else WHOLE)
    except InputError as error:
        return f"cannot be read: {error}"
    values = sample.values
    known = values[np.isfinite(values)]
    if not len(known):
        words = "no data"
    elif layer.categorical:
        names = [shortened(layer.label(code), 24) for code in np.unique(known)]
        words = f"{counted(len(names), 'level')} ({', '.join(names[:MOST_NAMED])}"
        words += ", …)" if names[MOST_NAMED:] else ")"
    else:
        words = f"{number(known.min())} to {number(known.max())} {layer.unit or ''}".strip()
    words += {"count": ", a count in each cell", "density": ", a density"}.get(
        str(layer.amount), ""
    )
    words += f", a {layer.measure}" * bool(layer.measure)
    if 0 < len(known) < values.size:
        words += f", no data in {percent(1 - len(known) / values.size)} of the cells"
    return words + " (from a sample)" * (sample.shape != layer.shape)
