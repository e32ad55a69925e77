"""The penalty λ_j that each term gets at a given λ, from the size of its initial estimate."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats
from ppselect.solvers.path import lambda_grid


class Penalty(ABC):
    """It covers the penalised terms alone, or groups of them."""

    @abstractmethod
    def levels(self, lambdas: Floats) -> Floats:
        """λ_j, with a row for each λ. It never falls as λ rises."""

    @abstractmethod
    def reaching(self, levels: Floats) -> Floats:
        """For each term, the least λ at which λ_j is as large as its entry of `levels`."""

    def grid(self, scores: Floats, size: int, l1_ratio: float) -> Floats:
        """Down from the least λ at which the lasso has no penalised term. `scores` are the sizes
        of the loss's gradient at that model."""
        return lambda_grid(self.reaching(scores / l1_ratio).max(initial=0) or 1.0, size)


@dataclass(frozen=True, eq=False)
class Adaptive(Penalty):
    """λ_j = λ w_j."""

    weights: Floats

    def levels(self, lambdas: Floats) -> Floats:
        return np.outer(lambdas, self.weights)

    def reaching(self, levels: Floats) -> Floats:
        return levels / self.weights


def adaptive_weights(sizes: Floats, nu: float) -> Floats:
    """sizes^−ν, and large but finite where a size is zero."""
    return 1 / np.maximum(sizes**nu, 1e-100)
