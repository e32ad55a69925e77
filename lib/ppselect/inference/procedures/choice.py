"""The one place that decides which procedure runs. The first row that fits applies.

=================================================  ===================  ========================
options and study                                  procedure            engine, dantzig_start
=================================================  ===================  ========================
goal="predict"                                     `Shrinkage`          refused, as is method
method="mle"                                       `MaximumLikelihood`  engine is offered
clustering="none", with no curves, hierarchy,      `PathAndBic`         offered
background, dates or replicates
anything else                                      `Search`             refused
=================================================  ===================  ========================
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ppselect.design.forms import Measures
from ppselect.design.terms import build_terms, require_names
from ppselect.inference.analysis import Analysis
from ppselect.inference.procedures.base import Procedure
from ppselect.inference.procedures.bic import PathAndBic
from ppselect.inference.procedures.false_discovery_rate import Search
from ppselect.inference.procedures.mle import MaximumLikelihood
from ppselect.inference.procedures.shrinkage import Shrinkage
from ppselect.options import PAPERS_OPTIONS, Options, as_names
from ppselect.study.checks.angles import require_degrees
from ppselect.study.observations import Observations
from ppselect.study.observe import observe


def prepare(
    points: Any, covariates: Any, window: Any, background: Any, asked: Options
) -> Procedure:
    """Read the data, choose the procedure and build its terms. Bad input fails here."""
    data = observe(points, covariates, window, background, asked)
    names = [name for name in data.table.values if name != asked.offset]
    for name in data.measures.directions:
        require_degrees(name, data.table.values[name])
    kind = choose_procedure(data, names, asked)
    # Groups are compared by their slopes, which a decay in the line's place would blur.
    has_forms = kind.offers_forms and asked.compare is None
    near = [name for name in data.measures.distances if has_forms and name != asked.offset]
    kept = as_names(asked.unpenalised)
    terms = build_terms(
        data.table,
        names,
        asked.interactions,
        asked.squares,
        asked.curves,
        kind.plain_basis,
        _with_captions(data, asked),
        near,
        as_names(asked.log),
        [name for name in names if has_forms and name not in kept and kind is Search],
    )
    require_names("unpenalised", kept, list(dict.fromkeys(terms.covariates + terms.names)))
    free = [t.name in kept or (t.covariate in kept and not t.is_nonlinear) for t in terms.items]
    can_depend = data.is_located or data.groups.units is not None or data.groups.levels
    options = asked if can_depend else replace(asked, clustering="none")
    return kind(Analysis(data, terms, np.array([True, *free]), options, asked))


def _with_captions(data: Observations, asked: Options) -> Measures:
    """The titles and units that `fit` was given come before those of the maps."""
    measures, titles, units = data.measures, dict(asked.titles or {}), dict(asked.units or {})
    require_names("titles", titles, list(data.table.values))
    require_names("units", units, list(data.table.values))
    return replace(measures, titles=measures.titles | titles, units=measures.units | units)


def choose_procedure(
    data: Observations, covariates: list[str], options: Options
) -> type[Procedure]:
    """By the table above."""
    if options.goal == "predict":
        message = "The goal 'predict' shrinks every term, so it takes no method or engine."
        options.require_defaults(["method", "engine"], message)
        return Shrinkage
    if options.method == "mle":
        return MaximumLikelihood
    numeric = set(covariates) - {*data.table.levels, *data.measures.directions}
    curves = numeric if options.curves == "all" else options.curves
    is_one_pattern = data.likelihood.has_intensity and data.groups.strata is None
    if options.clustering == "none" and is_one_pattern and not (curves or options.hierarchy):
        return PathAndBic
    options.require_defaults(
        PAPERS_OPTIONS,
        "engine and dantzig_start belong to the paper's method, which has no curves, hierarchy or "
        "background. Set clustering to 'none', or use the fast engine.",
    )
    return Search
