"""The page of one projection."""

from pathlib import Path

from ppselect.report.images import embedded
from ppselect.report.pages import percent, write_page
from ppselect.report.plots.projections import area_in_words, projection_figures
from ppselect.report.words.titles import label
from ppselect.results.fitted import FittedModel
from ppselect.results.predicting.projection import Projection


def write_projection_page(
    fitted: FittedModel, projection: Projection, path: Path, title: str, remarks: list[str]
) -> None:
    figures = projection_figures(fitted, projection)
    write_page(
        "projection.html",
        path,
        title=title,
        fitted=fitted,
        projection=projection,
        answer=projection_in_words(fitted, projection),
        remarks=remarks,
        offset=label(fitted, fitted.options["offset"] or ""),
        kept=f"{100 * (1 - projection.omission):g}%",
        images={name: embedded(figure) for name, figure in figures.items()},
    )


def projection_in_words(fitted: FittedModel, projection: Projection) -> list[str]:
    def words(area: float) -> str:
        return area_in_words(area, fitted.crs or projection.suitability.crs)

    sentences = []
    if projection.suitable:
        sentences.append(f"On these maps, {words(projection.suitable.area)} are suitable.")
    if areas := projection.areas:
        today, then = (areas["kept"] + areas[fate] for fate in ("lost", "gained"))
        growth = projection.growth
        change = "" if growth is None else f" ({growth:+.0%})".replace("-", "−")
        sentences.append(
            f"Where today's maps reach too, the suitable area goes from {words(today)} to "
            f"{words(then)}{change}: {words(areas['lost'])} are lost, and {words(areas['gained'])} "
            "gained."
        )
    elif projection.suitable:
        sentences.append("The fit has no map of these places today, so no change is given.")
    else:
        sentences.append("This fit has no one map of today, so no threshold or change is given.")
    if not projection.outside_any:
        return [*sentences, "Every covariate in the model stays within its fitted range."]
    shares = ", ".join(
        f"{label(fitted, n)} in {percent(s)}" for n, s in projection.outside.items() if s
    )
    return [
        *sentences,
        f"In {percent(projection.outside_any)} of the area the model extrapolates, and the map is "
        f"a guess there. Beyond the fitted range: {shares}.",
    ]
