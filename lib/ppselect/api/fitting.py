"""`fit`: from points and maps to a selected model."""

import inspect
import logging
from typing import Any

from ppselect.api.result import Fit
from ppselect.inference.procedures.choice import prepare
from ppselect.options import Options
from ppselect.results.assembly import fitted_model
from ppselect.solvers.threads import single_threaded

logger = logging.getLogger(__name__)


@single_threaded
def fit(
    points: Any,
    covariates: Any = None,
    window: Any = None,
    *,
    background: Any = None,
    **options: Any,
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
    procedure = prepare(points, covariates, window, background, Options(**options))
    data, terms = procedure.analysis.observations, procedure.analysis.terms
    logger.info("%d points, %d rows, %d terms", len(data.xy), len(data.table), len(terms))
    return Fit(fitted_model(procedure, procedure.infer()), procedure)


# So that `help` and completion show each option, with its default, in the place of **options.
*_arguments, _ = inspect.signature(fit).parameters.values()
fit.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [*_arguments, *inspect.signature(Options).parameters.values()], return_annotation=Fit
)
