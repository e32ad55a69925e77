"""The words for each kind of study. One that is not in `WORDS` gets those of the base class."""

from dataclasses import dataclass
from typing import ClassVar, cast

from ppselect.coordinates.systems import unit_name, unit_symbol
from ppselect.geometry.grid import plain_number
from ppselect.results.fitted import FittedModel
from ppselect.study.area import Area
from ppselect.study.domain import Domain
from ppselect.study.lines import Lines
from ppselect.study.replicates import FittedReplicates

OWN_INTERCEPTS = "Each {} has its own intercept, and the table has their average."
SHAPE_NAMES = {"thomas": "Thomas", "log-gaussian": "log-Gaussian", "cauchy": "Cauchy"}


@dataclass(frozen=True)
class DomainWords:
    """What the summary and the report say of a fit's places, and of any periods."""

    fitted: FittedModel
    # The first panel of the overview, and the caption of the fitted map.
    overview: ClassVar[str] = "evidence"
    caption: ClassVar[str] = "The fitted map, with the observed points in black."

    def rows(self) -> str:
        return f"{self.fitted.options['quadrature']} quadrature"

    def held_out(self) -> str:
        """What validation leaves out."""
        return "blocks"

    def facts(self) -> dict[str, str]:
        if not (periods := self.fitted.periods):
            return {}
        first, last = min(periods.shifts), max(periods.shifts)
        return {
            "Periods": f"{len(periods.shifts)} with points, from {first} to {last}",
            "Changing": ", ".join(periods.changing),
        }

    def comparison(self) -> list[str]:
        """Sentences of the answer, on which places are compared with which."""
        if not (periods := self.fitted.periods):
            return []
        return [
            f"Places are compared within each of {len(periods.shifts)} periods. Why one period has "
            "more points than another is not asked."
        ]

    def remarks(self) -> list[str]:
        return [OWN_INTERCEPTS.format("period")] if self.fitted.periods else []

    def clustering(self) -> str:
        """How the points cluster, if that was allowed for."""
        fitted, clustering = self.fitted, self.fitted.clustering
        text = "found" if fitted.unexplained else "none found"
        if not clustering.is_poisson:
            values = [f"{name} {value:.3g}" for name, value in clustering.parameters.items()]
            text = ", ".join([SHAPE_NAMES[clustering.shape], *values]) + self._unit()
        if (deviation := fitted.statistics.get("trend_sd", 0)) >= 0.01:
            trend = f"a broad trend, of standard deviation {deviation:.2g} in log intensity"
            text = trend if clustering.is_poisson else f"{text}; about {trend}"
        if clustering.multiplicity > 1.01:
            text += f"; duplicates multiply the Poisson variance by {clustering.multiplicity:.2f}"
        return text

    def _unit(self, power: str = "") -> str:
        return _in(self.fitted.ground.unit(self.fitted.crs), power)


class AreaWords(DomainWords):
    overview = "intensity"

    def facts(self) -> dict[str, str]:
        cells, grid = self.fitted.domain.cells, self.fitted.domain.grid
        area = plain_number((cells.areas * self.fitted.ground.area_scale(cells)).sum())
        sides = f"{grid.dx:.4g} × {grid.dy:.4g}{_in(unit_name(self.fitted.crs))}"
        window = f"area {area}{self._unit('²')}, in {len(cells):,} cells of {sides}"
        return {"Window": window} | super().facts()

    def remarks(self) -> list[str]:
        unmapped = ", ".join(self.fitted.terms.measures.unmapped)
        return super().remarks() + [f"The maps are for an average {unmapped}."] * bool(unmapped)


class LinesWords(DomainWords):
    overview = "intensity"
    caption = "The lines, coloured by the fitted rate."

    def rows(self) -> str:
        return "pieces of line"

    def facts(self) -> dict[str, str]:
        lengths = cast(Lines, self.fitted.domain).lengths
        total = plain_number(lengths.sum()) + self._unit()
        return {"Window": f"lines of length {total}, in {len(lengths):,} pieces"} | super().facts()


class ReplicatesWords(DomainWords):
    @property
    def _domain(self) -> FittedReplicates:
        return self.fitted.replicates[0]

    def held_out(self) -> str:
        return "sets of whole units" if self._domain.is_pooled else "blocks"

    def facts(self) -> dict[str, str]:
        counts = reversed(self._domain.counts.items())
        return {"Replicates": ", in ".join(f"{count} of {level}" for level, count in counts)}

    def comparison(self) -> list[str]:
        counts, unit = self._domain.counts, self._domain.unit
        within = f"Places are compared within each {list(counts)[-1]}"
        if not self._domain.is_pooled:
            return [f"{within}, with the slopes taken to be the same in all."]
        return [
            f"{within}. The effects are averages over the {counts[unit]} values of {unit}, and the "
            "tests allow for slopes that vary between those."
        ]

    def remarks(self) -> list[str]:
        return [OWN_INTERCEPTS.format("replicate")]

    def clustering(self) -> str:
        between = f"the spread between values of {self._domain.unit}"
        return f"allowed for by {between if self._domain.is_pooled else 'a field'}"


WORDS: dict[type[Domain], type[DomainWords]] = {
    Area: AreaWords,
    Lines: LinesWords,
    FittedReplicates: ReplicatesWords,
}


def domain_words(fitted: FittedModel) -> DomainWords:
    return WORDS.get(type(fitted.domain), DomainWords)(fitted)


def _in(unit: str | None, power: str = "") -> str:
    return f" {unit_symbol(unit)}{power}" if unit else ""
