"""Writing a table as CSV, LaTeX and HTML."""

from pathlib import Path

import pandas as pd

from ppselect.atomic import write_text
from ppselect.files import write_csv
from ppselect.report.pages import short_number, write_page

LATEX_ESCAPES = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}", "\n": " ", "λ": r"$\lambda$", "×": r"$\times$"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def write_table(frame: pd.DataFrame, stem: Path) -> None:
    """The CSV keeps every digit; the others are rounded for reading."""
    write_csv(frame, f"{stem}.csv")
    write_text(f"{stem}.tex", latex(frame))
    write_page("table.html", f"{stem}.html", title=stem.name.replace("_", " "), frame=frame)


def latex(frame: pd.DataFrame) -> str:
    """A booktabs `tabular`. pandas' own escaping leaves <, > and [ to be misread."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return "" if pd.isna(value) else short_number(value)
        return str(value).translate(LATEX_ESCAPES)

    styled = frame.style.hide(axis="index").format(cell).format_index(cell, axis="columns")
    return str(styled.to_latex(hrules=True))
