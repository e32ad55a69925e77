"""All that a fit knows. It is what gets saved, and what every method of `Fit` works from."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from ppselect.arrays import Floats
from ppselect.clustering.field.surface import Unexplained
from ppselect.clustering.shapes import Clustering
from ppselect.coordinates.ground import Ground
from ppselect.design.terms import Terms
from ppselect.errors import NotOfferedError
from ppselect.geometry.source import Source
from ppselect.geometry.stack import Stack
from ppselect.inference.binned_rates import BinnedRates
from ppselect.inference.checks import Check
from ppselect.inference.findings import Finding
from ppselect.likelihood.base import Likelihood
from ppselect.solvers.path import Path
from ppselect.study.domain import Domain, Formula, PeriodIntercepts
from ppselect.study.replicates import FittedReplicates

# The procedures of version 0.1, which gave no verdicts. Only saved fits have them.
FIRST_SEARCH, FIRST_MLE = "first search", "first mle"


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A fit without its covariates.

    Attributes
    ----------
    domain, likelihood, procedure : the three choices. The domain holds the fitted intensity, and
        the procedure is known by its name.
    suitability : the domain without the offset. None in formats 1 and 2, if there is an offset.
    periods, unit_slopes : of a fit to dated points, and of one to replicates.
    terms, coef, covariance : the estimate, on the standardised scale, with the intercept first.
    checks : of the assumptions. Formats 1 to 3 have none.
    unexplained : the field and the nuisance terms. None where there are none, and in format 1.
    ranges, rugs, binned_rates : for each covariate its range, some of its values at the points, and
        the rate observed along it. Formats 1 and 2 have no `binned_rates` or `importance`.
    xy : the points. Those of replicates lie side by side.
    dropped_offset : the offset that `without_offset` took away.
    """

    domain: Domain
    likelihood: type[Likelihood]
    procedure: str
    suitability: Domain | None
    periods: PeriodIntercepts | None
    unit_slopes: pd.DataFrame | None

    terms: Terms
    coef: Floats
    covariance: Floats
    path: Path | None
    findings: tuple[Finding, ...]
    checks: tuple[Check, ...]
    importance: dict[str, float] | None
    clustering: Clustering
    unexplained: Unexplained | None
    statistics: dict[str, float]

    ranges: dict[str, tuple[float, float]]
    rugs: dict[str, Floats]
    binned_rates: dict[str, BinnedRates]
    xy: Floats
    crs: str | None
    ground: Ground
    offset_is_count: bool

    options: dict[str, Any]
    notes: tuple[str, ...]
    sources: tuple[Source, ...]
    version: str
    dropped_offset: str | None = None

    @property
    def formula(self) -> Formula:
        return Formula(self.terms, self.coef, self.options["offset"])

    @property
    def has_field(self) -> bool:
        """Whether one was found, so that the slopes compare nearby places."""
        return bool(self.unexplained and self.unexplained.has_field)

    @property
    def covariates_in_use(self) -> list[str]:
        """Those of the non-zero terms, the largest term's first."""
        slopes = self.coef[1:]
        by_size = [j for j in np.argsort(-np.abs(slopes), kind="stable").tolist() if slopes[j]]
        return list(dict.fromkeys(n for j in by_size for n in sorted(self.terms.covariates_of(j))))

    @property
    def intensity_cells(self) -> Stack:
        """The raster of a fit that has an intensity on an area."""
        self.require_intensity()
        return self.domain.cells

    @property
    def replicates(self) -> tuple[FittedReplicates, pd.DataFrame]:
        """With each unit's own slopes."""
        if self.unit_slopes is None:
            raise NotOfferedError("This fit has no replicates. Read the points with replicates=.")
        return cast(FittedReplicates, self.domain), self.unit_slopes

    def without_offset(self) -> "FittedModel":
        """As if the offset were 1 everywhere."""
        options = self.options | {"offset": None}
        dropped = self.options["offset"] or self.dropped_offset
        domain = self.suitability or self.domain
        return replace(self, options=options, domain=domain, dropped_offset=dropped)

    def require_suitability(self) -> None:
        if self.suitability is None:
            raise NotOfferedError(
                f"This fit was saved by version {self.version}, with no map that leaves out the "
                "offset. Give the covariates as well, or fit it again."
            )

    def require_intensity(self) -> None:
        if not self.likelihood.has_intensity:
            raise NotOfferedError(
                "With a background the fit gives the points' odds against it, and no intensity. "
                "So it has no counts, simulations, residual map or pair correlation."
            )
