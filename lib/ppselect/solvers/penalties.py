"""The penalty λ_j that each term gets at a given λ, from the size of its initial estimate.

With β̃_j for that estimate, and x₊ = max(x, 0)::

    adaptive:  λ_j = λ |β̃_j|^−ν                          (Zou, 2006),
    SCAD:      λ_j = min(λ, (aλ − |β̃_j|)₊ / (a − 1))     (Fan and Li, 2001),
    MC+:       λ_j = (λ − |β̃_j| / γ)₊                    (Zhang, 2010).

The last two are those penalties' slopes at the initial estimate, which is one step of the local
linear approximation (Zou and Li, 2008). `sizes` holds the absolute values of the β̃_j, and the λ_j
have shape (n_lambdas, terms). Let g be the gradient of the loss at the model with no penalised
term. A grid starts at the least λ for which::

    l1_ratio λ_j ≥ |g_j|  for every j.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats
from ppselect.solvers.path import lambda_grid

PENALTIES = ("adaptive", "scad", "mc+")
# Fan and Li's a for SCAD, and the usual γ for MC+, with the bound that each must exceed.
CONCAVITY = {"scad": 3.7, "mc+": 3.0}
LEAST_CONCAVITY = {"scad": 2, "mc+": 1}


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


@dataclass(frozen=True, eq=False)
class Scad(Penalty):
    """λ_j = min(λ, (aλ − size_j)₊ / (a − 1)): the slope of SCAD at the initial estimate."""

    sizes: Floats
    a: float

    def levels(self, lambdas: Floats) -> Floats:
        column = lambdas[:, None]
        return np.clip((self.a * column - self.sizes) / (self.a - 1), 0, column)

    def reaching(self, levels: Floats) -> Floats:
        return np.maximum(levels, ((self.a - 1) * levels + self.sizes) / self.a)


@dataclass(frozen=True, eq=False)
class McPlus(Penalty):
    """λ_j = (λ − size_j / γ)₊: the slope of MC+ at the initial estimate."""

    sizes: Floats
    gamma: float

    def levels(self, lambdas: Floats) -> Floats:
        return np.maximum(lambdas[:, None] - self.sizes / self.gamma, 0)

    def reaching(self, levels: Floats) -> Floats:
        return levels + self.sizes / self.gamma


def make_penalty(name: str, sizes: Floats, nu: float, concavity: float | None) -> Penalty:
    """`nu` is for the adaptive weights, and `concavity` for the others."""
    if name == "adaptive":
        return Adaptive(adaptive_weights(sizes, nu))
    return {"scad": Scad, "mc+": McPlus}[name](sizes, concavity or CONCAVITY[name])


def adaptive_weights(sizes: Floats, nu: float) -> Floats:
    """sizes^−ν, and large but finite where a size is zero."""
    return 1 / np.maximum(sizes**nu, 1e-100)
