"""Scoring a fit on presences and absences that it did not see."""

from typing import Any

import numpy as np
import pandas as pd

from ppselect.arrays import Floats
from ppselect.coordinates.moving import moved
from ppselect.design.curves import some_rows
from ppselect.errors import InputError, warn
from ppselect.files import read_points, read_sites
from ppselect.geometry.points import Points
from ppselect.inference.ranks import Ranking, square_blocks
from ppselect.results.fitted import FittedModel
from ppselect.results.predicting.new_places import NewMaps
from ppselect.results.predicting.prediction import fitted_on, predict_rows
from ppselect.results.scoring.validation import BLOCKS, score_table
from ppselect.study.domain import INTENSITY


def score(
    fitted: FittedModel, points: Any, absences: Any, covariates: Any, field: bool
) -> pd.DataFrame:
    """The AUC sets the presences against the absences, and the Boyce index against all that was
    surveyed. With no absences, both set them against the map or the fit's background."""
    maps = None
    if covariates is not None or fitted.domain.window:
        maps = fitted_on(fitted, covariates, None, field)
    elif fitted.domain.is_mapped:
        raise InputError("A fit to lines or replicates has no one map to score. Give covariates.")
    parts = [
        _values(fitted, maps, source, what, field)
        for what, source in (("presences", points), ("absences", absences))
        if source is not None
    ]
    values, xy = (np.concatenate(each) for each in zip(*parts, strict=True))
    counts = 1.0 * (np.arange(len(values)) < len(parts[0][0]))
    if xy.any():
        block_of = square_blocks(xy, BLOCKS, 1)[0]
    else:
        block_of = np.random.default_rng(0).permutation(len(values)) % BLOCKS
    others, surveyed = 1 - counts, np.ones(len(values))
    if absences is None:
        available, weights = _available(fitted, maps, field)
        values, counts = np.append(values, available), np.append(counts, 0 * weights)
        others = surveyed = np.append(others, weights)
        block_of = np.append(block_of, np.arange(len(weights)) % (block_of.max() + 1))
    rankings = (Ranking(values, counts, w, block_of, 0 * block_of) for w in (others, surveyed))
    table = score_table(auc=next(rankings).auc(), boyce=next(rankings).boyce())
    return table.assign(points=int(counts.sum()), blocks=block_of.max() + 1)


def _values(
    fitted: FittedModel, maps: NewMaps | None, source: Any, what: str, field: bool
) -> tuple[Floats, Floats]:
    """With the places, which are zero if the table has none."""
    if maps is None:
        sites = read_sites(source)
        xy = sites.xy
        values = predict_rows(fitted, sites if sites.is_located else source, field).to_numpy()
    else:
        points = source if isinstance(source, Points) else read_points(source)
        xy = moved(points.xy, points.crs, maps.crs, near=maps.grid.x.mean())
        xy = np.nan_to_num(xy, posinf=0)
        values = np.append(maps.cells.values[INTENSITY], np.nan)[maps.cells.rows_inside(xy)]
    known = np.isfinite(values)
    if not known.any():
        raise InputError(f"None of the {what} has a prediction. Check their CRS and their values.")
    if lost := np.count_nonzero(~known):
        warn(f"{lost} of {len(known)} {what} have no prediction, and are left out.")
    return values[known], xy[known]


def _available(fitted: FittedModel, maps: NewMaps | None, field: bool) -> tuple[Floats, Floats]:
    if maps:
        some = some_rows(len(maps.cells))
        return maps.cells.values[INTENSITY][some], maps.areas[some]
    if field:
        raise InputError("This fit holds nothing to set the points against. Give absences or maps.")
    background = fitted.domain.at_background(len(fitted.xy))
    return background, np.ones(len(background))
