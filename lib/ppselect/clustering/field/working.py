"""The linear model that stands for the counts near one estimate.

Given the field f, the counts y have the means μ. On the lattice, with the multiplicity m,

    W = diag(Σ V(μ)) / m,   e = Σ (y − μ) / m,   both summed over the rows of each cell,
    t = f + W⁻¹ e,          the working response, less the terms' present part Zβ.

To first order t = Z δ + g + ε, where δ is the error in β, the field g has the covariance K, and the
Poisson noise ε has W⁻¹ (Breslow and Clayton, 1993). Generalised least squares then gives

    P = (W⁻¹ + K)⁻¹,   r = P t,   the score U = Zᵀ r,   and its variance S = Zᵀ P Z.

Z holds each term's mean in each cell. Where a cell has several rows, their contrasts add a Poisson
score and information of their own, times 1 / (1 + σ²W). There σ² sums the variances that are not
of a trend.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.covariance import whitening
from ppselect.clustering.field.precision import Precision
from ppselect.clustering.field.scales import Scales
from ppselect.likelihood.base import Likelihood

# The share of a term's information that the last two steps of the conjugate gradients may add. Far
# less is then left.
TOLERANCE, SCREEN_TOLERANCE = 1e-3, 0.05
LEAST_EIGENVALUE = 1e-12


@dataclass(frozen=True, eq=False)
class Equations:
    """The quasi-score of some terms and its variance, with the maps that they came from.

    `averages` are the terms on the lattice. `instruments` are P times those, and `residual` is
    P times the working response, so the lattice's part of the score is `averages @ residual`.
    """

    score: Floats
    information: Floats
    averages: Floats
    instruments: Floats
    residual: Floats

    def of(self, kept: Bools) -> "Equations":
        score, information = self.score[kept], self.information[kept][:, kept]
        return Equations(
            score, information, self.averages[kept], self.instruments[kept], self.residual
        )


class WorkingModel:
    """Counts about `means`, which include the `field`, with a dispersion of `multiplicity`.

    Contrasts between the lattice's cells are weighted by P. Those within a cell are taken to be as
    clustered as that cell's count, which errs on the safe side. Rows at one place share all of the
    field, so their contrasts have only Poisson noise.
    """

    def __init__(
        self,
        scales: Scales,
        likelihood: Likelihood,
        means: Floats,
        field: Floats,
        variances: Floats,
        multiplicity: float,
    ) -> None:
        self._lattice = lattice = scales.lattice
        self.surplus = float(means.sum() / likelihood.n_points)
        self.row_weights = likelihood.variance_function(means) / multiplicity
        self._row_errors = (likelihood.counts - means) / multiplicity
        self.weights = lattice.totals(self.row_weights)
        self._errors = lattice.totals(self._row_errors)
        self._response = field + self._errors / np.maximum(self.weights, 1e-30)
        # The response's energy grows with the number of cells, but its errors must stay small.
        self._response_tolerance = 0.2 / len(self.weights)
        self._trust_within = 1 / (1 + scales.of_clusters(variances) * self.weights)
        self.precision = Precision(scales, self.weights, variances)

    def equations(self, submodel: Likelihood, guess: Equations | None = None) -> Equations:
        """For a few terms. `guess` holds the same terms' equations at a nearby estimate."""
        submodel = submodel.centred(self.row_weights)
        averages = self._lattice.averages(submodel.Z, self.row_weights)
        tolerance = np.append(np.full(len(averages), TOLERANCE), self._response_tolerance)
        solved, products = self.precision.solve(
            np.vstack([averages, self._response]),
            tolerance,
            np.vstack([guess.instruments, guess.residual]) if guess else None,
        )
        return Equations(
            self._score_within(submodel, averages) + products[:-1, -1],
            self._information_within(submodel, averages) + products[:-1, :-1],
            averages,
            solved[:-1],
            solved[-1],
        )

    def rescored(self, submodel: Likelihood, stale: Equations) -> Equations:
        """A new score beside the old information, which is enough to take a step."""
        submodel = submodel.centred(self.row_weights)
        averages = self._lattice.averages(submodel.Z, self.row_weights)
        response, guess = self._response[None], stale.residual[None]
        residual = self.precision.solve(response, self._response_tolerance, guess)[0][0]
        score = self._score_within(submodel, averages) + averages @ residual
        return replace(stale, score=score, averages=averages, residual=residual)

    def screen(
        self, likelihood: Likelihood, residual: Floats, guess: Equations | None
    ) -> Equations:
        """For many terms, given the `residual`. They are solved as uncorrelated mixtures, so that
        the small differences between similar terms keep their precision."""
        likelihood = likelihood.centred(self.row_weights)
        averages = self._lattice.averages(likelihood.Z, self.row_weights)
        white, unwhite = whitening(self.precision.rough_products(averages), LEAST_EIGENVALUE)
        solved, products = self.precision.solve(
            white.T @ averages, SCREEN_TOLERANCE, white.T @ guess.instruments if guess else None
        )
        return Equations(
            self._score_within(likelihood, averages) + averages @ residual,
            self._information_within(likelihood, averages) + unwhite @ products @ unwhite.T,
            averages,
            unwhite @ solved,
            residual,
        )

    def by_row(self, submodel: Likelihood, equations: Equations) -> Floats:
        """P times each term and, in the last column, times the working response."""
        cells, submodel = self._lattice.cell_of, submodel.centred(self.row_weights)
        trust, weights = self._trust_within, np.maximum(self.weights, 1e-30)
        solved = np.vstack([equations.instruments, equations.residual]) / weights
        between = solved - trust * np.vstack([equations.averages, self._errors / weights])
        products = np.empty((len(between), len(cells)))
        columns: list[Any] = [
            1.0,
            *submodel.Z.T,
            self._row_errors / np.maximum(self.row_weights, 1e-30),
        ]
        within = trust[cells]
        for product, means, values in zip(products, between, columns, strict=True):
            np.multiply(means[cells] + within * values, self.row_weights, out=product)
        if submodel.groups.shares_places:
            for product, values in zip(products[1:], columns[1:], strict=True):
                contrasts = submodel.groups.within_places(values, self.row_weights)
                product += (1 - within) * self.row_weights * contrasts
        return products.T

    def _score_within(self, submodel: Likelihood, averages: Floats) -> Floats | float:
        if not self._lattice.shares_cells:
            return 0.0
        errors = self._trust_within[self._lattice.cell_of] * self._row_errors
        score = np.append(errors.sum(), errors @ submodel.Z)
        if contrasts := submodel.within_places(self.row_weights):
            score[1:] += (self._row_errors - errors) @ contrasts.Z
        return score - averages @ (self._trust_within * self._errors)

    def _information_within(self, submodel: Likelihood, averages: Floats) -> Floats | float:
        if not self._lattice.shares_cells:
            return 0.0
        weights = self._trust_within[self._lattice.cell_of] * self.row_weights
        total = submodel.sensitivity(weights)
        if contrasts := submodel.within_places(self.row_weights):
            total[1:, 1:] += contrasts.sensitivity(self.row_weights - weights)[1:, 1:]
        return total - (averages * (self._trust_within * self.weights)) @ averages.T
