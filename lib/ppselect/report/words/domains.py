"""The words for each kind of study. One that is not in `WORDS` gets those of the base class."""

from dataclasses import dataclass, field
from typing import ClassVar, cast

from ppselect.coordinates.systems import unit_name, unit_symbol
from ppselect.geometry.grid import plain_number
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.report.words.titles import title
from ppselect.results.fitted import FittedModel
from ppselect.study.area import Area
from ppselect.study.domain import Domain
from ppselect.study.lines import Lines
from ppselect.study.places import Places
from ppselect.study.replicates import FittedReplicates, PooledReplicates

OWN_INTERCEPTS = "Each {} has its own intercept, and the table has their average."
INDEPENDENT = "The points are taken as independent."
SHAPE_NAMES = {"thomas": "Thomas", "log-gaussian": "log-Gaussian", "cauchy": "Cauchy"}


@dataclass(frozen=True)
class DomainWords:
    """What the summary and the report say of a fit's places."""

    fitted: FittedModel
    # What validation leaves out, the first panel of the overview, and the fitted map's caption.
    held_out: ClassVar[str] = "blocks"
    overview: ClassVar[str] = "evidence"
    caption: ClassVar[str] = "The fitted map, with the observed points in black."
    # Whether that map includes the offset, so that the report needs one without it too.
    maps_offset: ClassVar[bool] = True
    # What the rows' weights add up to.
    extent: ClassVar[str] = "rows"

    def data(self) -> str:
        """What was fitted, within a sentence."""
        count, statistics = len(self.fitted.xy), self.fitted.statistics
        if "count" in statistics:
            return f"{statistics['count']:,.8g} cases in {count:,} counts"
        return f"{count:,} points"

    def integral(self) -> str:
        """How the intensity is integrated, as the end of a sentence."""
        return ""

    def dependence(self, by_field: list[str]) -> list[str]:
        """How the tests allow for it, given the procedure's sentences on a field."""
        fitted, levels = self.fitted, "Each row has a random level, for overdispersion."
        if not fitted.xy.any():
            return [levels if "count" in fitted.statistics else INDEPENDENT]
        if not fitted.likelihood.takes_field:
            return [
                "The tests are widened for a spatial field, whose variances are set by moments."
            ]
        return [*by_field, *period_words(fitted).dependence]

    def rows(self) -> str:
        return f"{self.fitted.options['quadrature']} quadrature"

    def points(self) -> str:
        count, statistics = len(self.fitted.xy), self.fitted.statistics
        if "count" in statistics:
            return f"{statistics['count']:,.8g}, in {count:,} counts"
        return f"{count}, with {statistics['duplicates']:.0f} duplicates"

    def facts(self) -> dict[str, str]:
        return {}

    def comparison(self) -> list[str]:
        """Sentences of the answer, on which places are compared with which."""
        return []

    def remarks(self) -> list[str]:
        return []

    def clustering(self) -> str:
        """How the points cluster, if that was allowed for."""
        fitted, clustering = self.fitted, self.fitted.clustering
        if not fitted.likelihood.takes_field:
            return "allowed for in the tests"
        text = "found" if fitted.has_field else "none found"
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
    overview, extent = "intensity", "area"

    def integral(self) -> str:
        if self.fitted.options["quadrature"] == "pixel":
            return " summed over the maps' cells"
        return " and Berman-Turner quadrature (Berman and Turner, 1992)"

    def facts(self) -> dict[str, str]:
        cells, grid = self.fitted.domain.cells, self.fitted.domain.grid
        area = plain_number((cells.areas * self.fitted.ground.area_scale(cells)).sum())
        sides = f"{grid.dx:.4g} × {grid.dy:.4g}{_in(unit_name(self.fitted.crs))}"
        return {"Window": f"area {area}{self._unit('²')}, in {len(cells):,} cells of {sides}"}

    def remarks(self) -> list[str]:
        unmapped = ", ".join(title(self.fitted, n) for n in self.fitted.terms.measures.unmapped)
        return [f"The maps are for an average {unmapped}."] * bool(unmapped)


class LinesWords(DomainWords):
    overview, extent = "intensity", "length"
    caption = "The lines, coloured by the fitted rate."

    def integral(self) -> str:
        return " summed over short pieces of the lines"

    def dependence(self, by_field: list[str]) -> list[str]:
        levels = "The tests also allow for a random level on each line, where there are enough."
        return [*super().dependence(by_field), levels]

    def clustering(self) -> str:
        return f"{super().clustering()}; the tests also allow for any differences between lines"

    def rows(self) -> str:
        return "pieces of line"

    def facts(self) -> dict[str, str]:
        lengths = cast(Lines, self.fitted.domain).lengths
        total = plain_number(lengths.sum()) + self._unit()
        return {"Window": f"lines of length {total}, in {len(lengths):,} pieces"}


class PlacesWords(DomainWords):
    caption = "The places, coloured by the fitted rate: the fitted count over the exposure."
    maps_offset, extent = False, "places"

    def dependence(self, by_field: list[str]) -> list[str]:
        levels = "The tests also allow for overdispersion, by a random level at each place."
        return [*super().dependence(by_field), *[levels] * bool(self.fitted.xy.any())]

    def rows(self) -> str:
        return "counts by place"

    def facts(self) -> dict[str, str]:
        counts = cast(Places, self.fitted.domain).table["count"]
        return {"Places": f"{len(counts):,}, of which {(counts == 0).sum():,} have a count of zero"}

    def clustering(self) -> str:
        levels = "each place has a level of its own, as in overdispersed counts"
        return f"{super().clustering()}; {levels}" if self.fitted.has_field else levels


class ReplicatesWords(DomainWords):
    """For replicates that share their slopes."""

    extent = "places"

    def data(self) -> str:
        level, count = list(self.fitted.replicates[0].counts.items())[-1]
        return f"{super().data()} in {count} replicates ({level})"

    def facts(self) -> dict[str, str]:
        counts = reversed(self.fitted.replicates[0].counts.items())
        return {"Replicates": ", in ".join(f"{count} of {level}" for level, count in counts)}

    def comparison(self) -> list[str]:
        return [f"{self._within()}, with the slopes taken to be the same in all."]

    def remarks(self) -> list[str]:
        return [OWN_INTERCEPTS.format("replicate")]

    def clustering(self) -> str:
        return "allowed for by a field"

    def _within(self) -> str:
        *_, level = self.fitted.replicates[0].counts
        stratum = likelihood_words(self.fitted).stratum.format(level=level)
        return f"Places are compared within each {stratum}"


class PooledReplicatesWords(ReplicatesWords):
    """For replicates whose slopes vary between units."""

    held_out = "sets of whole units"

    def comparison(self) -> list[str]:
        domain = self.fitted.replicates[0]
        return [
            f"{self._within()}. The effects are averages over the {domain.counts[domain.unit]} "
            f"values of {domain.unit}, and the tests allow for slopes that vary between those."
        ]

    def dependence(self, by_field: list[str]) -> list[str]:
        return [
            "The slopes' variation is estimated as in a mixed model (Breslow and Clayton, 1993). "
            "The tests take that model's variance or the jackknife's, whichever is larger, with "
            "the degrees of freedom of a small sample (Bell and McCaffrey, 2002)."
        ]

    def clustering(self) -> str:
        return f"allowed for by the spread between values of {self.fitted.replicates[0].unit}"


@dataclass(frozen=True)
class PeriodWords:
    """What is said of the periods, beside the words for the places. Nothing, if there are none."""

    facts: dict[str, str] = field(default_factory=dict)
    comparison: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    title: str = ""
    dependence: tuple[str, ...] = ()


def period_words(fitted: FittedModel) -> PeriodWords:
    if (periods := fitted.periods) is None:
        return PeriodWords()
    count, first, last = len(periods.shifts), min(periods.shifts), max(periods.shifts)
    facts = {"Periods": f"{count} with points, from {first} to {last}"}
    facts |= (
        {"Changing": ", ".join(title(fitted, n) for n in periods.changing)}
        if periods.changing
        else {}
    )
    if not any(periods.shifts.values()) and not fitted.likelihood.takes_field:
        return PeriodWords(facts, title=", over all periods")  # Matched sets span periods.
    comparison = (
        f"Places are compared within each of {count} periods. Why one period has more points than "
        "another is not asked."
    )
    remark = OWN_INTERCEPTS.format("period")
    dependence = ("The tests also allow for a new field in each period.",)
    return PeriodWords(facts, (comparison,), (remark,), ", over all periods", dependence)


WORDS: dict[type[Domain], type[DomainWords]] = {
    Area: AreaWords,
    Lines: LinesWords,
    Places: PlacesWords,
    FittedReplicates: ReplicatesWords,
    PooledReplicates: PooledReplicatesWords,
}


def domain_words(fitted: FittedModel) -> DomainWords:
    return WORDS.get(type(fitted.domain), DomainWords)(fitted)


def _in(unit: str | None, power: str = "") -> str:
    return f" {unit_symbol(unit)}{power}" if unit else ""
