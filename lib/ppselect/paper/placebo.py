"""The placebo test: real points, and synthetic maps whose effects are known."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from ppselect.api.fitting import fit
from ppselect.api.result import Fit
from ppselect.arrays import Floats
from ppselect.errors import InputError, PPSelectWarning, require_choice
from ppselect.files import read_points, read_window
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.window import Window
from ppselect.simulation.placebos import KINDS, SLOPES, SQUARE, placebo_maps, planted


def placebo_draws(
    points: Any,
    window: Any = None,
    draws: Iterable[int] = range(10),
    *,
    seed: int = 0,
    maps: str = "smooth",
    tests: Iterable[str] = ("whole", "thinned"),
    **options: Any,
) -> pd.DataFrame:
    """Fit real points to draws of 20 synthetic maps, and count what is selected.

    Parameters
    ----------
    points : path, DataFrame, array of shape (n, 2) or Points
        The pattern, in any form that `read_points` takes.
    window : Window, path or tuple, optional
        Where the points were looked for, in any form that `read_window` takes. It is needed
        unless the points come with their own.
    draws : iterable of int, default range(10)
        Which draws. The same number and `seed` give the same maps.
    seed : int, default 0
        The seed of the maps and of the thinning.
    maps : {"smooth", "skewed", "patches", "stripes", "distance"}, default "smooth"
        The kind of synthetic map.
    tests : iterable of str, default ("whole", "thinned")
        "whole" fits the points as they are, so every selection is false. "thinned" keeps each
        point with a chance that gives two maps the slopes +0.5 and −0.5, and leaves the
        clustering real.
    **options : dict
        Options for `ppselect.fit`.

    Returns
    -------
    DataFrame
        A row for each `draw` and `test`. The other columns count the `points` fitted, the maps
        without an effect (`placebos`), those of them selected (`false`), the maps with an effect
        that are selected (`true`), those of them whose interval holds the true slope (`covered`),
        and the maps whose crude interval holds zero (`crude_covered`).
    """
    require_choice("maps", maps, KINDS)
    pattern = read_points(points)
    region = pattern.window if window is None else read_window(window)
    if not isinstance(region, Window):
        raise InputError(
            "The placebo test needs the window in which the points were looked for. On lines, use "
            "Fit.placebo."
        )
    rows: list[dict[str, Any]] = []
    for draw in draws:
        generator = np.random.default_rng([seed, draw])
        results = _draw(pattern.xy, region, maps, tests, options, generator)
        rows += ({"draw": draw} | result for result in results)
    return pd.DataFrame(rows)


def placebo_table(draws: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Tabulate the rates of the placebo test.

    Parameters
    ----------
    draws : dict of DataFrame
        What `placebo_draws` gives for each pattern, by the pattern's name.

    Returns
    -------
    DataFrame
        A row for each `pattern`, with its number of `draws` and rates in percent. `whole_any` is
        the share of the whole fits that select anything, and `whole_fpr` is their false positive
        rate. `thinned_tpr`, `thinned_fpr` and `thinned_fdr` are the thinned fits' true positive,
        false positive and false discovery rates. `coverage` is that of the intervals of the
        selected true slopes.
    """
    rows = []
    for name, table in draws.items():
        whole, thinned = (table[table["test"] == test] for test in ("whole", "thinned"))
        selected = np.maximum(thinned["true"] + thinned["false"], 1)
        shares = {
            "whole_any": (whole["false"] > 0).mean(),
            "whole_fpr": (whole["false"] / whole["placebos"]).mean(),
            "thinned_tpr": thinned["true"].mean() / len(SLOPES),
            "thinned_fpr": (thinned["false"] / thinned["placebos"]).mean(),
            "thinned_fdr": (thinned["false"] / selected).mean(),
            "coverage": thinned["covered"].sum() / (thinned["true"].sum() or np.nan),
        }
        percents = {key: 100 * share for key, share in shares.items()}
        rows.append({"pattern": name, "draws": table["draw"].nunique()} | percents)
    return pd.DataFrame(rows)


def fit_on_placebos(
    xy: Floats, window: Window, values: Floats, as_distances: bool = False, **options: Any
) -> Fit:
    """The maps are stretched over the window's box, whatever its CRS."""
    grid = Grid.covering(window.bounds, SQUARE.nx, SQUARE.ny)
    maps = Covariates(Layer(f"map {j + 1}", grid, each) for j, each in enumerate(values))
    options = ({"distances": list(maps)} if as_distances else {}) | options
    with warnings.catch_warnings(action="ignore", category=PPSelectWarning):
        return fit(xy, maps, window, **options)


def _draw(
    xy: Floats,
    window: Window,
    kind: str,
    tests: Iterable[str],
    options: dict[str, Any],
    generator: Generator,
) -> Iterator[dict[str, Any]]:
    values, chances = placebo_maps(kind, generator), generator.random(len(xy))
    for test in tests:
        require_choice("tests", test, ("whole", "thinned"))
        truth, maps, kept = np.zeros(len(values)), values, xy
        if test == "thinned":
            maps, truth, keeping = planted(values)
            cells = Grid.covering(window.bounds, SQUARE.nx, SQUARE.ny).locate(xy)
            kept = xy[chances < keeping[cells]]
        model = fit_on_placebos(kept, window, maps, kind == "distance", **options)
        evidence = model.evidence
        selected = evidence["selected" if options.get("method") != "mle" else "verdict"]
        selected = selected.isin([True, "effect"]).to_numpy()
        bounds = model.table().loc[evidence.index]
        covered = (bounds["lower_original"] <= truth) & (truth <= bounds["upper_original"])
        crude_covered = evidence["crude_lower"] * evidence["crude_upper"] <= 0
        yield {
            "test": test,
            "points": len(kept),
            "placebos": np.count_nonzero(truth == 0),
            "false": np.count_nonzero(selected[truth == 0]),
            "true": np.count_nonzero(selected[truth != 0]),
            "crude_covered": np.count_nonzero(crude_covered),
            "covered": np.count_nonzero((selected & covered)[truth != 0]),
        }
