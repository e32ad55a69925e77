"""Plots, slides or cities as the strata of one fit. They are laid side by side on one plane."""

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.coordinates.ground import Ground
from ppselect.design.align import require_memory
from ppselect.errors import InputError, warn
from ppselect.files.replicated import Key
from ppselect.files.text.labels import labels_of
from ppselect.files.text.wording import counted, listed
from ppselect.geometry.grid import Grid
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Table
from ppselect.likelihood.groups import Groups
from ppselect.study.each_replicate import name_of
from ppselect.study.joining import in_turn, joined, strata_of
from ppselect.study.observations import MOST_CELLS, Observations, Replicates

# With fewer, the spread between units cannot be estimated.
FEWEST_UNITS = 4
MOST_SHOWN = 6
# Between replicates, as a share of their size, so that no cluster spans two.
GAP = 0.25


def over_replicates(
    parts: dict[Key, Observations],
    levels: tuple[str, ...],
    compare: str | None,
    read_notes: list[str],
    notes: list[str],
) -> Observations:
    """`read_notes` have been given already, and `notes` have not."""
    keys = list(parts)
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
    is_pooled = counts[depth - 1] >= FEWEST_UNITS
    if counts[outer] < FEWEST_UNITS:
        notes = [*notes, _few_units(levels, outer, counts[outer], depth * is_pooled, compare)]
    if compare:
        _require_groups(compare, groups, units, levels[depth - 1])
        pairs = zip(parts.items(), groups, strict=True)
        parts = {key: _with_group(part, compare, group) for (key, part), group in pairs}

    own = list(parts.values())
    whole = joined(_side_by_side(own))
    of_row = np.repeat(np.arange(len(own)), [len(part.quadrature.rows) for part in own])
    lines = [part.groups.lines for part in own if part.groups.lines is not None]
    shown = {k: own[k] for k in _fullest(own, units, groups)}
    return replace(
        whole,
        groups=Groups(
            strata_of(whole),
            units[of_row] if is_pooled else None,
            in_turn(lines) if lines else None,
            any(part.groups.is_dated for part in own),
        ),
        stack=None,
        all_cells=None,
        pieces=None,
        dated=None,
        crs=None,
        ground=Ground(),
        notes=(*dict.fromkeys(read_notes), *map(warn, notes)),
        sources=tuple(source for part in own for source in part.sources),
        replicates=Replicates(levels, keys, depth, of_row, groups, shown),
    )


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
    if len({part.pieces is None for part in parts.values()}) > 1:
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
    def added(table: Table) -> Table:
        values = table.values | {compare: np.zeros(len(table))}
        return replace(table, values=values, levels=table.levels | {compare: (group,)})

    unmapped = tuple(dict.fromkeys([*part.measures.unmapped, compare]))
    measures = replace(part.measures, unmapped=unmapped, compared=compare)
    tables = {name: getattr(part, name) for name in ("table", "stack", "all_cells")}
    changes: dict[str, Any] = {name: table and added(table) for name, table in tables.items()}
    return replace(part, measures=measures, **changes)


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
    points = Points(xy, table=part.points.table, is_tallied=part.points.is_tallied)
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
