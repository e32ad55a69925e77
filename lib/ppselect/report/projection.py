"""The page of one projection."""

from pathlib import Path

from ppselect.report.images import embedded
from ppselect.report.pages import percent, write_page
from ppselect.report.plots.projections import area_in_words, scenario_figures
from ppselect.results.fitted import State
from ppselect.results.predicting.projection import Scenario


def write_projection_page(
    state: State, scenario: Scenario, path: Path, title: str, omission: float, remarks: list[str]
) -> None:
    figures = scenario_figures(state, scenario)
    write_page(
        "projection.html",
        path,
        title=title,
        state=state,
        scenario=scenario,
        answer=projection_in_words(state, scenario),
        remarks=remarks,
        kept=f"{100 * (1 - omission):g}%",
        images={name: embedded(figure) for name, figure in figures.items()},
    )


def projection_in_words(state: State, scenario: Scenario) -> list[str]:
    def words(area: float) -> str:
        return area_in_words(area, state.crs or scenario.suitability.crs)

    sentences = []
    if scenario.suitable:
        sentences.append(f"On these maps, {words(scenario.suitable.area)} are suitable.")
    if areas := scenario.areas:
        today, then = (areas["kept"] + areas[fate] for fate in ("lost", "gained"))
        change = "" if scenario.growth is None else f" ({scenario.growth:+.0%})".replace("-", "−")
        sentences.append(
            f"Where today's maps reach too, the suitable area goes from {words(today)} to "
            f"{words(then)}{change}: {words(areas['lost'])} are lost, and {words(areas['gained'])} "
            "gained."
        )
    elif scenario.suitable:
        sentences.append("The fit has no map of these places today, so no change is given.")
    else:
        sentences.append("This fit has no one map of today, so no threshold or change is given.")
    if not scenario.outside_any:
        return [*sentences, "Every covariate in the model stays within its fitted range."]
    shares = ", ".join(f"{n} in {percent(s)}" for n, s in scenario.outside.items() if s)
    return [
        *sentences,
        f"In {percent(scenario.outside_any)} of the area the model extrapolates, and the map is "
        f"a guess there. Beyond the fitted range: {shares}.",
    ]
