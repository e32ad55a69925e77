"""The statistics of an estimate, and what its user must be told."""

import numpy as np

from ppselect.clustering.estimates import (
    Estimate,
    composite_criteria,
    effective_points,
    poisson_estimate,
)
from ppselect.clustering.moments import Covariance, Sample
from ppselect.clustering.pairs import PairCounts
from ppselect.clustering.selection import Selection
from ppselect.model.options import Options
from ppselect.solvers.api import NO_MLE, path_notes

# The factor on the variance of the count beyond which a pattern is plainly clustered.
PLAIN_INFLATION = 1.5
FEW_EFFECTIVE_POINTS = 20


def assess(
    sample: Sample, pairs: PairCounts, selection: Selection, options: Options, names: list[str]
) -> tuple[dict[str, float], list[str]]:
    estimate, clustering = selection.estimate, selection.clustering
    means = sample.means(estimate.coef)
    covariance = Covariance(sample, clustering, means)
    effective = effective_points(sample, covariance, estimate.coef)
    statistics = {
        "loglik": sample.loglik(estimate.coef),
        "effective_points": effective,
        **composite_criteria(sample, covariance, np.diag(estimate.covariance) > 0),
    }

    notes = path_notes(selection.path) if selection.path else []
    if not estimate.mle_exists and NO_MLE not in notes:
        notes.append(NO_MLE)
    if NO_MLE not in notes and sample.Z.shape[1] >= sample.n_points:
        notes.append(
            f"There are more terms than points ({sample.Z.shape[1]} and an intercept, against "
            f"{sample.n_points:.0f}), so ridge estimates gave the adaptive weights."
        )
    if not selection.settled:
        notes.append(
            "The selection did not settle on one set of terms, so some are borderline. "
            "Composite BIC chose among the sets that recurred."
        )
    if not estimate.solved:
        notes.append(
            "The quasi-likelihood equations did not settle. The estimates are the Poisson "
            "likelihood's, with standard errors that allow for the clustering."
        )
    if not clustering.is_poisson and effective < min(FEW_EFFECTIVE_POINTS, sample.n_points / 2):
        notes.append(
            f"The window holds too few clusters to select from: the {sample.n_points:.0f} points "
            f"carry about as much information on broad trends as {effective:.0f} independent "
            "ones. Real effects may be missed, and the intervals may be too narrow."
        )
    if not clustering.is_poisson and (turned := _turned_terms(sample, estimate, names)):
        notes.append(
            f"Allowing for clustering reverses the sign of {', '.join(map(repr, turned))}. The "
            "estimate compares nearby places; across the whole window the association is opposite."
        )
    if options.clustering == "none":
        found = Covariance(sample, pairs.fit(sample.as_map(means)), means)
        inflation = sample.n_points / effective_points(sample, found, estimate.coef)
        if inflation > PLAIN_INFLATION:
            harm = "" if options.method == "mle" else "the selection is too generous and "
            notes.append(
                f"The points are clustered: their count varies {inflation:.1f} times as much as "
                f"that of independent points. So {harm}the intervals are too narrow. "
                "Set clustering to 'auto' to allow for it."
            )
    return statistics, notes


def _turned_terms(sample: Sample, estimate: Estimate, names: list[str]) -> list[str]:
    """The terms whose Poisson estimate lies clearly on the other side of zero."""
    support = np.diag(estimate.covariance) > 0
    poisson = poisson_estimate(sample.restrict(support)).widened(support)
    opposed = -np.sign(estimate.coef) * poisson.coef > 2 * np.sqrt(np.diag(poisson.covariance))
    return [name for name, turned in zip(names, opposed[1:], strict=True) if turned]
