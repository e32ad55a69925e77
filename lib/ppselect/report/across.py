"""The front page of a user's study, with its table across groups."""

from pathlib import Path

import pandas as pd

from ppselect.model.result import Fit
from ppselect.report.pages import write_page
from ppselect.report.tables import write_table


def write_across(
    fits: dict[str, Fit], index: dict[str, dict[str, str]], folder: Path, title: str
) -> None:
    """`index` gives each group's folder, or the problem that kept it from being fitted."""
    tables = {name: model.table().query("estimate != 0") for name, model in fits.items()}
    table = pd.concat(tables, names=["group"]).reset_index()
    write_table(table, folder / "coefficients")
    rows = {
        name: {
            term: f"{row['estimate']:.2f} ± {row['std_error']:.2f}"
            for term, row in tables[name].iloc[1:].iterrows()
        }
        for name in fits
    }
    write_page(
        "across.html",
        folder / "index.html",
        title=title,
        index=index,
        summaries={name: model.summary() for name, model in fits.items()},
        terms=list(dict.fromkeys(term for row in rows.values() for term in row)),
        rows=rows,
    )
