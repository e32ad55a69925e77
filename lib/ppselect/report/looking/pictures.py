"""The pictures within a view: figures, and small charts that need no plotting library."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from markupsafe import Markup

from ppselect.arrays import Floats
from ppselect.report.looking.blocks import Picture
from ppselect.report.looking.tables import shortened

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH, HEIGHT = 96, 24


def gallery(figures: Mapping[str, "Figure"], width: int) -> Picture:
    """Each under its description. They stand side by side as far as the page allows, each at least
    `width` pixels wide."""
    from ppselect.report.images import embedded

    image = Markup('<img alt="{}" src="{}" style="margin:0;max-width:100%;max-height:26rem">')
    images = Markup().join(image.format(words, embedded(each)) for words, each in figures.items())
    style = "display:grid;gap:.6em;align-items:start;margin:.5em 0;grid-template-columns:"
    style += f"repeat(auto-fill,minmax(min({width}px,100%),1fr))"
    return Picture(Markup('<div style="{}">{}</div>').format(style, images))


def sparkline(reference: Floats, points: Floats) -> Markup:
    """Two histograms on the same bins: one as grey bars, and one as a blue outline."""
    edges = np.linspace(1, WIDTH - 1, len(reference) + 1)
    scale = (HEIGHT - 2) / (max(reference.max(initial=0), points.max(initial=0)) or 1)

    def steps(shares: Floats) -> str:
        pairs = zip(HEIGHT - 1 - scale * shares, edges[1:], strict=True)
        return (
            f"M1 {HEIGHT - 1}" + "".join(f"V{y:.1f}H{x:.1f}" for y, x in pairs) + f"V{HEIGHT - 1}"
        )

    return Markup(
        '<svg width="{}" height="{}" style="display:block;max-width:none" role="img" '
        'aria-label="histograms"><path d="{}" fill="#999" fill-opacity=".55"/>'
        '<path d="{}" fill="none" stroke="#0173b2" stroke-width="1.3"/></svg>'
    ).format(WIDTH, HEIGHT, steps(reference), steps(points))


def shaded_triangle(correlations: pd.DataFrame, titles: Mapping[str, str]) -> Picture:
    """The columns go by the rows' numbers, so that long names leave them narrow."""
    cell = Markup('<td style="padding:.15em .3em;white-space:nowrap;text-align:{}">{}</td>')
    values, rows = correlations.to_numpy(), []
    for row, name in enumerate(correlations.index):
        cells = [cell.format("left", f"{row + 1}. {shortened(titles.get(name, name), 28)}")]
        for value in values[row, :row]:
            colour = (
                f"{'1,115,178' if value < 0 else '213,94,0'},{0.7 * np.nan_to_num(value**2):.2f}"
            )
            text = f"{value:z.2f}".replace("-", "−").replace("nan", "")
            cells.append(cell.format(f"right;background:rgba({colour})", text))
        rows.append(cells)
    rows.append([cell.format("center", number or "") for number in range(len(values))])
    line = Markup('<tr style="background:none">{}</tr>')
    body = Markup().join(line.format(Markup().join(cells)) for cells in rows)
    table = '<table style="margin:.3em 0;table-layout:auto;font-size:.8rem">{}</table>'
    return Picture(Markup(f'<div style="overflow-x:auto">{table}</div>').format(body))
