"""Parametric pair correlation functions g. `Clustering` gives their equations.

g(r) is how many times more often two points lie r apart than independent ones would (Møller and
Waagepetersen, 2004).
"""

import math
from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats

SHAPES = ("thomas", "log-gaussian", "cauchy")


@dataclass(frozen=True)
class Clustering:
    """A pair correlation with g(0) = 1 + `peak`, and the excess variance due to duplicates.

    With s = `scale`:

    - thomas: g(r) = 1 + peak exp(−r² / 4s²), where peak = 1 / (4πκs²)
    - cauchy: g(r) = 1 + peak (1 + r² / 4s²)^(−3/2), where peak = 1 / (8πκs²)
    - log-gaussian: g(r) = exp(σ² exp(−r / s)), where σ² = log(1 + peak)
    - poisson: g(r) = 1

    `multiplicity` is the mean number of points at a point's own location.
    """

    shape: str = "poisson"
    peak: float = 0.0
    scale: float = 0.0
    multiplicity: float = 1.0

    @property
    def is_poisson(self) -> bool:
        return self.shape == "poisson"

    @property
    def parameters(self) -> dict[str, float]:
        """The process's usual parameters."""
        if self.is_poisson:
            return {}
        if self.shape == "log-gaussian":
            return {"variance": math.log1p(self.peak), "scale": self.scale}
        cluster_area = (4 if self.shape == "thomas" else 8) * math.pi * self.scale**2
        return {"kappa": 1 / (cluster_area * self.peak), "scale": self.scale}

    def excess(self, r: Floats) -> Floats:
        """g(r) − 1."""
        if self.is_poisson:
            return np.zeros(np.shape(r))
        return excess(self.shape, self.peak, r / self.scale)

    def reach(self, share: float) -> float:
        """The distance at which g − 1 has fallen to this share of its peak."""
        if self.shape == "thomas":
            return 2 * self.scale * math.sqrt(-math.log(share))
        if self.shape == "cauchy":
            return 2 * self.scale * math.sqrt(share ** (-2 / 3) - 1)
        return self.scale * math.log(math.log1p(self.peak) / math.log1p(share * self.peak))


def excess(shape: str, peak: float | Floats, distance: Floats) -> Floats:
    """g − 1 at a distance given in units of the scale."""
    if shape == "thomas":
        return peak * np.exp(-(distance**2) / 4)
    if shape == "cauchy":
        return peak * (1 + distance**2 / 4) ** -1.5
    return np.expm1(np.log1p(peak) * np.exp(-distance))
