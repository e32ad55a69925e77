"""The tables of a first look, worded for a reader. A report shows them too."""

import numpy as np
import pandas as pd
from markupsafe import Markup

from ppselect.design.forms import LEAST_SKEWNESS
from ppselect.inference.analysis import Analysis
from ppselect.report.looking import pictures, tables
from ppselect.report.looking.blocks import Block, Paragraph, Rows, as_html
from ppselect.report.looking.tables import number, shortened
from ppselect.report.pages import percent
from ppselect.study.overview.comparison import Comparison

MOST_PAIRS, MOST_SHADED = 5, 25
STRONG = 0.7
# Of no data, where a boundary cuts the cells at a raster's edge.
SLIVER = 0.005


def data_overview(analysis: Analysis) -> Markup:
    """A report's short form of `explore`, from the rows that were fitted. It has no heading."""
    data, terms, options = analysis.observations, analysis.terms, analysis.options
    comparison = Comparison.of_rows(data, terms.measures, options.offset)
    figures = tables.covariate_table(comparison).drop(index=[options.compare], errors="ignore")
    columns = tables.column_table(data.points, list(data.table.values))
    blocks = covariate_section(comparison, figures)
    blocks += pair_sentences(comparison, tables.correlation_table(comparison))
    if len(columns):
        blocks += [Paragraph("The fit did not use these columns."), column_rows(columns)]
    return as_html(blocks)


def covariate_section(comparison: Comparison, figures: pd.DataFrame) -> list[Block]:
    """What is missing has its columns only if something is."""
    header = ["covariate", "histograms", "range", "median", "at the points", "skewness"]
    rows = [_covariate_row(comparison, str(name), row) for name, row in figures.iterrows()]
    lost = figures.get("lost", 0 * figures["no_data"])
    if is_missing := bool((figures["no_data"] >= SLIVER).any() or lost.any()):
        header += ["no data", "lost"]
        for row, share, count in zip(rows, figures["no_data"], lost, strict=True):
            row += [percent(share), f"{count:,.0f}"]
    reference, offset = comparison.reference, comparison.offset
    words = f"The median and the skewness are over {reference}"
    weight = comparison.measures.titles.get(offset or "", offset)
    words += f", weighted by the offset {weight!r} in all rows but its own." if offset else "."
    if len(figures["levels"].dropna()):
        words += " A category shows its commonest level instead."
    if (figures["skewness"] > LEAST_SKEWNESS).any():
        words += f" A skewness above {LEAST_SKEWNESS:g} is a long upper tail."
    words += (
        f" 'No data' is a share of {reference}, and 'lost' is how many a fit would drop."
        * is_missing
    )
    key = Markup('<p style="margin:.3em 0;font-size:.9em;opacity:.75">{}</p>').format(
        f"The grey histogram is of {reference}, and the blue one of the points."
    )
    table = Rows(header, rows, "<<" + ">" * (len(header) - 2))
    return [table, Paragraph(words, "aside"), pictures.Picture(key)]


def _covariate_row(comparison: Comparison, name: str, figures: pd.Series) -> list[str]:
    _, *shares = comparison.histograms(name)
    label = comparison.label(name) + ", the offset" * (name == comparison.offset)
    if name in comparison.table.levels:
        levels = comparison.table.levels[name]
        commonest = [
            f"{shortened(levels[each.argmax()], 14)} ({percent(each.max())})" if each.any() else ""
            for each in shares
        ]
        cells = [f"{len(levels)} level{'s' * (len(levels) != 1)}", *commonest, ""]
    else:
        low, high = map(number, figures[["min", "max"]])
        medians = [_to_scale(figures[each], figures) for each in ("median", "median_at_points")]
        skewness = "" if np.isnan(value := figures["skewness"]) else f"{value:z.1f}"
        cells = [low and f"{low} to {high}", *medians, skewness.replace("-", "−")]
    return [label, pictures.sparkline(*shares), *cells]


def _to_scale(value: float, figures: pd.Series) -> str:
    """A median near zero, of values on both sides of it, would otherwise get many decimals."""
    if figures["min"] < 0 < figures["max"]:
        value = round(value, 3 - int(np.floor(np.log10(figures["max"] - figures["min"]))))
    return number(value)


def pair_sentences(comparison: Comparison, correlations: pd.DataFrame) -> list[Block]:
    if not (pairs := tables.closest_pairs(correlations)):
        return []
    titles, strong = comparison.measures.titles, [p for p in pairs if abs(p[2]) >= STRONG]
    told = ", ".join(
        f"{titles.get(one, one)} and {titles.get(other, other)} ({f'{r:z.2f}'.replace('-', '−')})"
        for one, other, r in strong[:MOST_PAIRS] or pairs[:1]
    )
    if not strong:
        return [Paragraph(f"No two covariates correlate by {STRONG}. The closest are {told}.")]
    more = f", and {len(strong) - MOST_PAIRS} more" * (len(strong) > MOST_PAIRS)
    words = f"These pairs correlate by {STRONG} or more, so their effects are hard to tell apart"
    return [Paragraph(f"{words}: {told}{more}.")]


def correlation_section(comparison: Comparison, correlations: pd.DataFrame) -> list[Block]:
    if not (sentences := pair_sentences(comparison, correlations)):
        return []
    blocks = [Paragraph("Correlations", "heading"), *sentences]
    varies = correlations.notna().any()
    correlations = correlations.loc[varies, varies]
    if 2 < len(correlations) <= MOST_SHADED:
        blocks.append(pictures.shaded_triangle(correlations, comparison.measures.titles))
    return blocks


def column_rows(columns: pd.DataFrame) -> Rows:
    rows = [
        [shortened(str(name)), f"{row['distinct']:,}", f"{row['empty']:,}", row["values"]]
        for name, row in columns.iterrows()
    ]
    return Rows(["column", "distinct", "empty", "commonest values, or range"], rows, "<>><")
