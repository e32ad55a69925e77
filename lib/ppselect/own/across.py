"""The front page of a user's study, with its tables across groups."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ppselect.api.result import Fit
from ppselect.errors import if_offered
from ppselect.report.images import embedded
from ppselect.report.pages import write_page
from ppselect.report.plots.drawing import literal, new_figure
from ppselect.report.plots.projections import area_in_words
from ppselect.report.tables import write_table


def write_across(
    fits: dict[str, Fit], index: dict[str, dict[str, Any]], folder: Path, title: str
) -> None:
    """`index` gives each group's folder, or the problem that kept it from being fitted, and the
    outcome of any `scenarios`."""
    tables = {name: model.table().query("estimate != 0") for name, model in fits.items()}
    table = pd.concat(tables, names=["group"]).reset_index()
    readable = table.rename(columns=lambda name: _heading(str(name)))
    write_table(table, folder / "coefficients", readable=readable, back="index.html")
    rows = {name: _with_errors(table.iloc[1:]) for name, table in tables.items()}
    is_for_prediction = all(model.options.get("goal") == "predict" for model in fits.values())
    summaries = {name: model.summary() for name, model in fits.items()}
    shares = if_offered(lambda: {n: _shares(fits[n], summaries[n].covariates) for n in fits})
    write_page(
        "across.html",
        folder / "index.html",
        title=title,
        index=index,
        summaries=summaries,
        picture=shares and embedded(importance_figure(pd.DataFrame(shares).T)),
        is_for_prediction=is_for_prediction,
        scenarios={name: index[name].get("scenarios", {}) for name in fits},
        area=area_in_words,
        terms=list(dict.fromkeys(term for row in rows.values() for term in row)),
        rows=rows,
    )


def importance_figure(shares: pd.DataFrame) -> Figure:
    """A row for each group, and a column for each covariate. One that is left out has no number."""
    shares = shares[shares.sum().sort_values(ascending=False, kind="stable").index]
    rows, columns = shares.shape
    longest = [max(map(len, names)) for names in (shares.index, shares.columns)]
    size = 1 + 0.09 * longest[0] + 0.6 * columns, 0.7 + 0.07 * longest[1] + 0.3 * rows
    figure, ax = new_figure(size=size)
    ax.imshow(shares, cmap="Blues", vmin=-0.05, vmax=1, aspect="auto")
    for row, column in np.argwhere(shares.notna()):
        share = shares.iloc[row, column]
        colour = "white" if share > 0.55 else "black"
        ax.text(column, row, f"{100 * share:.0f}", ha="center", va="center", color=colour)
    ax.set_xticks(range(columns), map(literal, shares.columns), rotation=45, ha="left")
    ax.set_yticks(range(rows), map(literal, shares.index))
    ax.vlines(np.arange(columns + 1) - 0.5, -0.5, rows - 0.5, color="0.85", linewidth=0.6)
    ax.hlines(np.arange(rows + 1) - 0.5, -0.5, columns - 0.5, color="0.85", linewidth=0.6)
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    return figure


def _with_errors(table: pd.DataFrame) -> dict[str, str]:
    return {row.Index: f"{row.estimate:.2f} ± {row.std_error:.2f}" for row in table.itertuples()}


def _heading(column: str) -> str:
    return column.replace("std_error", "std. error").replace("_original", ", in own units")


def _shares(model: Fit, used: list[str]) -> pd.Series:
    shares = model.importance()["share"]
    return shares.where(shares.index.isin(used))
