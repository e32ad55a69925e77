"""Taking rows apart, and joining the parts as strata that each have an intercept."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ppselect.arrays import Bools, Floats, Ints
from ppselect.design.align import amounts
from ppselect.design.quadrature import Quadrature
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Table, Weighted, one_after_another
from ppselect.likelihood.groups import Groups, renumbered
from ppselect.study.observations import Observations


def part_of(
    data: Observations, rows: Ints, table: Table, points: Bools, offset: str | None
) -> Observations:
    """Only these `rows` of the table, in this order, and only these `points`. The rows now have the
    values in `table`, and their weights follow any change in the `offset`."""
    position = np.full(len(data.table), -1)
    position[rows] = np.arange(len(rows))
    new_rows = position[data.quadrature.rows]
    kept = np.flatnonzero(new_rows >= 0)
    if len(new_rows) == len(position):
        kept = kept[np.argsort(new_rows[kept], kind="stable")]
    quadrature = replace(data.quadrature.take(kept, points), rows=new_rows[kept])
    if offset:
        change = amounts(table, offset) / data.table.values[offset][rows]
        quadrature = replace(quadrature, weights=quadrature.weights * change[quadrature.rows])
    shares = data.table.shares
    return replace(
        data,
        table=table if shares is None else Weighted(table.values, table.levels, shares[rows]),
        quadrature=quadrature,
        points=data.points.take(points),
        point_rows=position[data.point_rows[points]],
        groups=data.groups.take(kept, renumber=False),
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
        _if_any([each.point_shares for each in grids], map(_whole_points, grids), _on_diagonal),
        _if_any([each.frequencies for each in grids], map(np.ones, in_quadrature), np.concatenate),
        _if_any([each.pieces for each in grids], map(_whole_rows, parts), _on_diagonal),
        grids[0].has_counts,
    )
    strata = [strata_of(part) for part in parts]
    lines = _if_any([part.groups.lines for part in parts], map(np.arange, in_quadrature), _shared)
    return replace(
        parts[0],
        table=one_after_another([part.table for part in parts]),
        quadrature=quadrature,
        points=_all_of([part.points for part in parts]),
        point_rows=in_turn([part.point_rows for part in parts], in_table),
        groups=Groups(in_turn(strata), lines=lines),
    )


def separate_labels(parts: Sequence[Observations]) -> dict[str, Any]:
    """Of the lines, places and records, where no two parts share any. A row in none is one by
    itself."""
    alone = [np.arange(len(part.quadrature.rows)) for part in parts]
    kinds = "lines", "places", "records"
    return {k: _if_any([getattr(p.groups, k) for p in parts], alone, in_turn) for k in kinds}


def strata_of(data: Observations) -> Ints:
    return data.groups.stratum_of(len(data.quadrature.rows))


def in_turn(numbers: Sequence[Ints], sizes: Sequence[int] | None = None) -> Ints:
    """Each part's numbers go on from those of the parts before it."""
    starts = np.cumsum([0, *(sizes or [each.max() + 1 for each in numbers])])
    return np.concatenate([each + start for each, start in zip(numbers, starts, strict=False)])


def _if_any(own: list[Any], usual: Iterable[Any], join: Callable[[list[Any]], Any]) -> Any:
    """Joins what each part has, or else its `usual`. None if no part has any of its own."""
    if all(each is None for each in own):
        return None
    return join([other if each is None else each for each, other in zip(own, usual, strict=True)])


def _on_diagonal(blocks: list[Any]) -> Any:
    return sparse.csr_array(sparse.block_diag(blocks))


def _shared(labels: list[Ints]) -> Ints:
    return renumbered(np.concatenate(labels))


def _whole_points(rows: Quadrature) -> Any:
    return _one_each(np.ones(len(rows.point_rows)), rows.point_rows, len(rows.rows))


def _whole_rows(part: Observations) -> Any:
    return _one_each(part.quadrature.weights, part.quadrature.rows, len(part.table))


def _one_each(values: Floats, columns: Ints, width: int) -> Any:
    return sparse.csr_array((values, columns, np.arange(len(columns) + 1)), (len(columns), width))


def _all_of(patterns: list[Points]) -> Points:
    first = patterns[0]
    table = first.table and replace(first.table, frame=pd.concat(p.table.frame for p in patterns))
    return replace(first, xy=np.vstack([p.xy for p in patterns]), table=table, dates=None, sets={})
