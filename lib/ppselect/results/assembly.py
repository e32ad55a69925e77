"""From a design to all that a fit knows."""

import math
from dataclasses import asdict, replace
from itertools import compress
from typing import Any

import numpy as np

from ppselect.arrays import Bools, Floats, rounded
from ppselect.clustering.field.surface import Unexplained
from ppselect.design.screening import empty_level_notes
from ppselect.errors import warn
from ppselect.geometry.grid import Grid, bounds_of
from ppselect.geometry.stack import Stack
from ppselect.inference.analysis import Design
from ppselect.inference.assessment import assess
from ppselect.inference.crude import tallies
from ppselect.inference.estimation import pairs_on, pattern_left, with_tests
from ppselect.inference.evidence import Evidence, untested_findings
from ppselect.inference.findings import Finding
from ppselect.inference.missed_forms import missed_form_notes, open_forms, probe
from ppselect.inference.running import Run, run
from ppselect.inference.selection.pooled import PooledFits
from ppselect.options import Options
from ppselect.results.by_stratum import Periods, by_unit, with_common_intercept
from ppselect.results.fitted import RUG_SIZE, State
from ppselect.results.intensity import FITTED, Fitted
from ppselect.results.scoring.importance import auc_drops
from ppselect.solvers.path import Path
from ppselect.study.checks.angles import undeclared_angle_notes
from ppselect.study.checks.extremes import extreme_notes
from ppselect.study.checks.signs import unstated_design_notes
from ppselect.study.observations import Observations
from ppselect.version import __version__

MOST_PATTERN_CELLS = 100_000


def fitted_state(design: Design, options: Options) -> State:
    seen, terms = design.observations, design.terms
    asked, notes = options, empty_level_notes(terms, seen.table, seen.point_rows)
    if not seen.is_located and options.clustering != "none":
        options = replace(options, clustering="none")
        if options.goal == "explain":
            notes.append(
                "The tables have no coordinates, so the records are taken as independent. If they "
                "cluster, the selection is too generous. Add columns x and y."
            )
    plane = seen.ground.to_plane(seen.xy) if seen.is_located else None
    sample = seen.sample(Z := terms.matrix(seen.table))
    done = run(design, sample, plane, options)
    fits, pairs = done.fits, None
    if seen.stack and plane is not None and not seen.has_background:
        area = (seen.stack.areas * seen.ground.area_scale(seen.stack)).sum()
        pairs = pairs_on(fits.sample, plane, area)
    if options.goal == "explain":
        done = replace(done, selection=with_tests(fits, done.selection, pairs, options))
    selection, pattern = done.selection, pattern_left(fits, done.selection, options)
    names = list(compress(terms.names, done.usable[1:]))
    clustering, statistics, cautions = assess(
        fits, pairs, selection, pattern, options, names, design.by_bic
    )

    estimate, shifts = with_common_intercept(fits.sample, selection.estimate)
    estimate = estimate.widened(done.usable)
    importance, at_sites = auc_drops(sample, terms, estimate.coef), None
    if not (seen.stack or seen.pieces or seen.replicates):
        odds = np.exp(sample.predictor(estimate.coef))
        at_sites = rounded(np.array([odds * sample.weights, odds]))
    angles = undeclared_angle_notes(terms, seen.table)
    if options.goal == "predict":
        terms, change = terms.with_whole_lines(Z, seen.table.shares)
        covariance = change @ estimate.covariance @ change.T
        estimate = replace(estimate, coef=change @ estimate.coef, covariance=covariance)
        findings, notes = untested_findings(terms, estimate.coef), []
    else:
        extremes = extreme_notes(terms, seen.table)
        findings, missed = _findings(design, done, options, set(extremes), set(angles))
        notes, cautions = notes + list(extremes.values()), cautions + missed
    notes += angles.values()
    notes += unstated_design_notes(seen, terms.covariates)
    dated, periods = seen.dated, seen.dated.periods if seen.dated else []
    fitted = Fitted(seen, terms, estimate.coef, design.offset, periods, shifts.tolist())
    cells, by_period = fitted.cells(), dict(zip(periods, fitted.shifts, strict=False))
    return State(
        terms=terms,
        coef=estimate.coef,
        covariance=estimate.covariance,
        clustering=clustering,
        path=selection.path and _widened(selection.path, done.usable),
        cells=cells,
        xy=seen.xy,
        crs=seen.crs,
        ranges={
            name: (float(values.min()), float(values.max()))
            for name, values in seen.table.values.items()
            if name not in seen.table.levels
        },
        options=_record(design, asked),
        statistics=statistics | _counts(seen),
        notes=(*seen.notes, *map(warn, notes + done.notes + cautions)),
        sources=tuple(dict.fromkeys(seen.sources)),
        version=__version__,
        findings=findings,
        unexplained=_on_map(pattern, seen, cells) if pattern and not seen.replicates else None,
        ground=seen.ground,
        offset_is_count=seen.offset_is_count,
        rugs=_rugs(design),
        by_bic=design.by_bic,
        pieces=fitted.pieces(),
        periods=Periods(tuple(dated.timeline.series), by_period) if dated else None,
        units=by_unit(design, done, fitted, isinstance(fits, PooledFits)),
        tallies=tallies(design, fits.sample),
        suitability=fitted.suitability(),
        at_sites=at_sites,
        importance=importance,
    )


def _findings(
    design: Design, done: Run, options: Options, extreme: set[str], angles: set[str]
) -> tuple[tuple[Finding, ...], list[str]]:
    """With the warnings of forms that the fit missed."""
    fits, model = done.fits, done.selection.model
    probes = probe(design, fits, model)
    findings = Evidence(design, done, options).full(open_forms(probes), extreme | angles)
    # Clustering that is not allowed for would pass for curves.
    if options.clustering == "none" and fits.latent(model).evidence.shows_clustering():
        return findings, []
    return findings, missed_form_notes(design, probes, angles)


def _on_map(pattern: Unexplained, seen: Observations, cells: Stack | None) -> Unexplained:
    """From the ground's plane to the map, at the precision of a saved fit."""
    ground = seen.ground
    if not ground.projection:
        pattern = replace(pattern, grid=ground.stretched(pattern.grid, -1))
    else:
        if cells:
            grid = cells.grid.coarsen(math.ceil(math.sqrt(cells.grid.size / MOST_PATTERN_CELLS)))
        else:
            grid = Grid.covering(bounds_of(seen.quadrature.xy), 150, 150)
        places = ground.to_plane(grid.centres(np.arange(grid.size)))
        maps = (pattern.at(each, places) for each in (pattern.broad, pattern.whole))
        pattern = Unexplained(grid, *(each.reshape(grid.shape) for each in maps))
    if cells and not seen.has_background:
        means = cells.values[FITTED] * cells.areas * ground.area_scale(cells)
        pattern = pattern.conserving(cells, means)
    return replace(pattern, broad=rounded(pattern.broad), whole=rounded(pattern.whole))


def _widened(path: Path, usable: Bools) -> Path:
    def widen(coef: Floats) -> Floats:
        wide = np.zeros((*coef.shape[:-1], len(usable)))
        wide[..., usable] = coef
        return wide

    return replace(path, coef=widen(path.coef), null_coef=widen(path.null_coef))


def _counts(seen: Observations) -> dict[str, float]:
    counts = {"duplicates": (len(seen.xy) - len(np.unique(seen.xy, axis=0))) * seen.is_located}
    return counts | ({"background": len(seen.table) - len(seen.xy)} if seen.has_background else {})


def _rugs(design: Design) -> dict[str, Floats]:
    """Each numeric covariate's values at the points, evenly thinned."""
    seen, terms = design.observations, design.terms
    ranks = np.linspace(0, len(seen.xy) - 1, min(len(seen.xy), RUG_SIZE)).round().astype(int)
    names = (name for name in terms.covariates if name not in terms.levels)
    return {name: np.sort(seen.table.values[name][seen.point_rows])[ranks] for name in names}


def _record(design: Design, options: Options) -> dict[str, Any]:
    """The keyword arguments that give this fit again, on the same points, maps and background."""
    terms, items = design.terms, design.terms.items
    products = (term for j, term in enumerate(items) if term.factors and not terms.compares(j))
    pairs = [[items[k].covariate for k in term.factors] for term in products]
    record = {name: np.asarray(value).tolist() for name, value in asdict(options).items()} | {
        "interactions": [list(p) for p in dict.fromkeys(map(tuple, pairs)) if p[0] != p[1]],
        "squares": [first for first, second in pairs if first == second],
        "curves": list(terms.axes),
        "offset": design.offset,
        "unpenalised": list(compress(terms.names, design.free[1:])),
    }
    return record | design.chosen
