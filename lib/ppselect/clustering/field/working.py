"""The linear model that stands for the counts near one estimate."""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.field.precision import Precision
from ppselect.clustering.field.scales import Scales
from ppselect.clustering.moments import Sample

# The share of each term's information that the conjugate gradients may miss.
TOLERANCE = 1e-3
MAPS_AT_ONCE = 12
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


class WorkingModel:
    """Counts about `means`, which include the `field`, with a dispersion of `multiplicity`.

    Contrasts between the lattice's cells are weighted by P. Those within a cell are taken to be as
    clustered as that cell's count, which errs on the safe side.
    """

    def __init__(
        self,
        scales: Scales,
        counts: Floats,
        means: Floats,
        field: Floats,
        variances: Floats,
        multiplicity: float,
    ) -> None:
        self._lattice = lattice = scales.lattice
        self._row_weights = means / multiplicity
        self._row_errors = (counts - means) / multiplicity
        self.weights = lattice.totals(self._row_weights)
        self._errors = lattice.totals(self._row_errors)
        self._response = field + self._errors / np.maximum(self.weights, 1e-30)
        self._trust_within = 1 / (1 + variances[0] * self.weights)
        self.precision = Precision(scales, self.weights, variances)

    def equations(self, part: Sample, guess: Equations | None = None) -> Equations:
        """For a few terms. `guess` holds the same terms' equations at a nearby estimate."""
        averages = self._lattice.averages(part.Z, self._row_weights)
        # The response's energy grows with the number of cells, but its errors must stay small.
        tolerance = np.append(np.full(len(averages), TOLERANCE), 1 / len(self.weights))
        solved, products = self.precision.solve(
            np.vstack([averages, self._response]),
            tolerance,
            np.vstack([guess.instruments, guess.residual]) if guess else None,
        )
        score, information = self._within(part, averages)
        return Equations(
            score + products[:-1, -1],
            information + products[:-1, :-1],
            averages,
            solved[:-1],
            solved[-1],
        )

    def screen(self, sample: Sample, residual: Floats) -> Equations:
        """For many terms, given the `residual`. They are solved as uncorrelated mixtures, so that
        the small differences between similar terms keep their precision."""
        averages = self._lattice.averages(sample.Z, self._row_weights)
        values, vectors = np.linalg.eigh(self.precision.rough_products(averages))
        kept = values > LEAST_EIGENVALUE * values[-1]
        vectors, roots = vectors[:, kept], np.sqrt(values[kept])
        mixtures = (vectors / roots).T @ averages
        solved = np.vstack(
            [
                self.precision.solve(mixtures[start : start + MAPS_AT_ONCE], 10 * TOLERANCE)[0]
                for start in range(0, len(mixtures), MAPS_AT_ONCE)
            ]
        )
        products = self.precision.products(mixtures, solved)
        unmix = vectors * roots
        score, information = self._within(sample, averages)
        return Equations(
            score + averages @ residual,
            information + unmix @ products @ unmix.T,
            averages,
            unmix @ solved,
            residual,
        )

    def _within(self, part: Sample, averages: Floats) -> tuple[Floats, Floats]:
        if not self._lattice.shares_cells:
            return np.zeros(len(averages)), np.zeros((len(averages),) * 2)
        trust = self._trust_within[self._lattice.cell_of]
        errors = trust * self._row_errors
        score = np.append(errors.sum(), errors @ part.Z)
        information = part.sensitivity(trust * self._row_weights)
        trusted = averages * self._trust_within
        return score - trusted @ self._errors, information - (trusted * self.weights) @ averages.T
