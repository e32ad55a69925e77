"""Your own estimators and point processes for the paper's study.

Write a function here, and name it in the config:

    snakemake --config "estimators=[relaxed]" "processes=[poisson,matern]"

After an edit to this file, the workflow fits again all that rests on it. docs/own-method.md walks
through the two examples below.
"""

import warnings

import numpy as np

import ppselect as pp


def relaxed(pattern):
    """The relaxed lasso (Meinshausen, 2007): the lasso picks terms, and a weaker one refits them.

    An estimator takes a pattern on its quadrature: the terms `Z`, the `weights`, the `counts`, and
    the points `xy`. It returns 1 + p coefficients with the intercept's first, and an exact zero
    for each term that it leaves out.
    """

    def plain_lasso(Z, lambdas=None):
        with warnings.catch_warnings():
            # The plain lasso has no adaptive weights, so it need not hear that there is no MLE.
            warnings.filterwarnings("ignore", "No unique maximum likelihood")
            return pp.lasso_path(Z, pattern.weights, pattern.counts, lambdas, nu=0)

    path = plain_lasso(pattern.Z)
    best, least_bic = path.null_coef, path.null_bic
    # BIC chooses both λ, from every fourth value of the path, and the refit's share of it.
    for level, coef in zip(path.lambdas[1::4], path.coef[1::4], strict=True):
        terms = np.flatnonzero(coef[1:])
        refit = plain_lasso(pattern.Z[:, terms], level * np.array([1, 0.3, 0.1, 0.01]))
        if refit.best_index is not None and refit.bic[refit.best_index] < least_bic:
            best, least_bic = np.zeros_like(coef), refit.bic[refit.best_index]
            best[[0, *(1 + terms)]] = refit.best_coef
    return best


def matern(intensity, rng, kappa=4e-4, radius=30):
    """A Matérn cluster process: `kappa` parents per m², with offspring in a disc about each.

    A process takes the true intensity, a map in points per m², and a NumPy generator for all its
    random numbers. It returns an (n, 2) array of points. Those outside the window are dropped.
    """
    xmin, xmax, ymin, ymax = intensity.grid.bounds
    # Parents beyond the edge have offspring inside it.
    low, high = np.array([xmin, ymin]) - radius, np.array([xmax, ymax]) + radius
    parents = rng.uniform(low, high, (rng.poisson(kappa * np.prod(high - low)), 2))

    # Make the process at the map's highest intensity, and thin it to that of each place.
    peak = np.nanmax(intensity.values)
    centres = np.repeat(parents, rng.poisson(peak / kappa, len(parents)), axis=0)
    distance = radius * np.sqrt(rng.random(len(centres)))
    angle = rng.uniform(0, 2 * np.pi, len(centres))
    xy = centres + np.column_stack([distance * np.cos(angle), distance * np.sin(angle)])
    return xy[peak * rng.random(len(xy)) < intensity.at(xy)]
