"""A design matrix stored for fast passes over its rows.

Maps of different resolution give *coarse* columns, constant over groups of rows, beside *fine*
ones. A coarse value is stored and multiplied once a group. Nothing is approximated.
"""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Bools, Floats, Ints
from ppselect.solvers.compiled import compiled
from ppselect.solvers.passes.tiles import T, sweep, weigh

SAMPLED_ROWS = 512
# Of a block's fine columns. Its work arrays then stay small, whatever the number of rows.
BLOCK_ELEMENTS = 200_000
MOST_TILES = 64
NO_TOTALS, NO_MEANS = np.empty((0, 0)), np.empty(0)


@dataclass(frozen=True)
class Block:
    """Some rows, in the layout of `tiles`. `coarse` has a row for each run.

    `fine` has the shape (tiles, quads, 4 T), and zeros fill its last tile and its last quad.
    Coefficients and totals have the coarse columns first, and include those of the filling.
    """

    coarse: Floats
    fine: Floats
    weights: Floats
    first_runs: Ints
    edges: Ints

    def add_totals(self, totals: Floats, coefs: Floats, models: int) -> None:
        """Add Zᵀμ for the first `models` rows of `coefs`, which come in whole pairs."""
        split = self.coarse.shape[1]
        fine = np.zeros((len(coefs), coefs.shape[1] - split))
        totals[:, :split] += self.run_sums(coefs, models, totals=fine) @ self.coarse
        totals[:, split:] += fine

    def run_sums(
        self, coefs: Floats, models: int, totals: Floats = NO_TOTALS, means: Floats = NO_MEANS
    ) -> Floats:
        """Each run's sum of μ, with a row for each model. `tiles.sweep` describes the rest."""
        split = self.coarse.shape[1]
        shared, slopes = coefs[:, :split] @ self.coarse.T, coefs[:, split:].copy()
        layout = self.fine, self.weights, self.first_runs, self.edges
        sweep(*layout, slopes, shared, models, totals, means)
        return shared

    def least_predictor(self, coef: Floats) -> float:
        split = self.coarse.shape[1]
        fine = coef[split:] @ self.fine.reshape(len(self.fine), len(coef) - split, T)
        shared = np.repeat(self.coarse @ coef[:split], np.diff(self.edges).ravel().astype(int))
        return float((shared + fine.ravel()[: len(shared)]).min())

    def add_gram(self, gram: Floats, coefs: Floats, precision: type) -> None:
        """Add the first model's Zᵀ diag(μ) Z to the lower triangle of `gram`.

        The products of fine columns are taken in `precision`.
        """
        split, means = self.coarse.shape[1], np.zeros(len(self.fine) * T)
        coarse = self.coarse.T * np.sqrt(self.run_sums(coefs, 1, means=means)[0])
        fine: Floats = np.empty((len(gram) - split, len(means)), precision)
        by_run = np.empty((len(fine), len(self.coarse)))
        weigh(self.fine, means, self.first_runs, self.edges, fine, by_run)
        # NumPy sees a product with its own transpose, and computes half of it.
        gram[:split, :split] += coarse @ coarse.T
        gram[split:, split:] += fine @ fine.T
        gram[split:, :split] += by_run @ self.coarse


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
    groups, leaders = _number_keys(keys.view(np.uint64))
    if len(leaders) > rows / 2:
        return ungrouped
    return groups, _equals_leader(Z, leaders[groups])


def split_into_blocks(
    Z: Floats, weights: Floats, centre: Floats, scale: Floats
) -> tuple[list[Block], Ints]:
    """Blocks of [1, (Z − centre) / scale], and the order of their columns."""
    groups, is_coarse = find_groups(Z)
    coarse, fine = np.flatnonzero(is_coarse), np.flatnonzero(~is_coarse)
    order = _order_by(groups)
    length = T * int(np.clip(BLOCK_ELEMENTS // (T * max(len(fine), 1)), 1, MOST_TILES))
    blocks = []
    for start in range(0, len(order), length):
        rows = order[start : start + length]
        begins = np.diff(groups[rows], prepend=-1) != 0
        begins[::T] = True
        starts = np.flatnonzero(begins)
        edges = np.column_stack([starts % T, starts % T + np.diff(starts, append=len(rows))])
        shared = (Z[rows[starts]][:, coarse] - centre[coarse]) / scale[coarse]
        blocks.append(
            Block(
                coarse=np.column_stack([np.ones(len(starts)), shared]),
                fine=_tiled(Z, rows, fine, centre, scale),
                weights=weights[rows].astype(float),
                first_runs=np.searchsorted(starts, np.arange(0, len(rows) + T, T)),
                edges=edges.astype(np.uint64),
            )
        )
    return blocks, np.concatenate([[0], coarse + 1, fine + 1])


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
def _tiled(Z: Floats, rows: Ints, columns: Ints, centre: Floats, scale: Floats) -> Floats:
    tiles = np.zeros(((len(rows) + T - 1) // T, (len(columns) + 3) // 4, 4 * T))
    for t in range(len(tiles)):
        for k, j in enumerate(columns):
            column, shift, factor = tiles[t, k // 4, k % 4 * T :], centre[j], 1 / scale[j]
            for r in range(min(T, len(rows) - t * T)):
                column[r] = (Z[rows[t * T + r], j] - shift) * factor
    return tiles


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
def _number_keys(keys: Ints) -> tuple[Ints, Ints]:
    """A number for each row that equal keys share, and each number's first row, by hashing."""
    bits = int(np.log2(len(keys))) + 2
    slots = np.full(1 << bits, -1)
    groups, leaders, count = np.empty(len(keys), np.int64), np.empty(len(keys), np.int64), 0
    for row, key in enumerate(keys):
        slot = np.int64((key * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(64 - bits))
        while slots[slot] >= 0 and keys[leaders[slots[slot]]] != key:
            slot = (slot + 1) % len(slots)
        if slots[slot] < 0:
            slots[slot], leaders[count] = count, row
            count += 1
        groups[row] = slots[slot]
    return groups, leaders[:count]


@compiled()
def _equals_leader(Z: Floats, leaders: Ints) -> Bools:
    equal = np.ones(Z.shape[1], np.bool_)
    for i, leader in enumerate(leaders):
        for j in range(Z.shape[1]):
            equal[j] &= Z[i, j] == Z[leader, j]
    return equal
