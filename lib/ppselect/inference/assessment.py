"""The statistics of an estimate, and what its user must be told."""

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.covariance import Covariance
from ppselect.clustering.estimates import composite_criteria, effective_points
from ppselect.clustering.field.surface import Unexplained
from ppselect.clustering.pairs import PairCounts
from ppselect.clustering.shapes import Clustering
from ppselect.errors import MinorWarning
from ppselect.inference.estimation import Selection
from ppselect.inference.selection.fits import Fits
from ppselect.options import Options
from ppselect.solvers.api import NO_MLE, path_notes

# The factor on the variance of the count beyond which a pattern is plainly clustered.
PLAIN_INFLATION = 1.5
FEW_EFFECTIVE_POINTS = 20


def assess(
    fits: Fits,
    pairs: PairCounts | None,
    selection: Selection,
    pattern: Unexplained | None,
    options: Options,
    names: list[str],
    by_bic: bool,
) -> tuple[Clustering, dict[str, float], list[str]]:
    """The clusters about the broad trend, the statistics, and the warnings. There are no `pairs`
    to describe the clusters by with a background, or on lines."""
    support = fits.support(selection.model)
    submodel, coef = fits.likelihood.restrict(support), selection.estimate.coef[support]
    trend = np.zeros(len(submodel.weights))
    clustering = selection.clustering or Clustering(multiplicity=fits.multiplicity)
    if pattern:
        trend = pattern.broad.ravel()[fits.field.scales.lattice.cell_of]
    means = submodel.means(submodel.calibrated(coef, trend), trend)
    if pairs and pattern and not selection.clustering:
        clustering = pairs.fit(submodel.as_map(means), options.shapes)

    covariance = Covariance(submodel, clustering, means)
    effective = effective_points(submodel, covariance, means)
    statistics = {
        "loglik": submodel.loglik(coef),
        "effective_points": effective,
        "trend_sd": float(np.sqrt(np.cov(trend, aweights=submodel.weights, ddof=0))),
    }
    if options.goal == "predict":
        criteria = dict.fromkeys(("composite_bic", "composite_aic", "effective_terms"), np.nan)
        return clustering, statistics | criteria, []
    statistics |= composite_criteria(submodel, covariance, fits.poisson(selection.model).coef)

    notes = _solver_notes(fits, selection, by_bic)
    if not clustering.is_poisson and effective < min(FEW_EFFECTIVE_POINTS, submodel.n_points / 2):
        notes.append(
            f"The window holds too few clusters to select from: the {submodel.n_points:.0f} points "
            f"carry about as much information on broad trends as {effective:.0f} independent "
            "ones. Real effects may be missed, and the intervals may be too narrow."
        )
    if pattern and (turned := _turned_terms(fits, selection, names)):
        notes.append(
            f"Allowing for clustering reverses the sign of {', '.join(map(repr, turned))}. The "
            "estimate compares nearby places; across the whole window the association is opposite."
        )
    is_field_estimate = pattern and options.method != "mle"
    if is_field_estimate and (field_fit := fits.field_fit(selection.model)).overshoots:
        notes.append(
            f"The slopes imply {field_fit.surplus:.2g} times as many points as there are, in "
            "places that hold few or none. Do not trust them or the map. Look for extreme "
            "values of the selected terms."
        )
    if options.clustering == "none" and (
        sign := _sign_of_clustering(fits, pairs, selection, means)
    ):
        harm = "" if options.method == "mle" else "the selection is too generous and "
        notes.append(
            f"The points are clustered: {sign}. So {harm}the intervals are too narrow. "
            "Set clustering to 'auto' to allow for it."
        )
    return clustering, statistics, notes


def _sign_of_clustering(
    fits: Fits, pairs: PairCounts | None, selection: Selection, means: Floats
) -> str | None:
    likelihood = fits.likelihood
    if pairs is None:
        is_plain = fits.field_fit(selection.model).moments.shows_clustering()
        return "they gather more than the model explains" if is_plain else None
    found = Covariance(likelihood, pairs.fit(likelihood.as_map(means)), means)
    inflation = likelihood.n_points / effective_points(likelihood, found, means)
    if inflation <= PLAIN_INFLATION:
        return None
    return f"their count varies {inflation:.1f} times as much as that of independent points"


def _solver_notes(fits: Fits, selection: Selection, by_bic: bool) -> list[str]:
    estimate, likelihood = selection.estimate, fits.likelihood
    notes = path_notes(selection.path) if selection.path else []
    if not by_bic:
        notes = list(map(MinorWarning, notes))  # The path only proposes.
    if not estimate.mle_exists and NO_MLE not in notes:
        notes.append(NO_MLE)
    if NO_MLE not in notes and likelihood.Z.shape[1] >= likelihood.n_points:
        notes.append(
            f"There are more terms than points ({likelihood.Z.shape[1]} and an intercept, against "
            f"{likelihood.n_points:.0f}), so ridge estimates gave the adaptive weights."
        )
    if not selection.settled:
        notes.append(
            "The selection did not settle on one set of terms, so some are borderline. Each of "
            "those selected passes its test."
        )
    if not estimate.solved:
        notes.append(
            "The equations for the slopes and the unexplained pattern did not settle, so the "
            "estimates are rough. Try fewer terms."
        )
    return notes


def _turned_terms(fits: Fits, selection: Selection, names: list[str]) -> list[str]:
    """The clear terms whose Poisson estimate lies clearly on the other side of zero."""
    estimate, model = selection.estimate, selection.model
    poisson = fits.poisson(model).padded(fits.support(model))
    is_clear, other = (
        np.abs(e.coef) > 2 * np.sqrt(np.diag(e.covariance)) for e in (estimate, poisson)
    )
    opposed = is_clear & other & (estimate.coef * poisson.coef < 0)
    return [name for name, turned in zip(names, opposed[1:], strict=True) if turned]
