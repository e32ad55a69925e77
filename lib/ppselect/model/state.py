"""All that a fit knows. It is what gets saved, and what every method of `Fit` works from."""

from dataclasses import dataclass
from typing import Any

from ppselect.arrays import Floats
from ppselect.clustering.shapes import Clustering
from ppselect.design.terms import Terms
from ppselect.geometry.intensity import Intensity
from ppselect.geometry.source import Source
from ppselect.geometry.stack import Stack
from ppselect.solvers.path import Path

FITTED = "intensity"


@dataclass(frozen=True, eq=False)
class State:
    """`coef` and `covariance` are on the standardised scale, with the intercept first.

    `cells` has the single column `FITTED`. `ranges` are those of the continuous covariates.
    """

    terms: Terms
    coef: Floats
    covariance: Floats
    clustering: Clustering
    path: Path | None
    cells: Stack
    xy: Floats
    crs: str | None
    ranges: dict[str, tuple[float, float]]
    options: dict[str, Any]
    statistics: dict[str, float]
    notes: tuple[str, ...]
    sources: tuple[Source, ...]
    version: str

    @property
    def fitted(self) -> Floats:
        return self.cells.values[FITTED]

    @property
    def intensity(self) -> Intensity:
        return Intensity.on(self.cells, self.fitted)

    @property
    def mean_counts(self) -> Floats:
        """The map of the expected number of points in each cell."""
        return self.cells.spread(self.fitted * self.cells.areas, fill=0.0)
