"""Taking rows apart, and joining the parts as strata that each have an intercept."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ppselect.arrays import Bools, Floats, Ints
from ppselect.design.quadrature import Quadrature
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Table, Weighted, one_after_another
from ppselect.likelihood.groups import Groups, renumbered
from ppselect.study.observations import Observations


def part_of(data: Observations, rows: Ints, table: Table, points: Bools) -> Observations:
    """Only these `rows` of the table, in this order, which now have the values in `table`; and only
    these `points`."""
    position = np.full(len(data.table), -1)
    position[rows] = np.arange(len(rows))
    new_rows = position[data.quadrature.rows]
    kept = np.flatnonzero(new_rows >= 0)
    if len(new_rows) == len(position):
        kept = kept[np.argsort(new_rows[kept], kind="stable")]
    shares, lines = data.table.shares, data.groups.lines
    return replace(
        data,
        table=table if shares is None else Weighted(table.values, table.levels, shares[rows]),
        quadrature=replace(data.quadrature.take(kept, points), rows=new_rows[kept]),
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
        _on_diagonal(
            [each.point_shares for each in grids],
            (_one_each(np.ones(len(g.point_rows)), g.point_rows, len(g.rows)) for g in grids),
        ),
        _frequencies(grids),
        _on_diagonal(
            [each.pieces for each in grids],
            (_one_each(p.quadrature.weights, p.quadrature.rows, len(p.table)) for p in parts),
        ),
        grids[0].has_counts,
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


def _on_diagonal(blocks: list[Any], plain: Iterable[Any]) -> Any:
    """`plain` has the block of each part that has none of its own."""
    if all(block is None for block in blocks):
        return None
    blocks = [other if block is None else block for block, other in zip(blocks, plain, strict=True)]
    return sparse.csr_array(sparse.block_diag(blocks))


def _one_each(values: Floats, columns: Ints, width: int) -> Any:
    return sparse.csr_array((values, columns, np.arange(len(columns) + 1)), (len(columns), width))


def _frequencies(grids: list[Quadrature]) -> Floats | None:
    if all(each.frequencies is None for each in grids):
        return None
    return np.concatenate(
        [np.ones(len(g.rows)) if g.frequencies is None else g.frequencies for g in grids]
    )


def _all_of(patterns: list[Points]) -> Points:
    import pandas as pd

    first = patterns[0]
    table = first.table and replace(first.table, frame=pd.concat(p.table.frame for p in patterns))
    return replace(first, xy=np.vstack([p.xy for p in patterns]), table=table, dates=None, sets={})
