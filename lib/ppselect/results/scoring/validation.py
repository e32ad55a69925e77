"""Scoring the whole procedure, selection included, on spatial blocks that it did not see."""

import logging
from numbers import Integral

import numpy as np
import pandas as pd

from ppselect.arrays import Floats
from ppselect.design.forms import NEAR
from ppselect.design.terms import Terms
from ppselect.errors import InputError, warn
from ppselect.inference.assumptions.fitted_map import most_misleading
from ppselect.inference.procedures.base import Procedure
from ppselect.inference.ranks import Ranking, Score, ratio, square_blocks
from ppselect.likelihood.base import Likelihood
from ppselect.solvers.threads import single_threaded

BLOCKS = 50
# A gain below this is no ordinary overfitting, and needs its cause.
WILD_LOSS = -1.0

logger = logging.getLogger(__name__)


@single_threaded
def validate(procedure: Procedure, folds: int, blocks: int) -> pd.DataFrame:
    """Units, where there are any, are the blocks. A matched set is held out whole."""
    if not (isinstance(folds, Integral) and isinstance(blocks, Integral) and 2 <= folds <= blocks):
        raise InputError("folds and blocks must be whole numbers, with 2 ≤ folds ≤ blocks.")
    analysis, data = procedure.analysis, procedure.analysis.observations
    likelihood = data.likelihood_of(analysis.terms.matrix(data.table))
    if (units := likelihood.groups.units) is not None:
        block_of = units % blocks
        fold_of = block_of % folds
    elif data.is_located:
        block_of, fold_of = square_blocks(data.ground.to_plane(data.quadrature.xy), blocks, folds)
    else:
        warn("The tables have no coordinates, so rows are held out at random. That flatters a fit.")
        block_of = np.random.default_rng(0).permutation(len(likelihood.counts)) % blocks
        fold_of = block_of % folds
    if not likelihood.takes_field and (sets := likelihood.groups.runs):
        first = np.cumsum(sets.sizes) - sets.sizes
        block_of, fold_of = sets.by_row(block_of[first]), sets.by_row(fold_of[first])

    is_near = np.array([term.form.kind == NEAR for term in analysis.terms.items], dtype=bool)
    gains, predictor = np.zeros((2, len(likelihood.counts)))
    causes = []
    for fold in np.unique(fold_of):
        logger.info("Fold %d of %d", fold + 1, folds)
        held = fold_of == fold
        training, testing = likelihood.rows(~held), likelihood.rows(held)
        if not training.counts.any() or not training.places.any():
            raise InputError(
                f"All the points, or all the background, lie in one fold of the {blocks} blocks, "
                "so none can be held out. Give more: validate(blocks=), --blocks, or `blocks` in "
                "a study file."
            )
        xy = data.ground.to_plane(data.xy[~held[data.quadrature.point_rows]])
        rows = np.flatnonzero(~held)[training.in_strata_with_points()]
        coef = procedure.run(likelihood.rows(rows), xy, rows).coef
        constant = training.calibrated(np.zeros(len(coef)))
        plain, testing = testing.loglik_by_row(constant), testing.linearised_at(coef)
        # A decay that was fitted to its tail alone would soar at the source.
        testing.Z[:, is_near] = np.minimum(
            testing.Z[:, is_near], training.Z[:, is_near].max(axis=0)
        )
        # Each row's ℓ leaves out y log w, which a new linearisation changes.
        reweighted = testing.counts * np.log(testing.weights / likelihood.weights[held])
        gains[held] = testing.loglik_by_row(coef) + reweighted - plain
        predictor[held] = testing.centred(testing.weights).Z @ coef[1:]
        causes.append((gains[held].sum(), _cause(analysis.terms, coef, training, testing)))

    ranking = Ranking(predictor, likelihood.counts, likelihood.places, block_of, fold_of)
    totals, points = (np.bincount(block_of, each) for each in (gains, likelihood.counts))
    gain = ratio(totals.sum(), points.sum(), totals, points)
    table = score_table(gain=gain, auc=ranking.auc(), boyce=ranking.boyce())
    table = table.assign(folds=len(np.unique(fold_of)), blocks=len(points))
    if table.loc["gain", "estimate"] < WILD_LOSS:
        table["note"] = [warn(min(causes)[1]), "", ""]
    return table


def _cause(terms: Terms, coef: Floats, training: Likelihood, testing: Likelihood) -> str:
    """Why the fit to the `training` rows does badly on the `testing` ones."""
    index = most_misleading(testing, coef)
    fitted, held = (each.Z[:, index] * np.sign(coef[1 + index]) for each in (training, testing))
    name = repr(terms.family(index))
    reason = (
        "That slope compares nearby places, and does not hold so far away. To map the points, fit "
        "again with goal='predict'."
    )
    if held.max() > fitted.max() + fitted.std():
        reason = (
            "That fold has values far beyond those that were fitted, and the slope is carried on "
            "to them. Mask them if they are errors, or else cap them."
        )
    return (
        "The held-out gain is far below 0, so the covariates' map is much worse than a flat one. "
        f"In the worst fold, the slope of {name} puts the expected points where there are none. "
        f"{reason}"
    )


def score_table(**rows: Score) -> pd.DataFrame:
    table = pd.DataFrame.from_dict(rows, "index", columns=["estimate", "std_error"])
    return table.rename_axis("score")
