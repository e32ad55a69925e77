"""An executed notebook as a page."""

import re
from functools import cache
from typing import Any

from markupsafe import Markup
from pygments.formatters import HtmlFormatter

from ppselect.report.pages import write_page


def write_notebook_page(notebook: str, page: str, notice: str | None) -> None:
    from nbformat import NO_CONVERT, read

    content = read(notebook, NO_CONVERT)
    # Links between the source notebooks lead nowhere from here.
    body = re.sub(r'<a href="\w+\.ipynb">', '<a href="../index.html">', cells_as_html(content))
    write_page(
        "notebook.html",
        page,
        notice,
        title=content.cells[0].source.partition("\n")[0].lstrip("# "),
        body=Markup(body),
        highlighting=Markup(HtmlFormatter().get_style_defs(".highlight")),
    )


def cells_as_html(notebook: Any) -> str:
    """nbconvert's full templates load scripts from the network, so only its cells are taken."""
    return str(_exporter().from_notebook_node(notebook)[0])


@cache
def _exporter() -> Any:
    from nbconvert import HTMLExporter

    return HTMLExporter(
        template_name="basic",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
