"""Plots, slides or cities as the strata of one fit. They are laid side by side on one plane."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar

import numpy as np

from ppselect.arrays import Floats, Ints, rounded
from ppselect.clustering.field.surface import Unexplained
from ppselect.clustering.shapes import SHAPES
from ppselect.coordinates.ground import Ground
from ppselect.design.align import require_memory
from ppselect.errors import InputError, NotOfferedError
from ppselect.files.replicated import Key
from ppselect.files.text.labels import labels_of
from ppselect.files.text.wording import counted, listed
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Layer
from ppselect.geometry.points import Points
from ppselect.likelihood.groups import Groups
from ppselect.options import PAPERS_OPTIONS, Options
from ppselect.study.domain import Domain, Formula
from ppselect.study.each_replicate import Observe, Sources, name_of
from ppselect.study.joining import joined, separate_labels, strata_of
from ppselect.study.observations import MOST_CELLS, Observations

# With fewer, the spread between units cannot be estimated.
FEWEST_UNITS = 4
FEWEST_ROWS = 20
MOST_SHOWN = 6
# Between replicates, as a share of their size, so that no cluster spans two.
GAP = 0.25


@dataclass(frozen=True, eq=False)
class Sketch:
    """One replicate in its own coordinates, with its fitted map if it has one."""

    name: str
    xy: Floats
    layer: Layer | None


@dataclass(frozen=True, eq=False)
class FittedReplicates(Domain):
    """`counts` has the number of labels at each level, and the first `depth` levels name a unit."""

    counts: dict[str, int]
    depth: int
    sketches: tuple[Sketch, ...]
    is_pooled: ClassVar[bool] = False
    no_raster = (
        "Each replicate has its own coordinates, so this fit has no one map, simulation or planar "
        "summary. Give predict one replicate's maps or a table, or use plot('maps')."
    )

    @property
    def unit(self) -> str:
        return list(self.counts)[self.depth - 1]

    def mapped_field(
        self, pattern: Unexplained, ground: Ground, xy: Floats, conserve: bool
    ) -> None:
        return None

    def require_field(self) -> None:
        raise NotOfferedError(
            "A fit to replicates keeps no unexplained pattern. Leave out field=True."
        )


class PooledReplicates(FittedReplicates):
    """Those whose tests rest on how the slopes vary between the units."""

    is_pooled = True


@dataclass(frozen=True, eq=False)
class Replicates(Domain):
    """`keys` are the replicates' labels at the `levels`, of which the first `depth` name a unit.

    `of_row` is each row's replicate, and `groups` has each replicate's compared group. `shown` has
    a few of them in their own coordinates, each with its strata.
    """

    levels: tuple[str, ...]
    keys: list[Key]
    depth: int
    is_pooled: bool
    of_row: Ints
    groups: list[str]
    shown: dict[int, tuple[Observations, Ints]]
    absorbed = (
        "{!r} is the same throughout each replicate, and each replicate has its own intercept. So "
        "its effect cannot be told. To test whether it changes the slopes, use compare=."
    )

    def fitted(self, formula: Formula) -> FittedReplicates:
        keys, sketches = self.keys, tuple(self._sketch(index, formula) for index in self.shown)
        counts = {name: len({key[: 1 + k] for key in keys}) for k, name in enumerate(self.levels)}
        kind = PooledReplicates if self.is_pooled else FittedReplicates
        return kind(counts, self.depth, sketches)

    def replicate_of(self, n_rows: int) -> Ints:
        return self.of_row

    def _sketch(self, index: int, formula: Formula) -> Sketch:
        (part, strata), group = self.shown[index], self.groups[index] if self.groups else None
        shifts = np.take(formula.shifts, strata).tolist()
        domain = part.domain.fitted(replace(formula, shifts=shifts, group=group))
        name = name_of(self.keys[index]) + (f" ({group})" if group else "")
        layer = domain.prediction(None, None) if domain.window else None
        return Sketch(name, rounded(part.xy), layer)


def over_replicates(sources: Sources, observe: Observe, options: Options) -> Observations:
    """The rows of all replicates. `observe` makes those of one, as if it were a study by itself."""
    if options.clustering in SHAPES:
        raise NotOfferedError(
            "Replicates share no one shape of clusters. Set clustering to 'auto'."
        )
    message = "engine and dantzig_start are not offered with replicates."
    options.require_defaults(PAPERS_OPTIONS, message)
    parts, notes = sources.observed(observe)
    keys, levels, compare = list(parts), tuple(sources.levels), options.compare
    _require_alike(parts)
    require_memory(sum(len(p.table) for p in parts.values()), 2 * len(parts[keys[0]].table.values))
    counts = [len({key[:depth] for key in keys}) for depth in range(1, 1 + len(levels))]
    is_unit = [
        n >= FEWEST_UNITS and each != compare for n, each in zip(counts, levels, strict=True)
    ]
    depth = 1 + is_unit.index(True) if any(is_unit) else len(levels)
    units = np.cumsum([0, *(a[:depth] != b[:depth] for a, b in pairwise(keys))])
    groups = [_group(key, levels, part, compare) for key, part in parts.items()] if compare else []
    outer = next((k for k, level in enumerate(levels) if level != compare), 0)
    # A few cases and controls, such as a pair, can show no slopes of their own.
    rows = sum(len(part.table) for part in parts.values())
    is_tiny = parts[keys[0]].sites is not None and rows < FEWEST_ROWS * counts[depth - 1]
    is_pooled = counts[depth - 1] >= FEWEST_UNITS and bool(compare or not is_tiny)
    if counts[outer] < FEWEST_UNITS:
        notes = [*notes, _few_units(levels, outer, counts[outer], depth * is_pooled, compare)]
    each = list(parts.values())
    if compare:
        _require_groups(compare, groups, units, levels[depth - 1])
        each = [_with_group(part, compare, group) for part, group in zip(each, groups, strict=True)]

    whole = joined(_side_by_side(each))
    of_row = np.repeat(np.arange(len(each)), [len(part.quadrature.rows) for part in each])
    strata, is_tested = strata_of(whole), options.clustering != "none"
    shown = {k: (each[k], np.unique(strata[of_row == k])) for k in _fullest(each, units, groups)}
    return replace(
        whole,
        domain=Replicates(levels, keys, depth, is_pooled & is_tested, of_row, groups, shown),
        groups=Groups(
            strata,
            units[of_row] if is_pooled else None,
            is_dated=any(part.groups.is_dated for part in each),
            **separate_labels(each),
        ),
        area=None,
        ground=Ground(),
        notes=tuple(dict.fromkeys(sources.read_notes)),
        sources=tuple(source for part in each for source in part.sources),
    ).with_warnings(notes)


def _require_alike(parts: dict[Key, Observations]) -> None:
    def kinds(part: Observations) -> dict[str, str]:
        units = part.measures.distances
        return {
            name: "categories" if name in part.table.levels else f"numbers{_in(units.get(name))}"
            for name in part.table.values
        }

    (first, usual), *others = ((name_of(key), kinds(part)) for key, part in parts.items())
    for name, own in others:
        for covariate in (each for each in usual | own if usual.get(each) != own.get(each)):
            raise InputError(
                f"{covariate!r} has {usual.get(covariate, 'no map')} in the replicate {first!r}, "
                f"but {own.get(covariate, 'no map')} in {name!r}. Give all the same covariates, or "
                "list them in columns= and categorical=."
            )
    if len({part.groups.lines is None for part in parts.values()}) > 1:
        raise InputError("Some replicates have lines, and others an area. Fit them apart.")


def _in(unit: str | None) -> str:
    return f" in {unit}" if unit else ""


def _few_units(
    levels: tuple[str, ...], outer: int, count: int, depth: int, compare: str | None
) -> str:
    few = f"{levels[outer]!r} has only {counted(count, 'value')} with points"
    if compare:
        raise InputError(f"{few}. To compare groups it takes {FEWEST_UNITS}, and 2 in each.")
    way = f"Each {levels[depth - 1]!r} counts as a unit" if depth else "Each has its own field"
    return (
        f"{few}, too few to show how slopes vary between them. {way}, and the answer is about "
        "these alone, not about others like them."
    )


def _group(key: Key, levels: tuple[str, ...], part: Observations, compare: str) -> str:
    if compare in levels:
        return key[levels.index(compare)]
    labels = sorted(set(labels_of(part.points.table.column(compare))))
    if len(labels) > 1 or not labels[0]:
        raise InputError(
            f"The replicate {name_of(key)!r} has {listed(labels, most=4)} in the column "
            f"{compare!r}. To be compared, all the points of a replicate need the same group."
        )
    return labels[0]


def _require_groups(compare: str, groups: list[str], units: Ints, unit: str) -> None:
    sizes = Counter(group for group, _ in set(zip(groups, units, strict=True)))
    if len(sizes) < 2:
        raise InputError(f"{compare!r} is {groups[0]!r} throughout. Compare by another column.")
    if lone := sorted(group for group, size in sizes.items() if size < 2):
        raise InputError(
            f"In {compare!r}, {listed(lone, most=6)} has only one {unit!r} with points, so chance "
            "cannot be told from a difference. Merge it with another group, or leave it out."
        )


def _with_group(part: Observations, compare: str, group: str) -> Observations:
    unmapped = tuple(dict.fromkeys([*part.measures.unmapped, compare]))
    measures = replace(part.measures, unmapped=unmapped, compared=compare)
    return replace(part, measures=measures, table=part.table.with_level(compare, group))


def _side_by_side(parts: list[Observations]) -> list[Observations]:
    """In rows that fill about a square. No tile is finer than a replicate's own."""
    boxes = np.array([part.quadrature.tiles.bounds for part in parts])
    sizes = (boxes[:, 1::2] - boxes[:, ::2]) * (1 + GAP)
    width, corners = math.sqrt(sizes.prod(axis=1).sum()), []
    x = y = height = 0.0
    for across, up in sizes:
        x, y, height = (0, y + height, 0) if x and x + across / 2 > width else (x, y, height)
        corners.append((x, y))
        x, height = x + across, max(height, up)
    shifts, extent = np.array(corners) - boxes[:, ::2], np.max(corners + sizes / (1 + GAP), axis=0)
    side = math.sqrt(
        max(extent.prod() / MOST_CELLS, *(p.quadrature.tiles.cell_area for p in parts))
    )
    tiles = Grid(0, 0, side, side, *np.ceil(extent / side).astype(int).tolist())
    return [_moved(part, shift, tiles) for part, shift in zip(parts, shifts, strict=True)]


def _moved(part: Observations, shift: Floats, tiles: Grid) -> Observations:
    xy, places = (part.ground.to_plane(each) + shift for each in (part.xy, part.quadrature.xy))
    quadrature = replace(part.quadrature, xy=places, tiles=tiles, tile_of=tiles.locate(places))
    points = Points(xy, table=part.points.table, tally=part.points.tally)
    return replace(part, points=points, quadrature=quadrature)


def _fullest(parts: list[Observations], units: Ints, groups: list[str]) -> list[int]:
    """Those with the most points, spread over the groups and the units."""
    order = sorted(range(len(parts)), key=lambda k: -len(parts[k].xy))
    for labels in (units.tolist(), groups or [""] * len(parts)):
        earlier: Counter[object] = Counter()
        ranks = {}
        for k in order:
            ranks[k], earlier[labels[k]] = earlier[labels[k]], earlier[labels[k]] + 1
        order.sort(key=ranks.__getitem__)
    return sorted(order[:MOST_SHOWN])
