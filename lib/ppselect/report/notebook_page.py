"""An executed notebook as a page."""

import re
from collections.abc import Mapping
from functools import cache
from itertools import count
from typing import Any

from markupsafe import Markup, escape
from pygments.formatters import HtmlFormatter

from ppselect.report.pages import write_page

NOTEBOOK_LINK = re.compile(r'<a href="(\w+\.ipynb|\.\./[^"]*)">(.*?)</a>', re.DOTALL)
PICTURE = re.compile(r'<img [^>]*src="data:image/png[^>]*>')


def write_notebook_page(
    notebook: str,
    page: str,
    notice: str | None,
    links: Mapping[str, str] | None = None,
    title: str | None = None,
) -> None:
    """`links` has the page that stands for each notebook which this one links to. A link to any
    other file of the workbench becomes plain text. `title` replaces the notebook's own."""
    from nbformat import NO_CONVERT, read

    def relinked(link: re.Match[str]) -> str:
        target = (links or {}).get(link[1])
        return f'<a href="{target}">{link[2]}</a>' if target else link[2]

    def enlargeable(picture: re.Match[str]) -> str:
        name = f"figure-{next(numbers)}"
        opener = f'<a href="#{name}" title="Open at full size">{picture[0]}</a>'
        closer = '<a class="close" href="#closed">Close</a>'
        return f'<div class="zoom" id="{name}">{opener}{closer}</div>'

    content, numbers = read(notebook, NO_CONVERT), count(1)
    body = PICTURE.sub(enlargeable, NOTEBOOK_LINK.sub(relinked, cells_as_html(content)))
    if title:
        body = re.sub(r"<h1.*?</h1>", lambda _: f"<h1>{escape(title)}</h1>", body, count=1)
    write_page(
        "notebook.html",
        page,
        notice,
        title=title or content.cells[0].source.partition("\n")[0].lstrip("# "),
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
