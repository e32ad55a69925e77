"""Pieces that are written once, and shown as plain text or as HTML. All text is escaped."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from markupsafe import Markup

WIDTH = 100
# Inline, so that they hold in Jupyter and in a report alike, and touch nothing else there.
CELL = "padding:.2em .55em;vertical-align:middle;"
STYLES = {
    "heading": "margin:1.1em 0 .3em;font-weight:600",
    "plain": "margin:.3em 0;max-width:50rem",
    "aside": "margin:.3em 0;max-width:50rem;font-size:.9em;opacity:.75",
    "caution": "margin:.3em 0;max-width:50rem;padding:.3em .7em;border-left:4px solid #de8f05;"
    "background:rgba(222,143,5,.12);overflow-wrap:anywhere",
}


@dataclass(frozen=True)
class Paragraph:
    words: str
    style: str = "plain"

    def text(self) -> str:
        if self.style == "heading":
            return f"\n{self.words}"
        first, rest = ("! ", "  ") if self.style == "caution" else ("", "")
        return textwrap.fill(self.words, WIDTH, initial_indent=first, subsequent_indent=rest)

    def html(self) -> Markup:
        return Markup('<p style="{}">{}</p>').format(STYLES[self.style], self.words)


@dataclass(frozen=True)
class Rows:
    """A table. `aligned` has "<" or ">" for each column. A column of `Markup` is not printed."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    aligned: str

    def text(self) -> str:
        rows = [self.header, *self.rows] if self.header else self.rows
        columns = [
            [f"{cell:{side}{max(map(len, column))}}" for cell in column]
            for column, side in zip(zip(*rows, strict=True), self.aligned, strict=True)
            if not any(isinstance(cell, Markup) for cell in column)
        ]
        return "\n".join(f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True))

    def html(self) -> Markup:
        head = (
            Markup("<thead>{}</thead>").format(self._row(self.header, "th")) if self.header else ""
        )
        return Markup(
            '<div style="overflow-x:auto"><table style="margin:.3em 0;table-layout:auto">'
            "{}<tbody>{}</tbody></table></div>"
        ).format(head, Markup().join(self._row(row, "td") for row in self.rows))

    def _row(self, cells: Sequence[str], tag: str) -> Markup:
        sides = {"<": "text-align:left", ">": "text-align:right"}
        if tag == "td":
            sides[">"] += ";white-space:nowrap"
        made = (
            Markup('<{0} style="{1}">{2}</{0}>').format(tag, CELL + sides[side], cell)
            for cell, side in zip(cells, self.aligned, strict=True)
        )
        return Markup("<tr>{}</tr>").format(Markup().join(made))


@dataclass(frozen=True)
class Picture:
    """What only HTML can show."""

    markup: Markup

    def text(self) -> str:
        return ""

    def html(self) -> Markup:
        return self.markup


Block = Paragraph | Rows | Picture


def as_text(blocks: Iterable[Block]) -> str:
    return "\n".join(filter(None, (block.text() for block in blocks))).strip("\n")


def as_html(blocks: Iterable[Block]) -> Markup:
    """The class keeps Jupyter from typesetting a name that holds dollar signs."""
    body = Markup().join(block.html() for block in blocks)
    return Markup('<div class="mathjax_ignore">{}</div>').format(body)
