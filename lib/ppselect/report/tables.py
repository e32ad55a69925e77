"""Writing a table as CSV, LaTeX and HTML."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ppselect.atomic import write_text
from ppselect.files import write_csv
from ppselect.outputs.folder import Outputs
from ppselect.report.exhibits import Exhibit, heading_rows
from ppselect.report.latex import latex, latex_floats
from ppselect.report.pages import write_page


def write_table(
    frame: pd.DataFrame,
    stem: Path,
    *,
    title: str | None = None,
    readable: pd.DataFrame | None = None,
    exhibits: Sequence[Exhibit] = (),
    back: str | None = None,
    notice: str | None = None,
) -> None:
    """The CSV keeps every digit and the columns' own names. The others show the table's `readable`
    form, or its `exhibits`. `back` is the address of the page that the table belongs to."""
    outputs, shown = table_outputs(stem), frame if readable is None else readable
    with outputs.writing() as scratch:
        page, csv, tex = (scratch / name for name in outputs.names)
        write_csv(frame, csv)
        write_text(tex, latex_floats(exhibits) if exhibits else latex(shown))
        write_page(
            "table.html",
            page,
            notice,
            title=title or stem.name.replace("_", " ").capitalize(),
            name=stem.name,
            frame=shown,
            exhibits=exhibits,
            heading_rows=heading_rows,
            back=back,
        )


def table_outputs(stem: Path) -> Outputs:
    return Outputs(stem.parent, [f"{stem.name}.{ending}" for ending in ("html", "csv", "tex")])
