"""A design matrix stored for fast passes over its rows.

Maps of different resolution give *coarse* columns, constant over groups of rows, beside *fine*
ones. A coarse value is stored and multiplied once a group. Nothing is approximated.
"""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Bools, Floats, Ints
from ppselect.solvers.compiled import compiled

SAMPLED_ROWS = 512
# A block stays in the processor's cache between the two products of a pass.
BLOCK_ELEMENTS = 60_000
MOST_BLOCK_ROWS = 8192


@dataclass(frozen=True)
class Block:
    """Rows `edges[g]` to `edges[g + 1]` of `fine` share row g of `coarse`."""

    coarse: Floats
    fine: Floats
    edges: Ints
    weights: Floats

    def predictor(self, coefs: Floats) -> Floats:
        """Zβ for each row of `coefs`, whose coarse columns come first. Shape (models, rows)."""
        split = self.coarse.shape[1]
        predictor = coefs[:, split:] @ self.fine.T
        _add_by_group(predictor, coefs[:, :split] @ self.coarse.T, self.edges)
        return predictor

    def means(self, coefs: Floats) -> Floats:
        means = self.predictor(coefs)
        np.exp(means, out=means)
        means *= self.weights
        return means

    def totals(self, values: Floats) -> Floats:
        """Zᵀv for each row v of `values`."""
        return np.hstack([_sum_by_group(values, self.edges) @ self.coarse, values @ self.fine])

    def add_gram(self, gram: Floats, means: Floats) -> None:
        """Add Zᵀ diag(means) Z to the lower triangle of `gram`."""
        split = self.coarse.shape[1]
        root = np.sqrt(means)
        fine = self.fine.T * root
        coarse = self.coarse.T * np.sqrt(_sum_by_group(means[None], self.edges))
        # NumPy sees a product with its own transpose, and computes half of it.
        gram[:split, :split] += coarse @ coarse.T
        gram[split:, split:] += fine @ fine.T
        gram[split:, :split] += _sum_by_group(fine * root, self.edges) @ self.coarse


def find_groups(Z: Floats) -> tuple[Ints, Bools]:
    """A group for each row, and which columns are exactly constant within every group."""
    rows, columns = Z.shape
    ungrouped = np.zeros(rows, np.int64), np.zeros(columns, bool)
    if columns < 2:
        return ungrouped
    generator = np.random.default_rng(0)
    sample = np.sort(
        Z[generator.choice(rows, min(rows, SAMPLED_ROWS), replace=False)].T.copy(), axis=1
    )
    distinct = 1 + (sample[:, 1:] != sample[:, :-1]).sum(axis=1)
    typical = np.median(distinct)
    if typical == sample.shape[1]:
        return ungrouped
    # Equal rows get equal keys. A chance collision only makes a column fine.
    spread = np.maximum(sample[:, -1] - sample[:, 0], 1e-100)
    keys = _row_keys(Z, np.where(distinct <= typical, generator.random(columns) / spread, 0))
    distinct_keys, groups = np.unique(keys, return_inverse=True)
    if len(distinct_keys) > rows / 2:
        return ungrouped
    leaders = np.empty(len(distinct_keys), np.int64)
    leaders[groups] = np.arange(rows)
    return groups, _equals_leader(Z, leaders[groups])


def split_into_blocks(
    Z: Floats, weights: Floats, centre: Floats, scale: Floats
) -> tuple[list[Block], Ints, Ints]:
    """Blocks of [1, (Z − centre) / scale], and the order of their rows and of their columns."""
    groups, is_coarse = find_groups(Z)
    coarse, fine = np.flatnonzero(is_coarse), np.flatnonzero(~is_coarse)
    order = _order_by(groups)
    length = int(np.clip(BLOCK_ELEMENTS // max(len(fine), 1), 256, MOST_BLOCK_ROWS))
    blocks = []
    for start in range(0, len(order), length):
        rows = order[start : start + length]
        starts = np.flatnonzero(np.diff(groups[rows], prepend=-1))
        shared = _standardised(Z, rows[starts], coarse, centre, scale)
        blocks.append(
            Block(
                coarse=np.vstack([np.ones(len(starts)), shared]).T,
                fine=_standardised(Z, rows, fine, centre, scale).T,
                edges=np.append(starts, len(rows)).astype(np.uint64),
                weights=weights[rows],
            )
        )
    return blocks, order, np.concatenate([[0], coarse + 1, fine + 1])


@compiled(reorder=True)
def column_moments(Z: Floats) -> tuple[Floats, Floats]:
    """Each column's mean and standard deviation. A constant column gets exactly zero."""
    rows, columns = Z.shape
    total, squares = np.zeros(columns), np.zeros(columns)
    for i in range(rows):
        for j in range(columns):
            offset = Z[i, j] - Z[0, j]
            total[j] += offset
            squares[j] += offset * offset
    for j in range(columns):
        shift = total[j] / rows
        total[j] = Z[0, j] + shift
        squares[j] = np.sqrt(max(squares[j] / rows - shift * shift, 0.0))
    return total, squares


@compiled()
def _order_by(groups: Ints) -> Ints:
    """A stable counting sort."""
    places = np.zeros(groups.max() + 2, np.int64)
    for group in groups:
        places[group + 1] += 1
    for group in range(1, len(places)):
        places[group] += places[group - 1]
    order = np.empty(len(groups), np.int64)
    for row, group in enumerate(groups):
        order[places[group]] = row
        places[group] += 1
    return order


@compiled()
def _standardised(Z: Floats, rows: Ints, columns: Ints, centre: Floats, scale: Floats) -> Floats:
    part = np.empty((len(columns), len(rows)))
    for k, j in enumerate(columns):
        shift, factor = centre[j], 1 / scale[j]
        for position, i in enumerate(rows):
            part[k, position] = (Z[i, j] - shift) * factor
    return part


@compiled(reorder=True)
def _row_keys(Z: Floats, multipliers: Floats) -> Floats:
    # Not BLAS, which can round equal rows differently.
    keys = np.empty(len(Z))
    for i in range(len(Z)):
        key = 0.0
        for j in range(Z.shape[1]):
            key += Z[i, j] * multipliers[j]
        keys[i] = key
    return keys


@compiled()
def _equals_leader(Z: Floats, leaders: Ints) -> Bools:
    equal = np.ones(Z.shape[1], np.bool_)
    for i, leader in enumerate(leaders):
        for j in range(Z.shape[1]):
            equal[j] &= Z[i, j] == Z[leader, j]
    return equal


@compiled()
def _add_by_group(values: Floats, shared: Floats, edges: Ints) -> None:
    for model in range(len(values)):
        for group in range(len(edges) - 1):
            addend = shared[model, group]
            for row in range(edges[group], edges[group + 1]):
                values[model, row] += addend


@compiled(reorder=True)
def _sum_by_group(values: Floats, edges: Ints) -> Floats:
    sums = np.empty((len(values), len(edges) - 1))
    for model in range(len(values)):
        for group in range(len(edges) - 1):
            total = 0.0
            for row in range(edges[group], edges[group + 1]):
                total += values[model, row]
            sums[model, group] = total
    return sums
