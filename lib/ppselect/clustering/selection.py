"""Quasi-likelihood selection: estimate the clustering, select terms, and repeat."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.candidates import Penalty, Quadratic
from ppselect.clustering.estimates import (
    FINE,
    ROUGH,
    Estimate,
    calibrated,
    composite_criteria,
    error_maps,
    poisson_estimate,
    quasi_estimate,
)
from ppselect.clustering.moments import Covariance, Sample
from ppselect.clustering.pairs import PairCounts
from ppselect.clustering.shapes import SHAPES, Clustering
from ppselect.solvers.blocks import column_moments
from ppselect.solvers.path import Path
from ppselect.solvers.threads import single_threaded

MOST_ROUNDS = 10
CG_TOLERANCE = 0.03

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Selection:
    """`settled` is False where composite BIC chose among the supports that kept recurring."""

    estimate: Estimate
    clustering: Clustering
    path: Path | None
    settled: bool = True


class _Model(NamedTuple):
    """All that follows from one support."""

    support: Bools
    coef: Floats
    clustering: Clustering
    covariance: Covariance
    quadratic: Quadratic


class Selector:
    """Selects on one pattern. Penalties that visit the same support share the work on it."""

    def __init__(self, sample: Sample, pairs: PairCounts, shapes: Sequence[str] = SHAPES) -> None:
        self._sample, self._pairs, self._shapes = sample, pairs, shapes
        deviation = column_moments(np.ascontiguousarray(sample.Z))[1]
        self._scale = np.append(1.0, np.where(deviation > 0, deviation, 1.0))
        self._models: dict[bytes, _Model] = {}
        self._answers: dict[bytes, Estimate] = {}

    @single_threaded
    def select(self, penalty: Penalty) -> Selection:
        # The extended BIC's allowance for the number of candidates, with γ = 1/4.
        entry_cost = np.log(max(int((~penalty.free).sum()), 1)) / 2
        # Start with no penalised term, since a model with every term absorbs the clustering.
        # There the covariates' own effects pass for clustering, so the first round is lenient.
        support, _ = self._model(penalty.free).quadratic.choose(penalty, penalty.free, 0.0)
        visited: dict[bytes, Path] = {}
        while support.tobytes() not in visited and len(visited) < MOST_ROUNDS:
            logger.info("Round %d: %d terms", len(visited) + 1, np.count_nonzero(support[1:]))
            key = support.tobytes()
            support, visited[key] = self._model(support).quadratic.choose(
                penalty, support, entry_cost
            )

        keys = list(visited)
        if support.tobytes() in visited:
            keys = keys[keys.index(support.tobytes()) :]
        best = keys[0] if len(keys) == 1 else self._least_composite_bic(keys)
        model = self._models[best]
        if best not in self._answers:
            self._answers[best] = self._finish(model)
        return Selection(
            self._answers[best], model.clustering, visited[best], settled=len(keys) == 1
        )

    def _finish(self, model: _Model) -> Estimate:
        part, covariance = self._sample.restrict(model.support), model.covariance
        estimate = quasi_estimate(part, covariance, poisson_estimate(part), model.coef, FINE)
        return calibrated(part, covariance, estimate).widened(model.support)

    def _least_composite_bic(self, keys: list[bytes]) -> bytes:
        """All are scored with the clustering of the largest, so that the scores compare."""
        supports = {key: self._models[key].support for key in keys}
        covariance = self._models[max(keys, key=lambda key: supports[key].sum())].covariance
        scores = {
            key: composite_criteria(self._sample, covariance, support)["composite_bic"]
            for key, support in supports.items()
        }
        return min(keys, key=scores.__getitem__)

    def _model(self, support: Bools) -> _Model:
        if support.tobytes() not in self._models:
            sample, part = self._sample, self._sample.restrict(support)
            estimate, clustering, covariance = self._alternate(part)
            coef = estimate.widened(support).coef
            score, information = covariance.quasi(sample, coef, CG_TOLERANCE)
            self._models[support.tobytes()] = _Model(
                support,
                estimate.coef,
                clustering,
                covariance,
                Quadratic(score, information, coef, self._scale, sample.n_points),
            )
        return self._models[support.tobytes()]

    def _alternate(self, part: Sample) -> tuple[Estimate, Clustering, Covariance]:
        """Fit the clustering and then the coefficients, twice."""
        estimate = poisson = poisson_estimate(part)
        for _ in range(2):
            means = part.means(estimate.coef)
            absorbed = error_maps(part, estimate.coef, estimate.covariance)
            clustering = self._pairs.fit(part.as_map(means), self._shapes, absorbed)
            covariance = Covariance(part, clustering, means)
            estimate = quasi_estimate(part, covariance, poisson, estimate.coef, ROUGH)
            if clustering.is_poisson:
                break
        return estimate, clustering, covariance
