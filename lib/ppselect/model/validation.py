"""Scoring the whole procedure, selection included, on spatial blocks that it did not see."""

import logging
import math
from dataclasses import replace
from numbers import Integral

import numpy as np
import pandas as pd

from ppselect.arrays import Floats, Ints
from ppselect.clustering.moments import Sample
from ppselect.design.forms import NEAR
from ppselect.errors import InputError, warn
from ppselect.model.inference.running import run
from ppselect.model.inputs.design import Design
from ppselect.model.options import Options
from ppselect.solvers.threads import single_threaded

logger = logging.getLogger(__name__)


@single_threaded
def validate(design: Design, options: Options, folds: int, blocks: int) -> pd.DataFrame:
    """The gain and the AUC, with jackknife errors that take the blocks as independent. Units, where
    there are any, are the blocks."""
    if not (isinstance(folds, Integral) and isinstance(blocks, Integral) and 2 <= folds <= blocks):
        raise InputError("folds and blocks must be whole numbers, with 2 ≤ folds ≤ blocks.")
    seen = design.observations
    sample = seen.sample(design.terms.matrix(seen.table))
    if (units := sample.groups.units) is not None:
        block_of = units % blocks
        fold_of = block_of % folds
    elif seen.is_located:
        block_of, fold_of = _spatial_blocks(design, folds, blocks)
    else:
        warn("The tables have no coordinates, so rows are held out at random. That flatters a fit.")
        block_of = np.random.default_rng(0).permutation(len(sample.counts)) % blocks
        fold_of = block_of % folds
    if not seen.is_located or (options.method == "mle" and units is None):
        options = replace(options, clustering="none")  # The MLE is the same either way.

    is_near = np.array([term.form.kind == NEAR for term in design.terms.items], dtype=bool)
    gains, predictor = np.zeros((2, len(sample.counts)))
    for fold in np.unique(fold_of):
        logger.info("Fold %d of %d", fold + 1, folds)
        held = fold_of == fold
        training, testing = sample.rows(~held), sample.rows(held)
        if not training.counts.any() or (seen.has_background and training.counts.all()):
            raise InputError(
                "One fold holds all the points, or all the background. Give more blocks."
            )
        xy = seen.ground.to_plane(seen.xy[~held[seen.quadrature.point_rows]])
        coef = run(design, training.with_points(), xy if seen.is_located else None, options).coef
        # A decay that was fitted to its tail alone would soar at the source.
        testing.Z[:, is_near] = np.minimum(
            testing.Z[:, is_near], training.Z[:, is_near].max(axis=0)
        )
        constant = training.calibrated(np.zeros(len(coef)))
        gains[held] = testing.loglik_by_row(coef) - testing.loglik_by_row(constant)
        predictor[held] = testing.centred(testing.weights).Z @ coef[1:]

    # Against the background, or against the area that the points could have been in.
    others = 1 - sample.counts if seen.has_background else sample.weights
    pairs, wins = _comparisons(sample, others, predictor, block_of, fold_of)
    totals, points = (np.bincount(block_of, each) for each in (gains, sample.counts))
    rows = {"gain": _ratio(totals.sum(), points.sum(), totals, points)}
    own = [each.sum(axis=0) + each.sum(axis=1) - np.diag(each) for each in (wins, pairs)]
    rows["auc"] = _ratio(wins.sum(), pairs.sum(), *own)
    table = pd.DataFrame.from_dict(rows, "index", columns=["estimate", "std_error"])
    return table.assign(folds=len(np.unique(fold_of)), blocks=len(points)).rename_axis("score")


def _spatial_blocks(design: Design, folds: int, blocks: int) -> tuple[Ints, Ints]:
    """Squares, of which about `blocks` are in use, dealt so that no two of a fold share a side."""
    seen = design.observations
    plane = seen.ground.to_plane(seen.quadrature.xy)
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


def _comparisons(
    sample: Sample, others: Floats, predictor: Floats, block_of: Ints, fold_of: Ints
) -> tuple[Floats, Floats]:
    """The pairs of a point in one block and a place in another of its fold, and those in which the
    point scores higher. A tie counts half."""
    size = block_of.max() + 1
    pairs, wins = np.zeros((2, size, size))
    for block in range(size):
        rows = np.flatnonzero(block_of == block)
        rows = rows[np.argsort(predictor[rows])]
        below = np.append(0, np.cumsum(others[rows]))
        points = np.flatnonzero((fold_of == fold_of[rows[0]]) & (sample.counts > 0))
        ranks = (
            np.searchsorted(predictor[rows], predictor[points], side) for side in ("left", "right")
        )
        counts, beaten = sample.counts[points], sum(below[rank] for rank in ranks) / 2
        pairs[:, block] = np.bincount(block_of[points], counts * below[-1], size)
        wins[:, block] = np.bincount(block_of[points], counts * beaten, size)
    return pairs, wins


def _ratio(top: float, bottom: float, tops: Floats, bottoms: Floats) -> tuple[float, float]:
    """top / bottom, and its error when each block in turn takes its part of both away."""
    with np.errstate(invalid="ignore", divide="ignore"):
        without = (top - tops) / (bottom - bottoms)
        return float(top / bottom), float(np.sqrt((len(tops) - 1) * without.var()))
