"""Taking rows apart, and joining the parts as strata that each have an intercept."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppselect.arrays import Bools, Ints
from ppselect.design.quadrature import Quadrature
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Table, Weighted, one_after_another
from ppselect.likelihood.groups import Groups, renumbered
from ppselect.study.observations import Observations


def part_of(data: Observations, rows: Ints, table: Table, points: Bools) -> Observations:
    """Only these `rows` of the table, which now have the values in `table`, and these `points`."""
    whole, position = data.quadrature, np.full(len(data.table), -1)
    position[rows] = np.arange(len(rows))
    kept = position[whole.rows] >= 0
    point_rows = (np.cumsum(kept) - 1)[whole.point_rows[points]]
    quadrature = Quadrature(
        whole.xy[kept],
        position[whole.rows[kept]],
        whole.weights[kept],
        np.bincount(point_rows, minlength=kept.sum()).astype(float),
        whole.tiles,
        whole.tile_of[kept],
        point_rows,
    )
    shares, lines = data.table.shares, data.groups.lines
    return replace(
        data,
        table=table if shares is None else Weighted(table.values, table.levels, shares[rows]),
        quadrature=quadrature,
        points=data.points.take(points),
        point_rows=position[data.point_rows[points]],
        groups=Groups(lines=None if lines is None else lines[kept]),
    )


def joined(parts: Sequence[Observations]) -> Observations:
    """The parts share their tiles. Lines keep their labels, and all else is the first part's."""
    grids = [part.quadrature for part in parts]
    in_table, in_quadrature = [len(p.table) for p in parts], [len(each.rows) for each in grids]
    quadrature = Quadrature(
        np.vstack([each.xy for each in grids]),
        in_turn([each.rows for each in grids], in_table),
        np.concatenate([each.weights for each in grids]),
        np.concatenate([each.counts for each in grids]),
        grids[0].tiles,
        np.concatenate([each.tile_of for each in grids]),
        in_turn([each.point_rows for each in grids], in_quadrature),
    )
    strata = [strata_of(part) for part in parts]
    lines = [part.groups.lines for part in parts if part.groups.lines is not None]
    return replace(
        parts[0],
        table=one_after_another([part.table for part in parts]),
        quadrature=quadrature,
        points=_all_of([part.points for part in parts]),
        point_rows=in_turn([part.point_rows for part in parts], in_table),
        groups=Groups(in_turn(strata), lines=renumbered(np.concatenate(lines)) if lines else None),
    )


def strata_of(data: Observations) -> Ints:
    return data.groups.stratum_of(len(data.quadrature.rows))


def in_turn(numbers: Sequence[Ints], sizes: Sequence[int] | None = None) -> Ints:
    """Each part's numbers go on from those of the parts before it."""
    starts = np.cumsum([0, *(sizes or [each.max() + 1 for each in numbers])])
    return np.concatenate([each + start for each, start in zip(numbers, starts, strict=False)])


def _all_of(patterns: list[Points]) -> Points:
    import pandas as pd

    first = patterns[0]
    table = first.table and replace(first.table, frame=pd.concat(p.table.frame for p in patterns))
    return replace(first, xy=np.vstack([p.xy for p in patterns]), table=table, dates=None)
