"""`fit`: from points and maps to a selected model."""

import logging
from typing import Any

from numpy.typing import ArrayLike

from ppselect.api.result import Fit
from ppselect.design.terms import Pairs
from ppselect.inference.analysis import Names, prepare
from ppselect.options import Options, grid_or_size
from ppselect.results.assembly import fitted_model
from ppselect.solvers.threads import single_threaded

logger = logging.getLogger(__name__)


@single_threaded
def fit(
    points: Any,
    covariates: Any = None,
    window: Any = None,
    *,
    interactions: Pairs = None,
    squares: Names = None,
    offset: str | None = None,
    unpenalised: Names = None,
    method: str = "lasso",
    clustering: str = "auto",
    quadrature: str = "pixel",
    nu: float = 1.0,
    l1_ratio: float = 1.0,
    lambdas: ArrayLike | None = None,
    dantzig_start: str = "mle",
    engine: str = "fast",
    fdr: float = 0.1,
    curves: Names = None,
    hierarchy: bool = False,
    goal: str = "explain",
    background: Any = None,
    columns: Names = None,
    categorical: Names = None,
    distances: Names = None,
    directions: Names = None,
    compare: str | None = None,
) -> Fit:
    """Select and estimate the terms of a log-linear intensity, ρ(u) = offset(u) exp(βᵀz(u)).

    Parameters
    ----------
    points : the result of `read_points`, or anything it reads: an (n, 2) array, a data frame.
    covariates : the result of `read_covariates`, or anything it reads. Leave it out if the points
        and the background are tables that hold the values.
    window : (xmin, xmax, ymin, ymax), or anything `read_window` reads. By default the window
        stored with the points, or else wherever all covariates have data. With lines, the points
        are moved to the nearest, and the intensity is per unit length.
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
    curves : "all", or the covariates whose effect may be curved.
    hierarchy : whether a product enters only with its factors.
    goal : "explain" selects at the rate `fdr`. "predict" keeps and shrinks every term, so that
        its terms are no evidence.
    background : points that stand for where people looked, or for those at risk: controls, a
        target group or a random sample. The fit is then the points' odds against them.
    columns : the covariates to use; by default every map, or every column that both tables have.
        Beside maps it may name attributes of the lines, or columns of both tables.
    categorical : the covariates whose whole numbers are categories.
    distances : the covariates that hold a distance, and so may act only nearby. Those made from
        lines and points need not be listed.
    directions : the covariates that hold an angle in degrees, such as aspect.
    compare : a column that puts the replicates in groups, such as stages of a disease. Each
        covariate then has a second candidate: that its slope differs between the groups.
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
        goal,
        hierarchy,
    )
    analysis = prepare(
        points,
        covariates,
        window,
        options,
        interactions=interactions,
        squares=squares,
        curves=curves,
        offset=offset,
        unpenalised=unpenalised,
        background=background,
        columns=columns,
        categorical=categorical,
        distances=distances,
        directions=directions,
        compare=compare,
    )
    data = analysis.observations
    rows = "sites" if data.has_background else "cells"
    logger.info(
        "%d points, %d %s, %d terms", len(data.xy), len(data.table), rows, len(analysis.terms)
    )
    return Fit(fitted_model(analysis, options), (analysis, options))
