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
from ppselect.inference.analysis import Analysis
from ppselect.inference.assessment import assess
from ppselect.inference.crude import binned_rates
from ppselect.inference.estimation import pairs_on, pattern_left, with_tests
from ppselect.inference.evidence import EvidenceTable, untested_findings
from ppselect.inference.findings import Finding
from ppselect.inference.missed_forms import missed_form_notes, open_forms, probe
from ppselect.inference.running import Run, run
from ppselect.inference.selection.pooled import PooledFits
from ppselect.options import Options
from ppselect.results.by_stratum import Periods, by_unit, with_common_intercept
from ppselect.results.fitted import RUG_SIZE, FittedModel
from ppselect.results.intensity import INTENSITY, Fitted
from ppselect.results.scoring.importance import auc_drops
from ppselect.solvers.path import Path
from ppselect.study.checks.angles import undeclared_angle_notes
from ppselect.study.checks.extremes import extreme_notes
from ppselect.study.checks.signs import unstated_design_notes
from ppselect.study.observations import Observations
from ppselect.version import __version__

MOST_PATTERN_CELLS = 100_000


def fitted_model(analysis: Analysis, options: Options) -> FittedModel:
    data, terms = analysis.observations, analysis.terms
    asked, notes = options, empty_level_notes(terms, data.table, data.point_rows)
    if not data.is_located and options.clustering != "none":
        options = replace(options, clustering="none")
        if options.goal == "explain":
            notes.append(
                "The tables have no coordinates, so the records are taken as independent. If they "
                "cluster, the selection is too generous. Add columns x and y."
            )
    plane = data.ground.to_plane(data.xy) if data.is_located else None
    likelihood = data.likelihood(Z := terms.matrix(data.table))
    result = run(analysis, likelihood, plane, options)
    fits, pairs = result.fits, None
    if data.stack and plane is not None and not data.has_background:
        area = (data.stack.areas * data.ground.area_scale(data.stack)).sum()
        pairs = pairs_on(fits.likelihood, plane, area)
    if options.goal == "explain":
        result = replace(result, selection=with_tests(fits, result.selection, pairs, options))
    selection, pattern = result.selection, pattern_left(fits, result.selection, options)
    names = list(compress(terms.names, result.usable[1:]))
    clustering, statistics, cautions = assess(
        fits, pairs, selection, pattern, options, names, analysis.by_bic
    )

    estimate, shifts = with_common_intercept(fits.likelihood, selection.estimate)
    estimate = estimate.padded(result.usable)
    importance, at_sites = auc_drops(likelihood, terms, estimate.coef), None
    if not (data.stack or data.pieces or data.replicates):
        odds = np.exp(likelihood.predictor(estimate.coef))
        at_sites = rounded(np.array([odds * likelihood.weights, odds]))
    angles = undeclared_angle_notes(terms, data.table)
    if options.goal == "predict":
        terms, change = terms.with_whole_lines(Z, data.table.shares)
        covariance = change @ estimate.covariance @ change.T
        estimate = replace(estimate, coef=change @ estimate.coef, covariance=covariance)
        findings, notes = untested_findings(terms, estimate.coef), []
    else:
        extremes = extreme_notes(terms, data.table)
        findings, missed = _findings(analysis, result, options, set(extremes), set(angles))
        notes, cautions = notes + list(extremes.values()), cautions + missed
    notes += angles.values()
    notes += unstated_design_notes(data, terms.covariates)
    dated, periods = data.dated, data.dated.periods if data.dated else []
    formula = Fitted(data, terms, estimate.coef, analysis.offset, periods, shifts.tolist())
    cells, by_period = formula.cells(), dict(zip(periods, formula.shifts, strict=False))
    return FittedModel(
        terms=terms,
        coef=estimate.coef,
        covariance=estimate.covariance,
        clustering=clustering,
        path=selection.path and _padded(selection.path, result.usable),
        cells=cells,
        xy=data.xy,
        crs=data.crs,
        ranges={
            name: (float(values.min()), float(values.max()))
            for name, values in data.table.values.items()
            if name not in data.table.levels
        },
        options=_record(analysis, asked),
        statistics=statistics | _counts(data),
        notes=(*data.notes, *map(warn, notes + result.notes + cautions)),
        sources=tuple(dict.fromkeys(data.sources)),
        version=__version__,
        findings=findings,
        unexplained=_on_map(pattern, data, cells) if pattern and not data.replicates else None,
        ground=data.ground,
        offset_is_count=data.offset_is_count,
        rugs=_rugs(analysis),
        by_bic=analysis.by_bic,
        pieces=formula.pieces(),
        periods=Periods(tuple(dated.timeline.series), by_period) if dated else None,
        units=by_unit(analysis, result, formula, isinstance(fits, PooledFits)),
        binned_rates=binned_rates(analysis, fits.likelihood),
        suitability=formula.suitability(),
        at_sites=at_sites,
        importance=importance,
    )


def _findings(
    analysis: Analysis, result: Run, options: Options, extreme: set[str], angles: set[str]
) -> tuple[tuple[Finding, ...], list[str]]:
    """With the warnings of forms that the fit missed."""
    fits, model = result.fits, result.selection.model
    probes = probe(analysis, fits, model)
    findings = EvidenceTable(analysis, result, options).full(open_forms(probes), extreme | angles)
    # Clustering that is not allowed for would pass for curves.
    if options.clustering == "none" and fits.field_fit(model).moments.shows_clustering():
        return findings, []
    return findings, missed_form_notes(analysis, probes, angles)


def _on_map(pattern: Unexplained, data: Observations, cells: Stack | None) -> Unexplained:
    """From the ground's plane to the map, at the precision of a saved fit."""
    ground = data.ground
    if not ground.projection:
        pattern = replace(pattern, grid=ground.stretched(pattern.grid, -1))
    else:
        if cells:
            grid = cells.grid.coarsen(math.ceil(math.sqrt(cells.grid.size / MOST_PATTERN_CELLS)))
        else:
            grid = Grid.covering(bounds_of(data.quadrature.xy), 150, 150)
        places = ground.to_plane(grid.centres(np.arange(grid.size)))
        maps = (pattern.at(each, places) for each in (pattern.broad, pattern.whole))
        pattern = Unexplained(grid, *(each.reshape(grid.shape) for each in maps))
    if cells and not data.has_background:
        means = cells.values[INTENSITY] * cells.areas * ground.area_scale(cells)
        pattern = pattern.conserving(cells, means)
    return replace(pattern, broad=rounded(pattern.broad), whole=rounded(pattern.whole))


def _padded(path: Path, usable: Bools) -> Path:
    def pad(coef: Floats) -> Floats:
        wide = np.zeros((*coef.shape[:-1], len(usable)))
        wide[..., usable] = coef
        return wide

    return replace(path, coef=pad(path.coef), null_coef=pad(path.null_coef))


def _counts(data: Observations) -> dict[str, float]:
    counts = {"duplicates": (len(data.xy) - len(np.unique(data.xy, axis=0))) * data.is_located}
    return counts | ({"background": len(data.table) - len(data.xy)} if data.has_background else {})


def _rugs(analysis: Analysis) -> dict[str, Floats]:
    """Each numeric covariate's values at the points, evenly thinned."""
    data, terms = analysis.observations, analysis.terms
    ranks = np.linspace(0, len(data.xy) - 1, min(len(data.xy), RUG_SIZE)).round().astype(int)
    names = (name for name in terms.covariates if name not in terms.levels)
    return {name: np.sort(data.table.values[name][data.point_rows])[ranks] for name in names}


def _record(analysis: Analysis, options: Options) -> dict[str, Any]:
    """The keyword arguments that give this fit again, on the same points, maps and background."""
    terms, items = analysis.terms, analysis.terms.items
    products = (term for j, term in enumerate(items) if term.factors and not terms.compares(j))
    pairs = [[items[k].covariate for k in term.factors] for term in products]
    record = {name: np.asarray(value).tolist() for name, value in asdict(options).items()} | {
        "interactions": [list(p) for p in dict.fromkeys(map(tuple, pairs)) if p[0] != p[1]],
        "squares": [first for first, second in pairs if first == second],
        "curves": list(terms.axes),
        "offset": analysis.offset,
        "unpenalised": list(compress(terms.names, analysis.free[1:])),
    }
    return record | analysis.chosen
