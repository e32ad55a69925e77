"""The report of one fit: a single file that can be sent on."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ppselect.api.result import Fit
from ppselect.errors import MinorWarning
from ppselect.inference.findings import by_strength
from ppselect.report.images import embedded
from ppselect.report.pages import write_page
from ppselect.report.plots.projections import area_in_words, binary_figure
from ppselect.report.words.effects import differing
from ppselect.report.words.summary import readable, readable_evidence
from ppselect.results.predicting.suitable import BinaryMap

MOST_EFFECTS = 16


def write_fit_report(
    model: Fit,
    path: Path,
    title: str,
    scores: pd.DataFrame | None = None,
    placebo: pd.DataFrame | None = None,
    suitable: BinaryMap | None = None,
    problems: Sequence[str] = (),
) -> None:
    """`scores` and `placebo` come from `Fit.validate` and `Fit.placebo`, if they were run.
    `problems` say why one was not."""

    def image(
        kind: str, covariate: str | None = None, width: float = 5.4, height: float = 0
    ) -> str:
        figure = model.plot(kind, covariate)
        if width:
            figure.set_size_inches(width, height or 0.7 * width)
        return embedded(figure)

    fitted, summary = model._fitted, model.summary()
    slopes = fitted.coef[1:]
    by_size = [int(j) for j in np.argsort(-np.abs(slopes), kind="stable") if slopes[j]]
    evidence = by_strength(fitted.findings)
    used = list(model.importance().index) if fitted.is_for_prediction else []
    used += [name for j in by_size for name in sorted(fitted.terms.covariates_of(j))]
    used += [
        each.candidate
        for each in differing(fitted) + evidence
        if each.candidate in fitted.binned_rates
    ]
    used = [name for name in dict.fromkeys(used) if name != fitted.terms.measures.compared]
    is_mapped, has_intensity = (
        fitted.cells or fitted.pieces,
        fitted.cells and not fitted.has_background,
    )
    kinds = {
        "intensity": is_mapped,
        "suitability": fitted.suitability,
        "unexplained": fitted.unexplained,
        "residuals": has_intensity and not fitted.unexplained,
        "pair-correlation": has_intensity,
        "path": fitted.path,
        "criterion": fitted.path,
    }
    images = {kind: image(kind) for kind, is_shown in kinds.items() if is_shown}
    if fitted.unexplained and is_mapped:
        images["field"] = image("field", width=8)
    if fitted.units:
        images |= {kind: image(kind, width=0) for kind in ("replicates", "maps")}
    if suitable:
        images["suitable"] = embedded(binary_figure(fitted, suitable))
    if len(summary.evidence):
        kind = "importance" if fitted.is_for_prediction else "evidence"
        images[kind] = image(kind, width=7, height=1.2 + 0.28 * min(len(evidence), 25))
    write_page(
        "fit.html",
        path,
        title=title,
        fitted=fitted,
        summary=summary,
        cautions=[
            *(note for note in fitted.notes if not isinstance(note, MinorWarning)),
            *problems,
        ],
        suitable=suitable and area_in_words(suitable.area, suitable.crs),
        asides=[note for note in fitted.notes if isinstance(note, MinorWarning)],
        evidence=readable_evidence(fitted, evidence),
        shown=len(summary.evidence),
        table=readable(summary.table).rename_axis("term").reset_index(),
        images=images,
        scores=scores,
        placebo=placebo,
        effects={name: image("effect", name) for name in used[:MOST_EFFECTS]},
    )
