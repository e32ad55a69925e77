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
    """Fit the first three species, with and without allowance for clustering.

    Parameters
    ----------
    forest : Forest
        The plot.

    Returns
    -------
    dict of Fit
        A fit for each key `(species, method, clustering)`. The method is "AL" for the adaptive
        lasso or "ALDS" for the Dantzig selector, and the clustering is "none" or "auto".
    """
    return {
        (species, *variant): _fit(forest, xy, *variant)
        for species, xy in forest.leading_trees.items()
        for variant in VARIANTS
    }


def species_table(fits: dict[tuple[str, str, str], Fit]) -> pd.DataFrame:
    """Tabulate what each of the species' fits selects.

    Parameters
    ----------
    fits : dict of Fit
        The fits, as `fit_species` gives them.

    Returns
    -------
    DataFrame
        A row for each `species`, `method` and `clustering`, with its number of `terms`, its
        `effective_points`, its number of `warnings`, and the names of the terms `selected`.
    """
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
    """Score each of the fits of `fit_species` on blocks of the plot that it has not seen.

    Parameters
    ----------
    forest : Forest
        The plot.
    folds : int
        The number of folds of the cross-validation.

    Returns
    -------
    DataFrame
        A row for each `species`, `method` and `clustering`, with `folds`, `held_out_gain` and its
        standard error `held_out_gain_se`. The gain is that of `Fit.validate`: the held-out
        log-likelihood per point, over that of a constant intensity.
    """
    return pd.DataFrame(
        dict(zip(("species", "method", "clustering"), key, strict=True))
        | {"folds": folds, "held_out_gain": gain["estimate"], "held_out_gain_se": gain["std_error"]}
        for key, model in fit_species(forest).items()
        for gain in [model.validate(folds).loc["gain"]]
    )


def _fit(forest: Forest, xy: Floats, method: str, clustering: str) -> Fit:
    options: dict[str, Any] = {"method": METHODS[method], "clustering": clustering}
    # Each fit keeps its own warnings.
    with warnings.catch_warnings(action="ignore", category=PPSelectWarning):
        return fit(xy, forest.maps, forest.window, interactions=forest.interactions, **options)
