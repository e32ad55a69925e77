"""The application for every species, with and without allowance for clustering."""

import warnings
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ppselect.arrays import Floats
from ppselect.errors import PPSelectWarning
from ppselect.geometry.grid import Grid
from ppselect.geometry.window import Window
from ppselect.model.fitting import fit
from ppselect.model.result import Fit
from ppselect.paper.data.forest import BOUNDS, INTERACTIONS, Forest

METHODS = {"AL": "lasso", "ALDS": "dantzig"}
VARIANTS = list(product(METHODS, ("none", "auto")))
BLOCKS = Grid.covering(BOUNDS, 10, 5)


def fit_species(forest: Forest) -> dict[tuple[str, str, str], Fit]:
    """A fit for each species, method and choice of clustering."""
    return {
        (species, *variant): _fit(forest, xy, BOUNDS, *variant)
        for species, xy in forest.trees.items()
        for variant in VARIANTS
    }


def species_table(fits: dict[tuple[str, str, str], Fit]) -> pd.DataFrame:
    """What each of the fits of `fit_species` selects."""
    return pd.DataFrame(
        {
            "species": species,
            "method": method,
            "clustering": clustering,
            "terms": len(model.selected),
            "effective_points": model.statistics["effective_points"],
            "warnings": len(model.warnings),
            "selected": ", ".join(model.selected),
        }
        for (species, method, clustering), model in fits.items()
    )


def held_out_scores(forest: Forest, folds: int) -> pd.DataFrame:
    """The gain in Poisson log-likelihood over a constant intensity, per held-out point.

    The 100 m blocks are dealt to the folds so that no two of a fold share a side. The standard
    error takes the 50 blocks as independent.
    """
    rows, columns = np.divmod(np.arange(BLOCKS.size), BLOCKS.nx)
    fold_of = (columns + max(folds // 2, 1) * rows) % folds
    corners = BLOCKS.centres(np.arange(BLOCKS.size)) - (BLOCKS.dx / 2, BLOCKS.dy / 2)
    boxes = shapely.box(*corners.T, *(corners + np.array([BLOCKS.dx, BLOCKS.dy])).T)
    stack = forest.stack
    areas = np.array([Window(box).cell_areas(stack.grid).ravel() for box in boxes])

    scores = []
    for (species, xy), (method, clustering) in product(forest.trees.items(), VARIANTS):
        block_of, gains = BLOCKS.locate(xy), np.zeros(BLOCKS.size)
        for fold in range(folds):
            held_out = fold_of == fold
            training, window = xy[~held_out[block_of]], shapely.union_all(boxes[~held_out])
            model = _fit(forest, training, window, method, clustering)
            intensity = model.predict(forest.maps).values.ravel()
            constant = len(training) / window.area
            at_points = np.log(intensity[stack.rows_of(xy)] / constant)
            gain = np.bincount(block_of, at_points, BLOCKS.size) - areas @ (intensity - constant)
            gains[held_out] = gain[held_out]
        scores.append(
            {
                "species": species,
                "method": method,
                "clustering": clustering,
                "folds": folds,
                "held_out_gain": gains.sum() / len(xy),
                "held_out_gain_se": gains.std(ddof=1) * np.sqrt(BLOCKS.size) / len(xy),
            }
        )
    return pd.DataFrame(scores)


def _fit(forest: Forest, xy: Floats, window: Any, method: str, clustering: str) -> Fit:
    with warnings.catch_warnings():
        # Each fit keeps its own warnings.
        warnings.simplefilter("ignore", PPSelectWarning)
        return fit(
            xy,
            forest.maps,
            window,
            interactions=INTERACTIONS,
            method=METHODS[method],
            clustering=clustering,
        )
