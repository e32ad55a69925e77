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
    """A row for each draw of 20 maps and each test. `options` go to `ppselect.fit`.

    "whole" fits the points as they are, so every selection is false. "thinned" keeps each point
    with a chance that gives two maps the slopes +0.5 and −0.5, and leaves the clustering real.
    """
    require_choice("maps", maps, KINDS)
    pattern = read_points(points)
    region = pattern.window if window is None else read_window(window)
    if not isinstance(region, Window):
        raise InputError(
            "The placebo test needs the window in which the points were looked for. On lines, use "
            "Fit.placebo."
        )
    return pd.DataFrame(
        {"draw": draw} | row
        for draw in draws
        for row in _draw(
            pattern.xy, region, maps, tests, options, np.random.default_rng([seed, draw])
        )
    )


def placebo_table(draws: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """For each pattern's draws, in percent: the whole fits that select anything, and their FPR; and
    the thinned fits' TPR, FPR, false discovery rate, and coverage of the selected true slopes."""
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
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PPSelectWarning)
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
        yield {
            "test": test,
            "points": len(kept),
            "placebos": np.count_nonzero(truth == 0),
            "false": np.count_nonzero(selected[truth == 0]),
            "true": np.count_nonzero(selected[truth != 0]),
            "crude_covered": np.count_nonzero(
                evidence["crude_lower"] * evidence["crude_upper"] <= 0
            ),
            "covered": np.count_nonzero((selected & covered)[truth != 0]),
        }
