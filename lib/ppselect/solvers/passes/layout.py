"""A design matrix stored for fast passes over its rows.

Maps of different resolution give *coarse* columns, constant over *runs* of rows, beside *fine*
ones. A coarse value is stored and multiplied once a run. Nothing is approximated. Let row i have
the weight w_i and the fine values f_i, and let its run r have the coarse values c_r, with a
leading 1. With β split likewise, and the inner sums over the rows of run r::

    μ_i = w_i exp(β_cᵀc_r + β_fᵀf_i),    m_r = Σ_i μ_i,    h_r = Σ_i μ_i f_i,
    Zᵀμ = (Σ_r m_r c_r, Σ_r h_r).

The blocks of Zᵀ diag(μ) Z are Σ_r m_r c_r c_rᵀ, Σ_r h_r c_rᵀ and, over all rows, Σ_i μ_i f_i f_iᵀ.

The runs, longest first, are taken T at a time into *bands*. A band's d-th tile holds the d-th row
of each run that has one. So place r of any tile belongs to run r of its band. The coarse values
have shape (n_bands, 1 + coarse columns, T), and the fine ones (n_tiles, fine columns, T). The
layout is this project's.
"""

from copy import copy

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.solvers.compiled import compiled
from ppselect.solvers.passes.gram import weighted_gram
from ppselect.solvers.passes.runs import find_groups, split_into_runs
from ppselect.solvers.passes.tiles import T, sum_runs, sweep

LONGEST_RUN = 32
NO_MEANS = np.empty((0, T))
NO_MODEL: tuple[bytes, Floats, Floats] = b"", np.empty(0), NO_MEANS


class Layout:
    """The matrix [1, (Z − centre) / scale], with a weight for each row."""

    def __init__(self, Z: Floats, weights: Floats, centre: Floats, scale: Floats) -> None:
        groups, is_coarse = find_groups(Z)
        coarse, fine = np.flatnonzero(is_coarse), np.flatnonzero(~is_coarse)
        self.fine_columns, self.fine_elements = len(fine), len(fine) * len(Z)
        self._columns = np.concatenate([[0], coarse + 1, fine + 1])
        self._restore = np.argsort(self._columns)
        # Rows that are all one group then fill their bands.
        bands = -(-len(Z) // (T * LONGEST_RUN))
        rows, self._first_tiles = _arrange(*split_into_runs(groups, -(-len(Z) // (T * bands))))
        self._heights = np.count_nonzero(rows >= 0, axis=1)
        self._weights = np.where(rows >= 0, weights[rows], 0.0)
        self._fine: Floats = np.zeros((len(rows), len(fine), T))
        self._coarse = np.ones((len(self._first_tiles) - 1, 1 + len(coarse), T))
        _fill(self._fine, 0, Z, rows, fine, centre, scale)
        _fill(self._coarse, 1, Z, rows[self._first_tiles[:-1]], coarse, centre, scale)
        self._last = NO_MODEL

    def rounded(self) -> "Layout":
        """The same, with the fine columns in single precision."""
        rounded = copy(self)
        rounded._fine, rounded._last = self._fine.astype(np.float32), NO_MODEL
        return rounded

    def totals(self, coefs: Floats) -> Floats:
        """Zᵀμ for each row of `coefs`."""
        if len(coefs) == 1:
            return self._one_model(coefs[0])[0][None, self._restore]
        return self._sweep(coefs, len(self._columns)).take(self._restore, axis=1)

    def sums(self, coefs: Floats) -> Floats:
        """Σ μ for each row of `coefs`."""
        return self._sweep(coefs, 1)[:, 0]

    def gram(self, coef: Floats, precision: type) -> Floats:
        """Zᵀ diag(μ) Z. The products of fine columns are taken in `precision`."""
        (totals, means), split = self._one_model(coef), self._coarse.shape[1]
        gram = np.empty((len(coef), len(coef)))
        gram[:, 0] = totals
        if split > 1:
            sums = sum_runs(self._fine, means, self._heights, self._first_tiles)
            runs = self._heights[self._first_tiles[:-1]]
            gram[:split, :split] = weighted_gram(self._coarse, sums[:, 0].copy(), runs, np.float64)
            gram[split:, :split] = (sums[:, 1:] @ self._coarse.transpose(0, 2, 1)).sum(axis=0)
        gram[:split, split:] = gram[split:, :split].T
        gram[split:, split:] = weighted_gram(self._fine, means, self._heights, precision)
        return gram.take(self._restore, axis=0).take(self._restore, axis=1)

    def least_predictor(self, coef: Floats) -> float:
        shared, own = np.split(coef[self._columns], [self._coarse.shape[1]])
        predictors = (shared @ self._coarse).repeat(np.diff(self._first_tiles), axis=0)
        predictors += own @ self._fine
        return float(predictors.min(where=np.arange(T) < self._heights[:, None], initial=np.inf))

    def _one_model(self, coef: Floats) -> tuple[Floats, Floats]:
        """Zᵀμ and μ. The last are kept, since a Hessian is wanted where a score was just found."""
        last, key = self._last, coef.tobytes()
        if last[0] != key:
            means = np.zeros(self._weights.shape)
            last = self._last = key, self._sweep(coef[None], len(coef), means)[0], means
        return last[1:]

    def _sweep(self, coefs: Floats, width: int, means: Floats = NO_MEANS) -> Floats:
        totals = np.zeros((len(coefs) + 1, width))
        tiles = self._coarse, self._fine, self._weights, self._heights, self._first_tiles
        sweep(*tiles, coefs.take(self._columns, axis=1).astype(float, copy=False), totals, means)
        return totals[:-1]


@compiled()
def _arrange(order: Ints, starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """The row at each place of each tile, or −1, and where each band's tiles start."""
    first_tiles = np.zeros((len(starts) + T - 1) // T + 1, np.int64)
    for band in range(len(first_tiles) - 1):
        first_tiles[band + 1] = first_tiles[band] + lengths[band * T]
    rows = np.full((first_tiles[-1], T), -1)
    for run in range(len(starts)):
        for depth in range(lengths[run]):
            rows[first_tiles[run // T] + depth, run % T] = order[starts[run] + depth]
    return rows, first_tiles


@compiled()
def _fill(
    tiles: Floats, first: int, Z: Floats, rows: Ints, columns: Ints, centre: Floats, scale: Floats
) -> None:
    """Put the standardised `columns` of Z in the tiles, from their column `first`."""
    for t in range(len(tiles)):
        for k, j in enumerate(columns):
            shift, factor = centre[j], 1 / scale[j]
            for r in range(T):
                if rows[t, r] >= 0:
                    tiles[t, first + k, r] = (Z[rows[t, r], j] - shift) * factor
