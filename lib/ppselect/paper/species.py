"""The application for every species, with and without allowance for clustering."""

import warnings
from itertools import product
from typing import Any

import pandas as pd

from ppselect.api.fitting import fit
from ppselect.api.result import Fit
from ppselect.arrays import Floats
from ppselect.errors import PPSelectWarning
from ppselect.paper.data.forest import Forest

METHODS = {"AL": "lasso", "ALDS": "dantzig"}
VARIANTS = list(product(METHODS, ("none", "auto")))


def fit_species(forest: Forest) -> dict[tuple[str, str, str], Fit]:
    """A fit for each of the first three species, and each method and choice of clustering."""
    return {
        (species, *variant): _fit(forest, xy, *variant)
        for species, xy in forest.leading_trees.items()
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
    """The gain of `Fit.validate` for each of the fits of `fit_species`."""
    return pd.DataFrame(
        dict(zip(("species", "method", "clustering"), key, strict=True))
        | {"folds": folds, "held_out_gain": gain["estimate"], "held_out_gain_se": gain["std_error"]}
        for key, model in fit_species(forest).items()
        for gain in [model.validate(folds).loc["gain"]]
    )


def _fit(forest: Forest, xy: Floats, method: str, clustering: str) -> Fit:
    options: dict[str, Any] = {"method": METHODS[method], "clustering": clustering}
    with warnings.catch_warnings():
        # Each fit keeps its own warnings.
        warnings.simplefilter("ignore", PPSelectWarning)
        return fit(xy, forest.maps, forest.window, interactions=forest.interactions, **options)
