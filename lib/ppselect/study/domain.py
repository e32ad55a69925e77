"""Where points could be: what every kind of study answers for.

A domain is made once, with the covariates of its places. `Domain.fitted` gives the same places with
the single column `INTENSITY`, and that is what a fitted model keeps. The base class offers only a
map of the unexplained pattern. So a new kind overrides what it has, and the rest gets a refusal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.clustering.field.surface import Unexplained
from ppselect.coordinates.ground import Ground
from ppselect.design.align import amounts
from ppselect.design.terms import Terms
from ppselect.errors import NotOfferedError
from ppselect.geometry.grid import Grid, bounds_of
from ppselect.geometry.periods import Period
from ppselect.geometry.stack import Stack, Table
from ppselect.geometry.window import Window

INTENSITY = "intensity"
NO_THRESHOLD = "A threshold is not offered with dates, replicates or lines."


@dataclass(frozen=True, eq=False)
class Formula:
    """ρ(u) = offset(u) exp(βᵀz(u) + shift), with one of the `shifts` for each stratum.

    `group` is the compared group that the places belong to, if slopes differ between groups.
    """

    terms: Terms
    coef: Floats
    offset: str | None
    shifts: Sequence[float] = (0.0,)
    group: str | None = None

    def of(self, table: Table) -> Floats:
        """For each row of a table of covariates, at the common intercept."""
        if self.group is not None:
            table = table.with_level(str(self.terms.measures.compared), self.group)
        with np.errstate(over="ignore"):
            intensity = np.exp(self.terms.predictor(self.coef, table))
        return intensity * amounts(table, self.offset) if self.offset else intensity

    def at(self, table: Table, xy: Floats) -> Floats:
        """For a domain's own rows, which lie at `xy`. NaN where it is unknown."""
        return self.of(table) * np.exp(self.shifts[0])


@dataclass(frozen=True, eq=False)
class PeriodIntercepts:
    """The covariates that are `changing`, and each period's intercept less the common one."""

    changing: tuple[str, ...]
    shifts: dict[Period, float]


class Domain:
    """The places of one kind of study."""

    # Why it has no raster, and what to do instead.
    no_raster: ClassVar[str] = ""
    # The warning for a covariate that the strata's intercepts leave nothing of.
    absorbed: ClassVar[str] = ""
    # Whether its covariates came from maps. A table of cell centres is then predicted as a map.
    is_mapped: ClassVar[bool] = True

    def fitted(self, formula: Formula) -> "Domain":
        """The same places, with the fitted intensity in the place of the covariates."""
        raise NotImplementedError

    def replicate_of(self, n_rows: int) -> Ints:
        """For each row, in ascending order. A study without replicates is one."""
        return np.zeros(n_rows, dtype=int)

    def period_intercepts(self, shifts: Sequence[float]) -> PeriodIntercepts | None:
        """None, unless the maps change with time."""
        return None

    def in_period(self, date: Period) -> "Domain":
        """With the maps as they are at one date."""
        raise NotOfferedError("No map of this fit changes with time. Leave out time=.")

    @property
    def cells(self) -> Stack:
        """Its raster."""
        raise NotOfferedError(self.no_raster)

    @property
    def grid(self) -> Grid:
        """A grid that covers it."""
        return self.cells.grid

    @property
    def window(self) -> Window | None:
        """Its boundary, if it has an area."""
        return None

    def prediction(self, crs: str | None, region: Window | None) -> Any:
        """What `Fit.predict` gives for the fitted places, or for those in the `region`."""
        raise NotOfferedError(self.no_raster)

    def integral(self, ground: Ground, region: Window | None) -> float:
        """The expected number of points, in the `region` if there is one."""
        raise NotOfferedError(self.no_raster)

    def at_points(self, xy: Floats) -> Floats:
        """The fitted values at the fit's own points, which lie at `xy`."""
        raise NotOfferedError(NO_THRESHOLD)

    def at_background(self, n_points: int) -> Floats:
        """The fitted values at the background's sites, where it has no raster to score against."""
        raise NotOfferedError(self.no_raster)

    def new_places(self, source: Any) -> Any:
        """What `Fit.predict` was given, as a table of sites if this kind takes it for one."""
        return source

    def require_shapes(self) -> None:
        """Refuse, unless it is made of lines or counted places."""
        raise NotOfferedError(
            "Only a fit on lines or to counts, with no replicates, has a GeoPackage. Use predict."
        )

    def mapped_field(
        self, pattern: Unexplained, ground: Ground, xy: Floats, conserve: bool
    ) -> Unexplained | None:
        """The unexplained pattern, moved from the ground's plane to the map around the rows `xy`.

        With `conserve`, it leaves the expected number of points as it is.
        """
        return pattern.on_map(ground, Grid.covering(bounds_of(xy), 150, 150))

    def with_field(self, pattern: Unexplained, conserve: bool) -> "Domain":
        """With the fitted intensity multiplied by the unexplained pattern."""
        return self

    def require_field(self) -> None:
        """Refuse, if it can keep no unexplained pattern."""
