"""The statistics of an estimate, and what its user must be told."""

import numpy as np

from ppselect.clustering.estimates import composite_criteria, effective_points
from ppselect.clustering.moments import Covariance
from ppselect.clustering.pairs import PairCounts
from ppselect.clustering.selection.fits import Fits
from ppselect.clustering.shapes import Clustering
from ppselect.errors import Aside
from ppselect.model.estimation import Selection
from ppselect.model.options import Options
from ppselect.solvers.api import NO_MLE, path_notes

# The factor on the variance of the count beyond which a pattern is plainly clustered.
PLAIN_INFLATION = 1.5
FEW_EFFECTIVE_POINTS = 20


def assess(
    fits: Fits, pairs: PairCounts, selection: Selection, options: Options, names: list[str]
) -> tuple[Clustering, dict[str, float], list[str]]:
    """The clusters about the broad trend, the statistics, and the warnings."""
    estimate, sample = selection.estimate, fits.sample
    support = fits.candidates.support(selection.members)
    part, coef = sample.restrict(support), estimate.coef[support]
    trend = np.zeros(len(part.weights))
    clustering = selection.clustering or Clustering(multiplicity=fits.model.multiplicity)
    if selection.unexplained:
        trend = selection.unexplained.broad.ravel()[fits.model.scales.lattice.cell_of]
    means = part.means(coef) * np.exp(trend)
    means *= part.n_points / means.sum()
    if selection.unexplained and not selection.clustering:
        clustering = pairs.fit(part.as_map(means), options.shapes)

    covariance = Covariance(part, clustering, means)
    effective = effective_points(part, covariance, means)
    statistics = {
        "loglik": part.loglik(coef),
        "effective_points": effective,
        **composite_criteria(part, covariance, fits.poisson(selection.members).coef),
        "trend_sd": float(np.sqrt(np.cov(trend, aweights=part.weights, ddof=0))),
    }
    notes = _solver_notes(fits, selection, options)
    if not clustering.is_poisson and effective < min(FEW_EFFECTIVE_POINTS, part.n_points / 2):
        notes.append(
            f"The window holds too few clusters to select from: the {part.n_points:.0f} points "
            f"carry about as much information on broad trends as {effective:.0f} independent "
            "ones. Real effects may be missed, and the intervals may be too narrow."
        )
    if selection.unexplained and (turned := _turned_terms(fits, selection, names)):
        notes.append(
            f"Allowing for clustering reverses the sign of {', '.join(map(repr, turned))}. The "
            "estimate compares nearby places; across the whole window the association is opposite."
        )
    if options.clustering == "none":
        found = Covariance(part, pairs.fit(part.as_map(means)), means)
        inflation = part.n_points / effective_points(part, found, means)
        if inflation > PLAIN_INFLATION:
            harm = "" if options.method == "mle" else "the selection is too generous and "
            notes.append(
                f"The points are clustered: their count varies {inflation:.1f} times as much as "
                f"that of independent points. So {harm}the intervals are too narrow. "
                "Set clustering to 'auto' to allow for it."
            )
    return clustering, statistics, notes


def _solver_notes(fits: Fits, selection: Selection, options: Options) -> list[str]:
    estimate, sample = selection.estimate, fits.sample
    notes = path_notes(selection.path) if selection.path else []
    if not options.is_papers_method:
        notes = list(map(Aside, notes))  # The path only proposes.
    if not estimate.mle_exists and NO_MLE not in notes:
        notes.append(NO_MLE)
    if NO_MLE not in notes and sample.Z.shape[1] >= sample.n_points:
        notes.append(
            f"There are more terms than points ({sample.Z.shape[1]} and an intercept, against "
            f"{sample.n_points:.0f}), so ridge estimates gave the adaptive weights."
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
    estimate, members = selection.estimate, selection.members
    poisson = fits.poisson(members).widened(fits.candidates.support(members))
    own, other = (np.abs(e.coef) > 2 * np.sqrt(np.diag(e.covariance)) for e in (estimate, poisson))
    opposed = own & other & (estimate.coef * poisson.coef < 0)
    return [name for name, turned in zip(names, opposed[1:], strict=True) if turned]
