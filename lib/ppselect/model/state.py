"""All that a fit knows. It is what gets saved, and what every method of `Fit` works from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ppselect.arrays import Floats
from ppselect.clustering.field.surface import Unexplained
from ppselect.clustering.shapes import Clustering
from ppselect.design.terms import Terms
from ppselect.geometry.intensity import Intensity
from ppselect.geometry.source import Source
from ppselect.geometry.stack import Stack
from ppselect.model.evidence import Finding
from ppselect.solvers.path import Path

FITTED = "intensity"


@dataclass(frozen=True, eq=False)
class State:
    """`coef` and `covariance` are on the standardised scale, with the intercept first.

    `cells` has the single column `FITTED`. `ranges` are those of the continuous covariates.
    `unexplained` is None where no such pattern was found or looked for, and in format 1.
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
    findings: tuple[Finding, ...]
    unexplained: Unexplained | None

    @property
    def fitted(self) -> Floats:
        return self.cells.values[FITTED]

    @cached_property
    def with_trend(self) -> Floats:
        """The intensity that the clusters lie about: the covariates' part and the broad trend."""
        if self.unexplained is None:
            return self.fitted
        return self.fitted * self.unexplained.factor(self.cells, broad=True)

    @property
    def intensity(self) -> Intensity:
        return Intensity.on(self.cells, self.with_trend)

    def mean_counts(self, intensity: Floats) -> Floats:
        """The map of the expected number of points in each cell."""
        return self.cells.spread(intensity * self.cells.areas, fill=0.0)
