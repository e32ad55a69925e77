"""Fitting simulated patterns. Each gives one row an estimator, whatever goes wrong with it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

from ppselect.arrays import Floats
from ppselect.design.forms import STRAIGHT
from ppselect.design.quadrature import berman_turner, pixel
from ppselect.errors import InputError
from ppselect.geometry.grid import Grid
from ppselect.geometry.window import Window
from ppselect.inference.analysis import model_tests
from ppselect.inference.procedures.bic import papers_path, wald_estimate
from ppselect.inference.selection.candidates import Candidate, Hypothesis, product_weight
from ppselect.inference.selection.search import search
from ppselect.options import Options
from ppselect.paper.data.forest import BOUNDS, Forest
from ppselect.paper.exact import read_exactly
from ppselect.paper.own_methods import (
    BUILT_IN_ESTIMATORS,
    Estimator,
    Estimators,
    Pattern,
    own_estimate,
    own_estimators,
)
from ppselect.paper.simulation.batches import batch_numbers, series_of
from ppselect.paper.simulation.cells import Cell
from ppselect.paper.simulation.scenario import Scenario
from ppselect.paper.simulation.settings import Settings
from ppselect.simulation.fields import smooth_field
from ppselect.solvers.path import cut_short, reaching
from ppselect.solvers.problem import Problem
from ppselect.solvers.threads import single_threaded
from ppselect.study.observations import likelihood_on

FEWEST_POINTS = 10
TROUBLES = ("no_mle", "too_few_points", "unconverged", "unsettled")
# A grid that stops here matches the printed ALDS rows under clustering; see docs/reproduction.md.
SHORT_GRID = 0.004
ESTIMATORS = {
    "paper": [(name, "none") for name in BUILT_IN_ESTIMATORS],
    "clustering": [("AL", "none"), ("ALDS", "none"), ("AL", "auto"), ("ALDS", "auto")],
    "own": [],
}


@dataclass(frozen=True)
class PatternEstimate:
    """Slopes with their standard errors. `troubles` names those of `TROUBLES` that occurred."""

    slopes: Floats
    errors: Floats
    seconds: float
    troubles: dict[str, bool]


@single_threaded
def fit_patterns(
    scenario: Scenario,
    numbers: Iterable[int],
    settings: Settings | None = None,
    study: str = "paper",
    *,
    estimators: Estimators = (),
) -> pd.DataFrame:
    """Simulate patterns of one cell, and fit each with every estimator.

    Parameters
    ----------
    scenario : Scenario
        The cell, on its plot.
    numbers : iterable of int
        Which patterns, as in `range(20)`.
    settings : Settings, optional
        By default the scenario's.
    study : {"paper", "clustering", "own"}
        "paper" runs AL and ALDS, "clustering" runs the method for clustered points beside them,
        and "own" runs only `estimators`.
    estimators : dict of callables, or list of str
        Your own, by name, or the names of functions in `workflow/methods.py`. Each takes a pattern
        and returns its coefficients, the intercept's first.

    Returns
    -------
    DataFrame
        A row for each pattern and estimator, with its slopes in the columns `beta 1` to `beta p`.
    """
    own = own_estimators(estimators)
    methods = [*ESTIMATORS[study], *((name, "none") for name in own)]
    settings, truth = settings or scenario.settings, scenario.settings.slopes
    if (settings.slopes, settings.kappa) != (truth, scenario.settings.kappa):
        raise InputError("The scenario has other slopes or another κ. Give it these settings.")
    rows = []
    for number in numbers:
        xy = scenario.pattern(settings.seed, number)
        if len(xy) < FEWEST_POINTS:
            nothing = np.zeros(scenario.cell.p)
            empty = PatternEstimate(nothing, nothing, 0.0, {"too_few_points": True})
            outcomes = [empty] * len(methods)
        else:
            outcomes = _outcomes(scenario, xy, settings, study) if ESTIMATORS[study] else []
            outcomes += [_own_outcome(scenario, xy, number, *each) for each in own.items()]
        for (method, clustering), outcome in zip(methods, outcomes, strict=True):
            rows.append(
                {"pattern": number, "method": method, "clustering": clustering, "points": len(xy)}
                | {name: int(outcome.troubles.get(name, False)) for name in TROUBLES}
                | {"seconds": outcome.seconds}
                | {f"true {j + 1}": slope for j, slope in enumerate(truth)}
                | {f"se {j + 1}": outcome.errors[j] for j in range(len(truth))}
                | {f"beta {j + 1}": slope for j, slope in enumerate(outcome.slopes)}
            )
    return pd.DataFrame(rows)


def warm_up(forest: Forest, study: str) -> None:
    """Compile the solvers, or load them from the cache, so that no pattern's time includes it."""
    grid, generator = Grid.covering(BOUNDS, 40, 20), np.random.default_rng(0)
    layers = {name: smooth_field(grid, 30, generator) for name in "abcde"}
    small = Forest.on_grid(forest.dataset, layers, {}, grid, Window.rectangle(BOUNDS), [])
    fit_patterns(Scenario(small, Cell("thomas5", "D2", 5)), [0], study=study)


def read_estimates(
    batches: Iterable[str | Path], patterns: int, study: str = "paper"
) -> pd.DataFrame:
    """Read the estimates that the workflow has stored for one cell.

    Parameters
    ----------
    batches : iterable of str or pathlib.Path
        The cell's CSV files, each named for its range of patterns, as in `0-19.csv`.
    patterns : int
        How many to keep: patterns 0 to `patterns` − 1.
    study : {"paper", "clustering", "own"}, default "paper"
        The study that wrote the files, which says how many rows each must hold.

    Returns
    -------
    DataFrame
        A row for each pattern and estimator, with the columns of `fit_patterns`.
    """
    parts = []
    for path in batches:
        text = Path(path).read_bytes()
        # Version 0.1 stored neither the truth nor the short grid.
        estimators = len(ESTIMATORS[study]) - (study == "paper" and b",true 1," not in text)
        rows = len(batch_numbers(path)) * (1 if series_of(path)[1] else estimators)
        if text.count(b"\n") != 1 + rows or not text.endswith(b"\n"):
            raise InputError(f"{path} does not hold its {rows} rows. Delete it and run again.")
        parts.append(read_exactly(path))
    estimates = pd.concat(parts, ignore_index=True)
    return estimates[estimates["pattern"] < patterns]


def _outcomes(
    scenario: Scenario, xy: Floats, settings: Settings, study: str
) -> list[PatternEstimate]:
    dantzig = Options(method="dantzig", clustering="none", nu=settings.nu, lambdas=settings.lambdas)
    options = [replace(dantzig, method="lasso", l1_ratio=settings.l1_ratio), dantzig]
    outcomes = list(_paper_method(scenario, xy, options, settings, study))
    if study == "clustering":
        outcomes += _allowing_for_clustering(scenario, xy, options)
    return outcomes


def _own_outcome(
    scenario: Scenario, xy: Floats, number: int, name: str, estimator: Estimator
) -> PatternEstimate:
    """Its time includes the quadrature, as AL's does."""
    clock = _stopwatch()
    pattern = Pattern.on(berman_turner(scenario.stack, xy), scenario.Z, scenario.names)
    slopes = own_estimate(name, estimator, pattern, f"pattern {number} of {scenario.cell.name}")[1:]
    return PatternEstimate(slopes, np.full(len(slopes), np.nan), clock(), {})


def _paper_method(
    scenario: Scenario, xy: Floats, options: list[Options], settings: Settings, study: str
) -> Iterator[PatternEstimate]:
    """Each estimator's time includes the shared quadrature and MLE, and any path it starts from."""
    clock = _stopwatch()
    likelihood = likelihood_on(berman_turner(scenario.stack, xy), scenario.Z)
    design = likelihood.Z, likelihood.weights, likelihood.counts
    problem = Problem(*design, nu=settings.nu, engine=settings.engine, penalty=settings.penalty)
    shared, paths = clock(), []
    for choice in options:
        grid = problem.grid(settings.lambdas, choice.l1_ratio)
        on_grid = replace(choice, lambdas=grid[reaching(grid, settings.least_lambda)])
        paths.append((papers_path(problem, on_grid), shared + clock()))
    if study == "paper":
        (lasso_path, spent), (dantzig_path, seconds) = paths
        paths.append((cut_short(dantzig_path, SHORT_GRID), seconds))
        paths.append((problem.dantzig(dantzig_path.lambdas, lasso_path.best_coef), spent + clock()))
    for path, seconds in paths:
        coef, errors = path.best_coef, np.full(len(path.best_coef), np.nan)
        if study == "clustering":
            errors = np.sqrt(np.diag(wald_estimate(likelihood, problem, coef).covariance))
        troubles = {"no_mle": not path.mle_exists, "unconverged": not path.converged.all()}
        yield PatternEstimate(coef[1:], errors[1:], seconds, troubles)


def _allowing_for_clustering(
    scenario: Scenario, xy: Floats, options: list[Options]
) -> Iterator[PatternEstimate]:
    """The two methods share most of their work, so each is given the time of both."""
    clock = _stopwatch()
    usable = np.append(True, scenario.independent_terms)
    likelihood = likelihood_on(pixel(scenario.stack, xy), scenario.Z).restrict(usable)
    mains = min(scenario.cell.p, len(scenario.stack.values))
    products = scenario.cell.p - mains
    weights = [1.0] * mains + [product_weight(mains, products)] * products
    candidates = [
        Candidate(scenario.names[j], (Hypothesis(k, (1 + k,), STRAIGHT),), weights[j])
        for k, j in enumerate(np.flatnonzero(scenario.independent_terms))
    ]
    tests = model_tests(likelihood, xy, candidates, Options())
    outcomes = [search(tests, choice) for choice in options]
    seconds = clock()
    for outcome in outcomes:
        estimate = outcome.estimate.padded(usable)
        troubles = {
            "no_mle": not estimate.mle_exists,
            "unconverged": not estimate.solved,
            "unsettled": not outcome.settled,
        }
        errors = np.sqrt(np.diag(estimate.covariance))
        yield PatternEstimate(estimate.coef[1:], errors[1:], seconds, troubles)


def _stopwatch() -> Callable[[], float]:
    """A function that gives the seconds since it was made or last called."""
    last = perf_counter()

    def lap() -> float:
        nonlocal last
        previous, last = last, perf_counter()
        return last - previous

    return lap
