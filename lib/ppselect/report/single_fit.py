"""The report of one fit: a single file that can be sent on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ppselect.errors import MinorWarning, if_offered
from ppselect.inference.findings import by_strength
from ppselect.outputs.names import folder_name
from ppselect.report.images import embedded
from ppselect.report.pages import write_page
from ppselect.report.plots.panels import PANELS, plot
from ppselect.report.plots.projections import area_in_words, binary_figure
from ppselect.report.words.domains import domain_words
from ppselect.report.words.effects import differing
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.report.words.methods import methods
from ppselect.report.words.procedures import procedure_words
from ppselect.report.words.summary import summarise
from ppselect.report.words.tables import readable_evidence
from ppselect.report.words.titles import label
from ppselect.results.fitted import FittedModel
from ppselect.results.predicting.suitable import BinaryMap

# Covariates that are left out are drawn only to fill the first few places.
MOST_EFFECTS, FEW_EFFECTS = 16, 4
KINDS = (*PANELS, "replicates", "maps", "suitable")


def pdf_name(kind: str, covariate: str | None = None) -> str:
    return f"figure_{kind}{f'_{folder_name(covariate)}' if covariate else ''}.pdf"


@dataclass(frozen=True, eq=False)
class Trials:
    """What needs the data, which a saved fit lacks. `scores` and `placebo` come from
    `Fit.validate` and `Fit.placebo`, if they were run, and `problems` say why one was not. The
    `overview` is the short form of `explore`, as HTML."""

    scores: pd.DataFrame | None
    placebo: pd.DataFrame | None
    problems: Sequence[str]
    overview: str | None


def write_fit_report(
    fitted: FittedModel,
    path: Path,
    title: str,
    trials: Trials,
    suitable: BinaryMap | None,
    pdf: bool,
) -> None:
    """With the map of the `suitable` places, if there is one. With `pdf`, each figure is also
    written beside the page."""

    def source_of(figure: Figure, kind: str, covariate: str | None = None) -> str:
        return embedded(figure, path.with_name(pdf_name(kind, covariate)) if pdf else None)

    def image(
        kind: str, covariate: str | None = None, width: float = 5.4, height: float = 0
    ) -> str:
        figure = plot(fitted, kind, covariate)
        if width:
            figure.set_size_inches(width, height or 0.7 * width)
        return source_of(figure, kind, covariate)

    summary, words, evidence = (
        summarise(fitted),
        procedure_words(fitted),
        by_strength(fitted.findings),
    )
    tested = [each.candidate for each in differing(fitted) + evidence]
    used = words.leading_covariates() + fitted.covariates_in_use
    n_effects = min(max(len({*used}), FEW_EFFECTS), MOST_EFFECTS)
    used += [name for name in tested if name in fitted.binned_rates]
    used = [name for name in dict.fromkeys(used) if name != fitted.terms.measures.compared]
    # Each is wanted if this is true, and is drawn with these sizes if the study offers it.
    plots: dict[str, tuple[object, dict[str, float]]] = {
        "intensity": (True, {}),
        "suitability": (fitted.options["offset"] and domain_words(fitted).maps_offset, {}),
        "unexplained": (fitted.unexplained, {}),
        "field": (fitted.unexplained, {"width": 8}),
        "residuals": (not fitted.unexplained, {}),
        "pair-correlation": (True, {}),
        "path": (fitted.path, {}),
        "criterion": (fitted.path, {}),
        "replicates": (True, {"width": 0}),
        "maps": (True, {"width": 0}),
        words.leading_plot: (
            len(summary.evidence),
            {"width": 7, "height": 1.2 + 0.28 * min(len(evidence), 25)},
        ),
    }
    images = {
        kind: source
        for kind, (is_wanted, sizes) in plots.items()
        if is_wanted and (source := if_offered(partial(image, kind, None, **sizes)))
    }
    if suitable:
        images["suitable"] = source_of(binary_figure(fitted, suitable), "suitable")
    write_page(
        "fit.html",
        path,
        title=title,
        fitted=fitted,
        summary=summary,
        procedure=words,
        domain=domain_words(fitted),
        likelihood=likelihood_words(fitted),
        cautions=[
            *(note for note in summary.other_notes if not isinstance(note, MinorWarning)),
            *trials.problems,
        ],
        suitable=suitable and area_in_words(suitable.area, suitable.crs),
        asides=[note for note in fitted.notes if isinstance(note, MinorWarning)],
        evidence=readable_evidence(fitted, evidence),
        shown=len(summary.evidence),
        table=summary.coefficients.rename_axis("term").reset_index(),
        images=images,
        overview=trials.overview,
        scores=trials.scores,
        placebo=trials.placebo,
        effects=[(label(fitted, name), image("effect", name)) for name in used[:n_effects]],
        has_more_effects=len(used) > n_effects,
        offset=label(fitted, fitted.options["offset"] or ""),
        methods=if_offered(lambda: methods([fitted])),
        pdf=pdf,
    )
