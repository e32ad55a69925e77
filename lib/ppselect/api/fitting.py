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
    """Select the covariates that explain where the points are, and estimate their effects.

    The model is a log-linear intensity, ρ(u) = offset(u) exp(βᵀz(u)). By default the terms z are
    selected at a false discovery rate of 10%, allowing for any clustering that they leave.

    Parameters
    ----------
    points : Points, path, DataFrame or array of shape (n, 2)
        The result of `read_points`, or anything that it reads.
    covariates : Covariates, path, list or dict, optional
        The result of `read_covariates`, or anything that it reads. Leave it out if the points and
        the background are tables that hold the values.
    window : Window, path or (xmin, xmax, ymin, ymax), optional
        Where points were looked for: anything that `read_window` reads. By default it is the window
        stored with the points, or else wherever all covariates have data. With lines, each point is
        moved to the nearest, and the intensity is per unit length.
    background : Points, path or DataFrame, optional
        Points that stand for where people looked, or for those at risk: controls, a target group or
        a random sample. The fit is then of the points' odds against them.
    method : {"lasso", "dantzig", "mle"}, default "lasso"
        The adaptive lasso, the adaptive Dantzig selector, or maximum likelihood, which keeps every
        term.
    clustering : {"auto", "none", "thomas", "log-gaussian", "cauchy"}, default "auto"
        "auto" allows for unexplained pattern at every scale. A named shape also fixes how the
        clusters are described and simulated. "none" takes the points as independent, as the paper's
        method does.
    quadrature : {"pixel", "berman-turner"}, default "pixel"
        How the intensity is integrated. "pixel" is exact for rasters.
    nu : float, default 1
        The power of the adaptive weights. Zero gives the plain lasso or Dantzig selector.
    l1_ratio : float in (0, 1], default 1
        Below 1 turns the lasso into the elastic net.
    lambdas : int or list of float, default 100
        The size of the default grid of penalties, or its values.
    dantzig_start : {"mle", "lasso"}, default "mle"
        Where the paper's Dantzig selector linearises the score.
    engine : {"fast", "reference"}, default "fast"
        "reference" runs the paper's method with statsmodels and cvxpy.
    fdr : float, default 0.1
        The share of false selections that is tolerated. The paper's method selects by BIC instead.
    goal : {"explain", "predict"}, default "explain"
        "explain" selects at the rate `fdr`. "predict" keeps and shrinks every term, so its terms
        are no evidence.
    hierarchy : bool, default False
        Whether a product enters only with its factors.
    interactions : "all" or list of pairs, optional
        The products to offer, as in `[("Ca", "pH")]` or `["Ca:pH"]`.
    squares : "all" or list of str, optional
        The covariates that get a quadratic term.
    curves : "all" or list of str, optional
        The covariates whose effect may be curved.
    log : list of str, optional
        The covariates that act through their logarithm, so that the ratio is for each doubling.
        Their values must be above zero. The default selection also offers it to any skewed map.
    offset : str, optional
        A layer to which the intensity is proportional, such as a population density. Give the
        amounts, not their logarithm.
    unpenalised : list of str, optional
        Covariates or terms that are always in the model.
    columns : list of str, optional
        The covariates to use: by default every map, or every column that both tables have. Beside
        maps it may name attributes of the lines, or columns of both tables.
    categorical : list of str, optional
        The covariates whose whole numbers are categories.
    distances : list of str, optional
        The covariates that hold a distance, and so may act only nearby. Those made from lines and
        points need not be listed.
    directions : list of str, optional
        The covariates that hold an angle in degrees, such as aspect.
    titles : dict, optional
        What sentences, tables and axes call each covariate, such as ``{"elev": "Elevation"}``.
        They are added to those that the maps were read with, and may name columns too.
    units : dict, optional
        Likewise the unit of each covariate, such as ``{"elev": "m"}``. Nothing is converted.
    compare : str, optional
        A column that puts the replicates in groups, such as stages of a disease. Each covariate
        then has a second candidate: that its slope differs between the groups.

    Returns
    -------
    Fit
        The selected model, with the evidence on every candidate.

    Raises
    ------
    InputError
        If the data or the options cannot be used. The message names the cause.

    Examples
    --------
    The synthetic warblers respond to elevation and canopy, and to nothing else.

    >>> import ppselect as pp
    >>> pp.write_example("example")
    >>> nests = pp.read_points("example/nests.csv", where={"species": "synthetic warbler"})
    >>> fit = pp.fit(nests, "example/*.tif", window="example/boundary.geojson")
    >>> fit.selected
    ['canopy', 'elevation']
    >>> fit.evidence.loc["elevation", "verdict"]
    'effect'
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
