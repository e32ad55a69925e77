"""Quasi-likelihood selection: estimate the clustering, select terms, and repeat."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.candidates import Penalty, Quadratic
from ppselect.clustering.estimates import (
    ROUGH,
    Refit,
    calibrated,
    composite_criteria,
    poisson_estimate,
    quasi_refit,
)
from ppselect.clustering.moments import Covariance, Sample
from ppselect.clustering.pairs import PairCounts
from ppselect.clustering.shapes import SHAPES, Clustering
from ppselect.solvers.blocks import column_moments
from ppselect.solvers.path import Path
from ppselect.solvers.threads import single_threaded

MOST_ROUNDS = 10

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Selection:
    """`settled` is False where composite BIC chose among the supports that kept recurring."""

    refit: Refit
    clustering: Clustering
    path: Path | None
    settled: bool = True


class _Visit(NamedTuple):
    support: Bools
    clustering: Clustering
    covariance: Covariance
    coef: Floats


@single_threaded
def select(
    sample: Sample, pairs: PairCounts, penalty: Penalty, shapes: Sequence[str] = SHAPES
) -> Selection:
    """Start with no penalised term: a model with every term would absorb the clustering."""
    deviation = column_moments(np.ascontiguousarray(sample.Z))[1]
    scale = np.append(1.0, np.where(deviation > 0, deviation, 1.0))
    # The extended BIC's allowance for the number of candidates, with γ = 1/4.
    entry_cost = np.log(max(int((~penalty.free).sum()), 1)) / 2

    def estimate_clustering(coef: Floats) -> tuple[Clustering, Covariance]:
        means = sample.means(coef)
        clustering = pairs.fit(sample.as_map(means), shapes)
        return clustering, Covariance(sample, clustering, means)

    support, coef = penalty.free, np.zeros(len(scale))
    coef[support] = poisson_estimate(sample.restrict(support))[0]
    visited: list[_Visit] = []
    for round_number in range(MOST_ROUNDS):
        clustering, covariance = estimate_clustering(coef)
        visited.append(_Visit(support, clustering, covariance, coef))
        score, information = covariance.quasi(sample, coef, ROUGH.solve)
        quadratic = Quadratic(score, information, coef, scale, sample.n_points)
        # At first the covariates' own effects pass for clustering, which would keep them out.
        chosen, path = quadratic.choose(penalty, support, entry_cost if round_number else 0.0)
        logger.info("Round %d: %d terms", round_number + 1, np.count_nonzero(chosen[1:]))
        settled = np.array_equal(chosen, support)
        # The lenient first round is no part of a cycle.
        earlier = [i for i, visit in enumerate(visited) if i and (visit.support == chosen).all()]
        if settled or earlier:
            visited = visited[-1 if settled else earlier[0] :]
            break
        support, coef = chosen, quasi_refit(sample, covariance, chosen, precision=ROUGH).coef

    best = visited[0]
    if not settled:
        best = min(
            visited,
            key=lambda visit: composite_criteria(sample, covariance, visit.support)[
                "composite_bic"
            ],
        )
    refit = quasi_refit(sample, best.covariance, best.support, best.coef)
    return Selection(calibrated(sample, best.covariance, refit), best.clustering, path, settled)
