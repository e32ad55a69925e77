"""Reading and checking all that `fit` is given. Bad input fails here, before any estimate."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ppselect.arrays import Bools
from ppselect.clustering.shapes import SHAPES
from ppselect.design.terms import Pairs, Terms, build_terms, require_names
from ppselect.errors import InputError, warn
from ppselect.geometry.network import Network
from ppselect.geometry.points import Points
from ppselect.options import Options, as_names
from ppselect.study.area import observe_on_maps
from ppselect.study.checks.angles import require_degrees
from ppselect.study.checks.precision import corner_notes, rounding_notes
from ppselect.study.checks.signs import undated_notes
from ppselect.study.each_replicate import Sources
from ppselect.study.inputs.given import as_points, read_given
from ppselect.study.inputs.placing import placed
from ppselect.study.lines import observe_on_lines
from ppselect.study.observations import Observations
from ppselect.study.periods import over_periods
from ppselect.study.replicates import over_replicates
from ppselect.study.sites import observe_in_tables

Names = str | Iterable[str] | None


@dataclass(frozen=True, eq=False)
class Analysis:
    """`free` marks the intercept and the unpenalised terms. `chosen` has the options that name and
    describe the covariates, if they were given. `by_bic` is true for the paper's method."""

    observations: Observations
    terms: Terms
    free: Bools
    offset: str | None
    chosen: dict[str, Any]
    by_bic: bool


def prepare(
    points: Any,
    covariates: Any,
    window: Any,
    options: Options,
    *,
    interactions: Pairs = None,
    squares: Names = None,
    curves: Names = None,
    offset: str | None = None,
    unpenalised: Names = None,
    background: Any = None,
    columns: Names = None,
    categorical: Names = None,
    distances: Names = None,
    directions: Names = None,
    compare: str | None = None,
) -> Analysis:
    if not isinstance(offset, str | None):
        raise InputError("offset must be the name of a layer. Read it with the other covariates.")
    if background is not None and (options.quadrature, options.engine) != ("pixel", "fast"):
        raise InputError("A background takes the place of a quadrature, and needs the fast engine.")
    kinds = {"categorical": categorical, "distances": distances, "directions": directions}
    names = as_names(columns), {kind: as_names(given) for kind, given in kinds.items()}
    observe = partial(_observe, columns=names[0], kinds=names[1], offset=offset, options=options)
    if isinstance(points, str | os.PathLike):
        points = as_points(points)
    if isinstance(points, Points) and points.replicates:
        _require_replicable(options, compare)
        sources = Sources(
            points, covariates, window, background, [*names[0], offset or ""], names[1]
        )
        parts, notes = sources.observed(observe)
        data = over_replicates(parts, tuple(points.replicates), compare, sources.read_notes, notes)
    elif compare is not None:
        raise InputError(
            "compare tests whether slopes differ between groups of plots or patients. Read the "
            "points with replicates= to say which those are."
        )
    else:
        data = observe(points, covariates, window, background)
    is_stratified = data.groups.strata is not None
    if is_stratified and (options.engine, options.dantzig_start) != ("fast", "mle"):
        raise InputError("engine and dantzig_start are not offered with dates or replicates.")
    candidates = [name for name in data.table.values if name != offset]
    curves = curves if isinstance(curves, str) else as_names(curves)
    for name in data.measures.directions:
        require_degrees(name, data.table.values[name])
    # The paper's method knows only single terms and a quadrature.
    may_be_papers = options.selects and options.clustering == "none"
    may_be_papers &= not (data.has_background or options.hierarchy or is_stratified)
    # A fit that keeps every term, or selects them singly, would keep all the ranges at once.
    has_near = options.method != "mle" and not (may_be_papers and not curves)
    # Groups are compared by their slopes, which a decay in the line's place would blur.
    has_near &= compare is None
    terms = build_terms(
        data.table,
        candidates,
        interactions,
        squares,
        curves,
        options.goal == "predict",
        data.measures,
        [name for name in data.measures.distances if has_near and name != offset],
    )
    kept = as_names(unpenalised)
    require_names("unpenalised", kept, list(dict.fromkeys(terms.covariates + terms.names)))
    free = [t.name in kept or (t.covariate in kept and not t.is_nonlinear) for t in terms.items]
    stated = {"columns": names[0], **names[1], "compare": compare}
    chosen = {key: value for key, value in stated.items() if value}
    by_bic = may_be_papers and not terms.axes
    analysis = Analysis(data, terms, np.array([True, *free]), offset, chosen, by_bic)
    is_papers = (options.engine, options.dantzig_start) != ("fast", "mle")
    if is_papers and options.method != "mle" and not by_bic:
        raise InputError(
            "engine and dantzig_start belong to the paper's method, which has no curves, "
            "hierarchy or background."
        )
    return analysis


def _require_replicable(options: Options, compare: str | None) -> None:
    if options.clustering in SHAPES:
        raise InputError("Replicates share no one shape of clusters. Set clustering to 'auto'.")
    if not isinstance(compare, str | None):
        raise InputError("compare must be the name of one column of the points.")


def _observe(
    points: Any,
    covariates: Any,
    window: Any,
    background: Any,
    columns: list[str],
    kinds: dict[str, list[str]],
    offset: str | None,
    options: Options,
) -> Observations:
    if (
        covariates is None
        and window is None
        and not isinstance(getattr(points, "window", None), Network)
    ):
        if background is None:
            raise InputError(
                "There are no covariates. Give maps or, if the points' table holds the values, a "
                "background= table that holds them too."
            )
        data = observe_in_tables(points, background, columns, kinds, offset)
        return replace(data, notes=(*data.notes, *map(warn, undated_notes(data.points, None))))
    given = read_given(points, covariates, window, background, columns, kinds, offset)
    if given.timeline:
        way_out = "Add the maps, or choose the points with where=."
        given.timeline.require(given.points.dates, way_out)
    as_read, given = given.points, placed(given)
    if not isinstance(given.window, Network):
        assert given.maps
        data = observe_on_maps(given, given.maps, options)
        notes = rounding_notes(as_read, given.maps) + corner_notes(given.points, given.maps)
        data = replace(data, notes=(*data.notes, *map(warn, notes)))
    elif options.quadrature != "pixel" or options.clustering in SHAPES:
        raise InputError(
            "Lines are their own quadrature, and the shapes of clusters are those of a plane. "
            "Leave quadrature out, and set clustering to 'auto' or 'none'."
        )
    else:
        data = observe_on_lines(given, given.window)
    if given.timeline:
        return over_periods(data, given.timeline, offset)
    return replace(data, notes=(*data.notes, *map(warn, undated_notes(data.points, given.maps))))
