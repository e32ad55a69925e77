"""Tables as LaTeX, for a document that loads booktabs."""

import unicodedata
from collections.abc import Iterable
from textwrap import wrap

import pandas as pd

from ppselect.report.exhibits import FIGURE_SPACE, Exhibit, heading_rows
from ppselect.report.pages import short_number

# What pdfLaTeX can set only as mathematics.
GREEK = {
    letter: unicodedata.name(letter).split()[-1] for letter in "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"
}
SYMBOLS = {k: "\\" + (name.title() if k.isupper() else name.lower()) for k, name in GREEK.items()}
SYMBOLS |= {"λ": r"\lambda", "Λ": r"\Lambda", "×": r"\times", "±": r"\pm", "−": "-"}
SYMBOLS |= {"≥": r"\geq", "≤": r"\leq", "≈": r"\approx"}
SYMBOLS |= {mark: f"^{plain}" for mark, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)}
SYMBOLS |= {mark: f"_{plain}" for mark, plain in zip("₀₁₂₃₄₅₆₇₈₉₊₋", "0123456789+-", strict=True)}
NUMBER = r"[-+$.e0-9]*"
ESCAPES = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}", "\n": " ", FIGURE_SPACE: r"\phantom{0}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {symbol: f"${source}$" for symbol, source in SYMBOLS.items()}
)


def latex(frame: pd.DataFrame) -> str:
    """A `tabular`. pandas' own escaping leaves <, > and [ to be misread."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return "" if pd.isna(value) else short_number(value)
        return _escaped(value)

    def stacked(heading: object) -> str:
        lines = [_escaped(line) for line in wrap(str(heading), 12, break_long_words=False)]
        text = r"\\".join(lines)
        return rf"\shortstack[r]{{{text}}}" if lines[1:] else text

    styled = frame.style.hide(axis="index").format(cell).format_index(stacked, axis="columns")
    are_numbers = (each.map(cell).str.fullmatch(NUMBER).all() for _, each in frame.items())
    columns = "".join("r" if is_number else "l" for is_number in are_numbers)
    return str(styled.to_latex(hrules=True, column_format=columns))


def latex_floats(exhibits: Iterable[Exhibit]) -> str:
    """A `table` with its caption and label for each."""
    lines = [r"% Needs \usepackage{booktabs}."]
    for exhibit in exhibits:
        lines += [
            r"\begin{table}[htbp]",
            rf"\caption{{{_escaped(exhibit.caption)}}}",
            rf"\label{{tab:{exhibit.label}}}",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        ]
        for block in exhibit.blocks:
            # The box centres a table that is a little wider than the text.
            tabular = _tabular(block, exhibit.has_total)
            lines += [r"\medskip\makebox[\linewidth]{%", *tabular, r"}\par"]
        lines += [r"\end{table}", ""]
    return "\n".join(lines)


def _tabular(block: pd.DataFrame, has_total: bool) -> list[str]:
    width = len(block.columns)
    lines = [rf"\begin{{tabular}}{{l{'r' * width}}}", r"\toprule"]
    *groups, last = heading_rows(block)
    for row in groups:
        cells, rules, column = [], "", 2
        for text, span in row:
            cells.append(rf"\multicolumn{{{span}}}{{c}}{{{_escaped(text)}}}")
            rules += rf"\cmidrule(lr){{{column}-{column + span - 1}}}" * bool(text)
            column += span
        lines += [_line(["", *cells]), rules]
    headings = [block.index.name or "", *(text for text, _ in last)]
    lines += [_line(map(_escaped, headings)), r"\midrule"]
    for position, (label, *cells) in enumerate(block.itertuples(), start=1):
        lines += [r"\midrule"] * (has_total and position == len(block))
        heading = rf"\multicolumn{{{1 + width}}}{{l}}{{\itshape {_escaped(label)}}}"
        lines.append(_line(map(_escaped, [label, *cells]) if any(cells) else [heading]))
    return [*lines, r"\bottomrule", r"\end{tabular}%"]


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _escaped(text: object) -> str:
    return str(text).translate(ESCAPES)
