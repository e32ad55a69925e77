"""How well values rank points above other places: the AUC and the Boyce index.

The AUC is P(point > place) + P(point = place) / 2. Errors are the jackknife's: if θ_b is the score
without block b of B, the variance is (B − 1) / B Σ (θ_b − mean θ)². That takes the blocks as
independent.
"""

import math
from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats, Ints

# The Boyce index has windows of this many percentiles.
PERCENTILES, WINDOW = 100, 10
Score = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Ranking:
    """Each row has a value, holds some `points`, and stands for some `places`. Values are compared
    only within a fold."""

    values: Floats
    points: Floats
    places: Floats
    block_of: Ints
    fold_of: Ints

    def auc(self) -> Score:
        """The chance that a point has a higher value than a place. A tie counts half."""
        size = self.block_of.max() + 1
        pairs, wins = np.zeros((2, size, size))
        for block in np.unique(self.block_of):
            rows = np.flatnonzero(self.block_of == block)
            in_fold = np.flatnonzero((self.fold_of == self.fold_of[rows[0]]) & (self.points > 0))
            counts, blocks, places = self.points[in_fold], self.block_of[in_fold], self.places[rows]
            beaten = weight_below(self.values[in_fold], self.values[rows], places)
            pairs[:, block] = np.bincount(blocks, counts * places.sum(), size)
            wins[:, block] = np.bincount(blocks, counts * beaten, size)
        parts = [each.sum(axis=0) + each.sum(axis=1) - np.diag(each) for each in (wins, pairs)]
        return ratio(wins.sum(), pairs.sum(), *parts)

    def boyce(self) -> Score:
        """The rank correlation between a moving window's position among the places' values, and its
        points for each place (Hirzel and others, 2006)."""
        shares, expected = np.zeros((2, len(self.values)))
        for fold in np.unique(self.fold_of):
            in_fold = self.fold_of == fold
            if total := self.places[in_fold].sum():
                values, places = self.values[in_fold], self.places[in_fold] / total
                shares[in_fold] = weight_below(values, values, places)
                expected[in_fold] = places * self.points[in_fold].sum()
        bins = np.minimum(shares * PERCENTILES, PERCENTILES - 1).astype(int)
        size = (self.block_of.max() + 1) * PERCENTILES
        by_block = np.array(
            [
                np.bincount(self.block_of * PERCENTILES + bins, each, size).reshape(-1, PERCENTILES)
                for each in (self.points, expected)
            ]
        ).swapaxes(0, 1)
        whole = by_block.sum(axis=0)
        return _trend(*whole), _jackknife_error(
            np.array([_trend(*whole - each) for each in by_block])
        )


def weight_below(values: Floats, others: Floats, weights: Floats) -> Floats:
    """For each value, the weight of the `others` below it, with half that of its equals."""
    order = np.argsort(others)
    ordered, totals = others[order], np.append(0, np.cumsum(weights[order]))
    first, last = np.searchsorted(ordered, values), np.searchsorted(ordered, values, "right")
    return (totals[first] + totals[last]) / 2


def ratio(top: float, bottom: float, tops: Floats, bottoms: Floats) -> Score:
    """top / bottom, and its error when each block in turn takes its part of both away."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(top / bottom), _jackknife_error((top - tops) / (bottom - bottoms))


def square_blocks(plane: Floats, blocks: int, folds: int) -> tuple[Ints, Ints]:
    """Squares, of which about `blocks` are in use, dealt so that no two of a fold share a side."""
    plane = plane - plane.min(axis=0)
    extent = plane.max(axis=0) * (1 + 1e-9) + 1e-300
    side = max(math.sqrt(extent.prod() / blocks), extent.max() / blocks)
    for _ in range(3):
        across = np.maximum(np.round(extent / side), 1)
        column, row = (plane * across // extent).astype(int).T
        used, block_of = np.unique(row * int(across[0]) + column, return_inverse=True)
        if len(used) >= 0.8 * blocks:
            break
        side *= math.sqrt(len(used) / blocks)
    return block_of, (column + max(folds // 2, 1) * row) % folds


def _trend(points: Floats, expected: Floats) -> float:
    points, expected = (np.convolve(each, np.ones(WINDOW), "valid") for each in (points, expected))
    is_filled = expected > 1e-9
    ratios = (points[is_filled] / expected[is_filled]).round(9)
    if len(np.unique(ratios)) < 2:
        return math.nan
    ranks = weight_below(ratios, ratios, np.ones(len(ratios)))
    return float(np.corrcoef(np.arange(len(ranks)), ranks)[0, 1])


def _jackknife_error(without: Floats) -> float:
    return float(np.sqrt((len(without) - 1) * without.var())) if len(without) > 1 else math.nan
