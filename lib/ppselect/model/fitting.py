"""`fit`: from points and maps to a selected model."""

import logging
from collections.abc import Iterable
from dataclasses import asdict, replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ppselect.arrays import Bools, Floats
from ppselect.clustering.field.surface import Unexplained
from ppselect.design.align import Located, locate, with_exposure
from ppselect.design.quadrature import QUADRATURES, Quadrature, pixel
from ppselect.design.screening import empty_level_notes, independent_terms
from ppselect.design.terms import Pairs, Terms, build_terms, require_names
from ppselect.errors import InputError, warn
from ppselect.files import common_crs, read_covariates, read_points, read_window
from ppselect.geometry.maps import Covariates
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Stack
from ppselect.geometry.window import Window
from ppselect.model.assessment import assess
from ppselect.model.estimation import (
    Selection,
    count_pairs,
    make_fits,
    make_sample,
    select_and_estimate,
)
from ppselect.model.evidence import gather_findings
from ppselect.model.hypotheses import build_hypotheses
from ppselect.model.options import Options, as_names, grid_or_size
from ppselect.model.packing import rounded
from ppselect.model.prediction import intensity_of
from ppselect.model.result import Fit
from ppselect.model.state import FITTED, State
from ppselect.solvers.threads import single_threaded
from ppselect.version import __version__

# Coarser maps are split, so that clustering within their cells can be seen.
LEAST_CELLS = 1000

logger = logging.getLogger(__name__)


@single_threaded
def fit(
    points: Any,
    covariates: Any,
    window: Any = None,
    *,
    interactions: Pairs = None,
    squares: str | Iterable[str] | None = None,
    offset: str | None = None,
    unpenalised: str | Iterable[str] | None = None,
    method: str = "lasso",
    clustering: str = "auto",
    quadrature: str = "pixel",
    nu: float = 1.0,
    l1_ratio: float = 1.0,
    lambdas: ArrayLike | None = None,
    dantzig_start: str = "mle",
    engine: str = "fast",
    fdr: float = 0.1,
) -> Fit:
    """Select and estimate the terms of a log-linear intensity, ρ(u) = offset(u) exp(βᵀz(u)).

    Parameters
    ----------
    points : the result of `read_points`, or anything it reads: an (n, 2) array, a data frame.
    covariates : the result of `read_covariates`, or anything it reads.
    window : (xmin, xmax, ymin, ymax), or anything `read_window` reads. By default the window
        stored with the points, or else wherever all covariates have data.
    interactions : "all", or pairs of covariates such as [("Ca", "pH")] or ["Ca:pH"].
    squares : "all", or the covariates that get a quadratic term.
    offset : a layer to which the intensity is proportional, such as a population density.
        Give the amounts, not their logarithm.
    unpenalised : covariates or terms that are always in the model.
    method : "lasso" or "dantzig", both adaptive; or "mle", which keeps every term.
    clustering : "auto" allows for unexplained pattern at every scale; "thomas", "log-gaussian" or
        "cauchy" also fixes the shape by which the clusters are described and simulated. "none" is
        the paper's method, which assumes independent points.
    quadrature : "pixel", which is exact for rasters, or "berman-turner".
    nu : the power of the adaptive weights. Zero gives the plain lasso or Dantzig selector.
    l1_ratio : in (0, 1]. Below 1 turns the lasso into the elastic net.
    lambdas : the size of the default grid (100), or a list of values.
    dantzig_start : "mle" or "lasso": where the paper's Dantzig selector linearises the score.
    engine : "fast", or "reference" for statsmodels and cvxpy, with clustering="none".
    fdr : the share of false selections that is tolerated. The paper's method uses BIC instead.
    """
    options = Options(
        method,
        clustering,
        quadrature,
        nu,
        l1_ratio,
        grid_or_size(lambdas),
        dantzig_start,
        engine,
        fdr,
    )
    pattern, maps, located, terms, free = prepare(
        points, covariates, window, interactions, squares, offset, unpenalised
    )
    stack = located.stack
    logger.info("%d points, %d cells, %d terms", len(located.xy), len(stack), len(terms))

    sample = make_sample(
        _quadrature(located, options), terms.matrix(stack), stack.values[offset] if offset else None
    )
    independent, partners, screening_notes = independent_terms(sample.Z, terms.names, free[1:])
    usable = np.append(True, independent)
    sample = sample.restrict(usable)
    hypotheses = build_hypotheses(terms, free, usable, by_term=options.is_papers_method)
    fits = make_fits(sample, located.xy, hypotheses.candidates, options)
    pairs = count_pairs(sample, located.xy, stack.areas.sum())
    selection = select_and_estimate(fits, pairs, options)
    names = list(compress(terms.names, independent))
    process, statistics, cautions = assess(fits, pairs, selection, options, names)
    notes = located.notes + empty_level_notes(terms, stack, located.rows)
    notes += screening_notes + cautions
    findings = gather_findings(terms, hypotheses, selection, fits.metric, partners, options.fdr)

    selection = _with_left_out_terms(selection, usable)
    fitted = rounded(intensity_of(terms, selection.estimate.coef, stack, offset))
    return Fit(
        State(
            terms=terms,
            coef=selection.estimate.coef,
            covariance=selection.estimate.covariance,
            clustering=process,
            path=selection.path,
            cells=replace(stack, values={FITTED: fitted}, levels={}),
            xy=located.xy,
            crs=maps.crs or pattern.crs or stack.window.crs,
            ranges={
                name: (float(values.min()), float(values.max()))
                for name, values in stack.values.items()
                if name not in stack.levels
            },
            options=_record(options, terms, offset, free),
            statistics=statistics | {"duplicates": _duplicates(located.xy)},
            notes=(*pattern.notes, *maps.notes, *stack.window.notes, *map(warn, notes)),
            sources=tuple(dict.fromkeys(pattern.sources + maps.sources + stack.window.sources)),
            version=__version__,
            findings=findings,
            unexplained=selection.unexplained and _as_stored(selection.unexplained, stack, fitted),
        )
    )


def prepare(
    points: Any,
    covariates: Any,
    window: Any,
    interactions: Pairs = None,
    squares: str | Iterable[str] | None = None,
    offset: str | None = None,
    unpenalised: str | Iterable[str] | None = None,
) -> tuple[Points, Covariates, Located, Terms, Bools]:
    """Read and match the inputs, build the terms, and mark the free ones. Bad input fails here."""
    pattern, maps, region = common_crs(
        read_points(points),
        read_covariates(covariates),
        None if window is None else read_window(window),
    )
    assert pattern is not None
    located = _locate(pattern, maps, region or pattern.window, offset)
    names = [name for name in maps if name != offset]
    terms = build_terms(located.stack, names, interactions, squares)
    return pattern, maps, located, terms, _free_terms(terms, as_names(unpenalised))


def _locate(
    pattern: Points, maps: Covariates, region: Window | None, offset: str | None
) -> Located:
    if offset is None:
        return locate(pattern, maps, region)
    if not isinstance(offset, str):
        raise InputError("offset must be the name of a layer. Read it with the other covariates.")
    require_names("offset", [offset], list(maps))
    return with_exposure(locate(pattern, maps, region), offset)


def _quadrature(located: Located, options: Options) -> Quadrature:
    if options.quadrature == "pixel" and options.clustering != "none":
        return pixel(located.stack, located.xy, LEAST_CELLS)
    return QUADRATURES[options.quadrature](located.stack, located.xy)


def _as_stored(pattern: Unexplained, stack: Stack, fitted: Floats) -> Unexplained:
    pattern = pattern.conserving(stack, fitted * stack.areas)
    return replace(pattern, broad=rounded(pattern.broad), whole=rounded(pattern.whole))


def _free_terms(terms: Terms, names: list[str]) -> Bools:
    require_names("unpenalised", names, list(dict.fromkeys(terms.covariates + terms.names)))
    return np.array([True] + [t.name in names or t.covariate in names for t in terms.items])


def _with_left_out_terms(selection: Selection, usable: Bools) -> Selection:
    def widen(coef: Floats) -> Floats:
        wide = np.zeros((*coef.shape[:-1], len(usable)))
        wide[..., usable] = coef
        return wide

    path = selection.path
    if path:
        path = replace(path, coef=widen(path.coef), null_coef=widen(path.null_coef))
    return replace(selection, estimate=selection.estimate.widened(usable), path=path)


def _record(options: Options, terms: Terms, offset: str | None, free: Bools) -> dict[str, Any]:
    """The keyword arguments that give this fit again."""
    mains = terms.items
    pairs = [[mains[k].covariate for k in term.factors] for term in terms.items if term.factors]
    return {name: np.asarray(value).tolist() for name, value in asdict(options).items()} | {
        "interactions": [list(p) for p in dict.fromkeys(map(tuple, pairs)) if p[0] != p[1]],
        "squares": [first for first, second in pairs if first == second],
        "offset": offset,
        "unpenalised": [name for name, kept in zip(terms.names, free[1:], strict=True) if kept],
    }


def _duplicates(xy: Floats) -> int:
    return len(xy) - len(np.unique(xy, axis=0))
