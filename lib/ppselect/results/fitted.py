"""All that a fit knows. It is what gets saved, and what every method of `Fit` works from."""

from dataclasses import dataclass, replace
from typing import Any

from ppselect.arrays import Floats
from ppselect.clustering.field.surface import Unexplained
from ppselect.clustering.shapes import Clustering
from ppselect.coordinates.ground import Ground
from ppselect.design.terms import Terms
from ppselect.errors import InputError
from ppselect.geometry.source import Source
from ppselect.geometry.stack import Stack
from ppselect.inference.crude import BinnedRates
from ppselect.inference.findings import Finding
from ppselect.results.by_stratum import ByUnit, Periods
from ppselect.results.intensity import INTENSITY
from ppselect.solvers.path import Path
from ppselect.study.observations import Pieces

RUG_SIZE = 200


@dataclass(frozen=True, eq=False)
class FittedModel:
    """`coef` and `covariance` are on the standardised scale, with the intercept first.

    `cells` has the single column `INTENSITY`, and so have the `pieces` of a fit on lines.
    `suitability` is either without the offset. A fit to replicates has neither, and its `xy` lie
    side by side. A fit to tables has `at_sites` instead: the values at the points and then the
    background, with the offset and without. `ranges` are those of the continuous covariates, and
    `rugs` their values at the points. `unexplained` is None where no such pattern was found or
    kept, and in format 1. Formats 1 and 2 have no `binned_rates`, `suitability`, `at_sites` or
    `importance`.
    """

    terms: Terms
    coef: Floats
    covariance: Floats
    clustering: Clustering
    path: Path | None
    cells: Stack | None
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
    ground: Ground
    offset_is_count: bool
    rugs: dict[str, Floats]
    by_bic: bool
    binned_rates: dict[str, BinnedRates]
    pieces: Pieces | None
    periods: Periods | None
    units: ByUnit | None
    suitability: Stack | Pieces | None
    at_sites: Floats | None
    importance: dict[str, float] | None

    def without_offset(self) -> "FittedModel":
        if not self.options["offset"]:
            return self
        plain = self.suitability
        return replace(
            self,
            options=self.options | {"offset": None},
            cells=plain if isinstance(plain, Stack) else self.cells,
            pieces=plain if isinstance(plain, Pieces) else self.pieces,
            at_sites=None if self.at_sites is None else self.at_sites[::-1],
        )

    @property
    def lacks_suitability(self) -> bool:
        has_map = self.cells or self.pieces
        return bool(self.options["offset"] and has_map and self.suitability is None)

    def require_suitability(self) -> None:
        if self.lacks_suitability:
            raise InputError(
                f"This fit was saved by version {self.version}, with no map that leaves out the "
                "offset. Give the covariates as well, or fit it again."
            )

    @property
    def has_background(self) -> bool:
        return "background" in self.statistics

    @property
    def is_for_prediction(self) -> bool:
        return self.options.get("goal") == "predict"

    @property
    def mapped(self) -> Stack:
        if self.pieces:
            raise InputError(
                "This fit is on lines, so it has no grid, simulations or planar summaries. Use "
                "predict, to_geopackage or plot('field')."
            )
        if self.units:
            raise InputError(
                "Each replicate has its own coordinates, so this fit has no one map, simulation or "
                "planar summary. Give predict one replicate's maps, or use plot('maps')."
            )
        if self.cells is None:
            raise InputError(
                "This fit was made from tables, so it has no map. Give predict a table or maps."
            )
        return self.cells

    @property
    def fitted_values(self) -> Floats:
        return self.mapped.values[INTENSITY]

    def require_intensity(self) -> None:
        if self.has_background:
            raise InputError(
                "With a background the fit gives the points' odds against it, and no intensity. "
                "So it has no counts, simulations, residual map or pair correlation."
            )
