"""Finding the rows that share their values in the columns of coarse maps.

The method is this project's. `Z` has shape (n, p). In a sample of its rows, let J be the columns
that have at most the median number of distinct values. Row i gets the key::

    k_i = Σ_{j ∈ J} a_j Z_ij,

where a_j is a seeded uniform random number divided by the column's range in the sample. Rows with
equal keys form a group. A column is coarse if it is exactly constant within every group, which is
checked on all the rows. A long group is cut into several runs.
"""

import numpy as np

from ppselect.arrays import Bools, Floats, Ints
from ppselect.solvers.compiled import compiled

SAMPLED_ROWS = 512


def find_groups(Z: Floats) -> tuple[Ints, Bools]:
    """A group for each row, and which columns are exactly constant within every group."""
    rows, columns = Z.shape
    ungrouped = np.zeros(rows, np.int64), np.zeros(columns, bool)
    if columns < 2:
        return ungrouped
    generator = np.random.default_rng(0)
    chosen = generator.choice(rows, min(rows, SAMPLED_ROWS), replace=False)
    sample = np.sort(Z[chosen].T.copy(), axis=1)
    distinct = 1 + (sample[:, 1:] != sample[:, :-1]).sum(axis=1)
    typical = np.median(distinct)
    if typical == sample.shape[1]:
        return ungrouped
    # Equal rows get equal keys. A chance collision only makes a column fine.
    extent = np.maximum(sample[:, -1] - sample[:, 0], 1e-100)
    keys = _row_keys(Z, np.where(distinct <= typical, generator.random(columns) / extent, 0))
    groups, leaders = _number_keys(keys.view(np.uint64))
    if len(leaders) > rows / 2:
        return ungrouped
    return groups, _equals_leader(Z, leaders[groups])


def split_into_runs(groups: Ints, longest: int) -> tuple[Ints, Ints, Ints]:
    """An order of the rows, and the start and length in it of each run, the longest first."""
    sizes = np.bincount(groups)
    pieces = -(-sizes // longest)
    lengths = np.full(pieces.sum(), longest)
    lengths[pieces.cumsum() - 1] = sizes - (pieces - 1) * longest
    ranking = _order_by(longest - lengths)
    return _order_by(groups), (lengths.cumsum() - lengths)[ranking], lengths[ranking]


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
