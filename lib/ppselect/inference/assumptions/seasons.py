"""That what the maps do not explain is either lasting, or new in each period.

A hidden risk may instead rise and fall with the seasons or the years, in a pattern of its own.
Every map with that course in time then resembles it in all periods at once, and passes for an
effect. So a field is allowed for that is multiplied in each period by a leading mode of the maps: a
singular vector of their periods × places, less the means of each period and place. Its variance is
found with the others of `clustering.field.extra_variance`.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import svds

from ppselect.arrays import Floats
from ppselect.files.text.wording import listed
from ppselect.inference.analysis import Analysis, Run
from ppselect.inference.assumptions.wording import consequence
from ppselect.inference.checks import ALLOWED, FAILS, PASSES, Check
from ppselect.inference.selection.false_discovery import BenjaminiHochberg
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.inference.selection.nuisances import Suspicion

# An annual wave has two modes, if it peaks in different months.
MOST_MODES, MOST_BLOCKS = 2, 200
# A mode's variance, over the most that chance would give.
LEAST_PROMINENCE = 1.5
# On the variance of a slope, past which the assumption counts as failed.
PLAIN_INFLATION = 2.0


def in_seasons(tests: ModelTests) -> ModelTests:
    """The same tests, allowing for a field in each of the maps' leading modes."""
    modes = _leading_modes(tests) if _applies(tests) else np.empty((0, 0))
    return type(tests)(tests.fits.with_time_modes(modes)) if len(modes) else tests


def checked(analysis: Analysis, run: Run) -> tuple[Run, Check | None]:
    """The run, with the candidates that the allowance has displaced; and the check."""
    if not _applies(run.tests):
        return run, None
    is_allowed, model = bool(len(run.fits.time_modes)), run.selection.model
    plain = type(run.tests)(run.fits.with_time_modes(np.empty((0, 0)))) if is_allowed else run.tests
    if (seasonal := run.tests if is_allowed else in_seasons(plain)) is plain:
        detail = "The maps share no course in time that a hidden risk could follow too."
        return run, Check("seasons", PASSES, detail)
    without, beside = plain.score_tests(model), seasonal.score_tests(model)
    names = {form: name for form in beside if (name := run.fits.candidates[form.candidate].name)}
    factors = {f: np.trace(beside[f].variance) / np.trace(without[f].variance) for f in names}
    worst = max(factors, key=factors.__getitem__)
    size = f"widens the interval of {listed([names[worst]])} {math.sqrt(factors[worst]):.1f} times"
    if factors[worst] < PLAIN_INFLATION:
        detail = f"Little unexplained pattern follows the maps' course in time. At most it {size}."
        return run, Check("seasons", PASSES, detail)
    rule = BenjaminiHochberg(run.fits.candidates, analysis.options.fdr)
    displaced = {
        name: Suspicion("seasons", name)
        for form, name in names.items()
        if is_allowed and form.candidate not in model.candidates
        if without[form].p_value <= rule.thresholds([*rule.judged(model), form])[-1]
        if beside[form].p_value > rule.thresholds([*rule.judged(model), form])[-1]
    }
    status = ALLOWED if is_allowed else FAILS
    detail = (
        "Something unexplained follows the same course in time as the maps do, such as a season "
        f"or a trend. Allowing for it {size}. {consequence(status, displaced)} Departures from "
        "each place's usual value for the time of year would give a sharper test."
    )
    allowance = replace(run.allowance, displaced=displaced | run.allowance.displaced)
    return replace(run, allowance=allowance), Check("seasons", status, detail)


def _applies(tests: ModelTests) -> bool:
    """Tests that rest on how slopes vary between units have no field, and allow for this anyway."""
    groups = tests.fits.likelihood.groups
    has_periods = groups.is_dated and groups.runs is not None and len(groups.runs.sizes) > 2
    return has_periods and tests.field is not None


def _leading_modes(tests: ModelTests) -> Floats:
    """One to a row, with a value for each period, and a mean square of 1."""
    likelihood = tests.fits.likelihood
    periods, grid = likelihood.groups.stratum_of(len(likelihood.counts)), likelihood.grid
    factor = math.ceil(math.sqrt(grid.size / MOST_BLOCKS))
    blocks = grid.in_blocks(likelihood.cells, factor, factor)[1]
    shape = periods.max() + 1, blocks.max() + 1
    pairs = np.ravel_multi_index((periods, blocks), shape)
    weights = likelihood.weights / np.bincount(periods, likelihood.weights)[periods]
    totals, changes = np.bincount(pairs, weights, math.prod(shape)).reshape(shape), []
    for column in likelihood.centred(weights).Z.T:
        sums = np.bincount(pairs, weights * column, math.prod(shape)).reshape(shape)
        sizes = np.maximum(totals.sum(axis=0), 1e-300)
        changes.append((sums - totals * sums.sum(axis=0) / sizes) / np.sqrt(sizes))
    matrix = np.hstack(changes)
    count = min(MOST_MODES, min(matrix.shape) - 2)
    if count < 1 or (whole := (matrix**2).sum()) < 1e-9:
        return np.empty((0, 0))
    modes, values, _ = svds(matrix, count, v0=np.cos(np.arange(min(matrix.shape))))
    # The largest that noise of the remaining variance would give, by Marchenko and Pastur's law.
    rows, columns = shape[0] - 1 - count, matrix.shape[1]
    by_chance = (whole - (values**2).sum()) * (rows**-0.5 + columns**-0.5) ** 2
    is_prominent = values**2 > max(LEAST_PROMINENCE * by_chance, 1e-9 * whole)
    return math.sqrt(shape[0]) * modes.T[is_prominent]
