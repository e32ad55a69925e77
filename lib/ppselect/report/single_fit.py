"""The report of one fit: a single file that can be sent on."""

from base64 import b64encode
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from ppselect.model.drawing import png
from ppselect.model.result import Fit
from ppselect.model.summary import readable
from ppselect.report.pages import write_page

MOST_EFFECTS = 8


def write_fit_report(model: Fit, path: Path, title: str) -> None:
    def image(kind: str, covariate: str | None = None, width: float = 5.4) -> str:
        figure = model.plot(kind, covariate)
        figure.set_size_inches(width, 0.66 * width)
        data = b64encode(png(figure)).decode()
        plt.close(figure)
        return f"data:image/png;base64,{data}"

    state, summary = model._state, model.summary()
    slopes = state.coef[1:]
    by_size = [int(j) for j in np.argsort(-np.abs(slopes), kind="stable") if slopes[j]]
    used = dict.fromkeys(name for j in by_size for name in sorted(state.terms.covariates_of(j)))
    kinds = ["coefficients", "residuals", "pair-correlation"]
    kinds += ["path", "criterion"] if model.path else []
    write_page(
        "fit.html",
        path,
        title=title,
        state=state,
        summary=summary,
        table=readable(summary.table).rename_axis("term").reset_index(),
        selected=[state.terms.names[j] for j in by_size],
        unused=[name for name in state.terms.covariates if name not in used],
        images={kind: image(kind) for kind in kinds} | {"intensity": image("intensity", width=9)},
        effects={name: image("effect", name) for name in list(used)[:MOST_EFFECTS]},
    )
