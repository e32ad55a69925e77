"""Gathering what a procedure found into a fitted model, which needs no covariates."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ppselect.arrays import Bools, Floats, rounded
from ppselect.inference.analysis import Analysis
from ppselect.inference.assumptions.gathering import failure_notes
from ppselect.inference.binned_rates import binned_rates
from ppselect.inference.by_stratum import unit_slopes
from ppselect.inference.procedures.base import Inference, Procedure
from ppselect.options import CAPTIONS, MEASURES, as_names, grid_or_size
from ppselect.results.fitted import FittedModel
from ppselect.solvers.path import Path
from ppselect.study.domain import Formula
from ppselect.study.observations import Observations
from ppselect.version import __version__

RUG_SIZE = 200


def fitted_model(procedure: Procedure, found: Inference) -> FittedModel:
    """Issues the warnings that were `found`, too."""
    analysis, data, run = procedure.analysis, procedure.analysis.observations, found.run
    offset, shifts, path = analysis.options.offset, found.shifts.tolist(), run.selection.path
    formula = Formula(found.terms, found.estimate.coef, offset, shifts)
    domain = data.domain.fitted(formula)
    residual, pattern = found.residual, found.residual.unexplained()
    statistics = residual.statistics() | procedure.criteria(residual)
    pattern = pattern and domain.mapped_field(
        pattern, data.ground, data.quadrature.xy, data.likelihood.has_intensity
    )
    return FittedModel(
        domain=domain,
        likelihood=data.likelihood,
        procedure=procedure.name,
        suitability=data.domain.fitted(replace(formula, offset=None)) if offset else domain,
        periods=data.domain.period_intercepts(shifts),
        unit_slopes=unit_slopes(analysis, run),
        terms=found.terms,
        coef=found.estimate.coef,
        covariance=found.estimate.covariance,
        path=path and _padded(path, run.screening.usable),
        findings=found.findings,
        checks=tuple(found.checks),
        importance=found.importance,
        clustering=residual.clustering,
        unexplained=pattern
        and replace(pattern, broad=rounded(pattern.broad), whole=rounded(pattern.whole)),
        statistics=statistics | _counts(data) | run.likelihood.statistics(),
        ranges={
            name: (float(values.min()), float(values.max()))
            for name, values in data.table.values.items()
            if name not in data.table.levels
        },
        rugs=_rugs(analysis),
        binned_rates=binned_rates(analysis, run.likelihood),
        xy=data.xy,
        crs=data.crs,
        ground=data.ground,
        offset_is_count=data.offset_is_count,
        options=_record(analysis),
        notes=data.with_warnings(found.notes + failure_notes(found.checks)).notes,
        sources=tuple(dict.fromkeys(data.sources)),
        version=__version__,
    )


def _padded(path: Path, usable: Bools) -> Path:
    def pad(coef: Floats) -> Floats:
        wide = np.zeros((*coef.shape[:-1], len(usable)))
        wide[..., usable] = coef[..., : usable.sum()]  # Any nuisance terms come last.
        return wide

    return replace(path, coef=pad(path.coef), null_coef=pad(path.null_coef))


def _counts(data: Observations) -> dict[str, float]:
    rows = data.quadrature
    if rows.has_counts:
        return {"duplicates": 0, "count": float(rows.counts.sum())}
    return {"duplicates": (len(data.xy) - len(np.unique(data.xy, axis=0))) * data.is_located}


def _rugs(analysis: Analysis) -> dict[str, Floats]:
    """Each numeric covariate's values at the points, evenly thinned."""
    data, terms = analysis.observations, analysis.terms
    count = len(data.point_rows)
    ranks = np.linspace(0, count - 1, min(count, RUG_SIZE)).round().astype(int)
    names = (name for name in terms.covariates if name not in terms.levels)
    return {name: np.sort(data.table.values[name][data.point_rows])[ranks] for name in names}


def _record(analysis: Analysis) -> dict[str, Any]:
    """The keyword arguments that give this fit again, on the same points, maps and background."""
    terms, items, asked = analysis.terms, analysis.terms.items, analysis.asked
    products = (term for j, term in enumerate(items) if term.factors and not terms.compares(j))
    pairs = [[items[k].covariate for k in term.factors] for term in products]
    record: dict[str, Any] = vars(asked) | asked.measures
    record |= {
        "interactions": [list(p) for p in dict.fromkeys(map(tuple, pairs)) if p[0] != p[1]],
        "squares": [first for first, second in pairs if first == second],
        "curves": list(terms.axes),
        "unpenalised": list(compress(terms.names, analysis.free[1:])),
        "log": as_names(asked.log),
        "columns": as_names(asked.columns),
        "lambdas": grid_or_size(asked.lambdas),
    }
    unused = [
        name for name in ("columns", "compare", "log", *MEASURES, *CAPTIONS) if not record[name]
    ]
    return {name: np.asarray(each).tolist() for name, each in record.items() if name not in unused}
