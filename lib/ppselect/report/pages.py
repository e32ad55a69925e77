"""Rendering the templates. Every value is escaped unless it is marked as markup."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ppselect.atomic import write_text
from ppselect.version import __version__

if TYPE_CHECKING:
    import pandas as pd


def write_page(
    template: str | Path, path: str | Path, notice: str | None = None, **values: Any
) -> None:
    """`template` is the name of one of this package's, or a file that may extend them.

    `notice` is a banner that stays at the top of the page.
    """
    if isinstance(template, Path):
        page = _environment().from_string(template.read_text(encoding="utf-8"))
    else:
        page = _environment().get_template(template)
    write_text(path, page.render(version=__version__, notice=notice, **values))


def html_table(frame: "pd.DataFrame") -> Markup:
    table = frame.to_html(index=False, border=0, na_rep="", float_format=short_number)
    table = table.replace("<td>&lt; ", "<td>&lt;&nbsp;")  # A p-value stays on one line.
    return Markup('<div class="scroll">{}</div>').format(Markup(table))


def percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 or not share else "under 1%"


def short_number(value: float) -> str:
    return f"{value:.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.3g}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("ppselect.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(table=html_table, percent=percent)
    return environment
