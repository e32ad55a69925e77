"""The figures of a study's page: a row for each group, and a column for each covariate."""

from base64 import b64encode
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ppselect.design.forms import CURVED, DIRECTION, LEVELS, LOG, NEAR, STRAIGHT
from ppselect.inference.findings import EFFECT, NO_EFFECT, UNDECIDED
from ppselect.report.plots.drawing import literal, new_figure, write_pdf
from ppselect.report.plots.fonts import add_fallbacks, quiet_glyphs

# In inches and points. Twelve columns with their labels then fit in 640 pixels.
CELL_WIDTH, CELL_HEIGHT, FONT = 0.43, 0.2, 8
# A longer figure repeats its headings below.
MOST_ROWS_UNDER_HEADINGS = 25
# The slope that gets the darkest shade. It is fixed, so that one wild estimate pales no other.
DARKEST = 1.0
UNSIGNED = {CURVED: "curve", LEVELS: "levels", DIRECTION: "angle"}
# What a cell says, its fill, the colour of its text, and that of its outline.
Look = tuple[str, Any, Any, Any]
NO_EFFECT_LOOK: Look = ("≈ 0", "0.87", "0.15", "none")
UNDECIDED_LOOK: Look = ("?", "none", "0.6", "none")


def effects_figure(
    evidence: pd.DataFrame, rows: Mapping[str, str], columns: Mapping[str, str], fdr: float
) -> Figure:
    """Of `study_evidence`. `rows` and `columns` give the groups and candidates their labels."""
    figure, ax = _grid(list(rows.values()), list(columns.values()))
    shown = evidence[evidence["group"].isin(list(rows)) & evidence["candidate"].isin(list(columns))]
    x, y = ({name: place for place, name in enumerate(names)} for names in (columns, rows))
    cells = {(x[row.candidate], y[row.group]): _look(row, fdr) for row in shown.itertuples()}
    _draw_cells(ax, cells)
    _draw_key(ax, fdr)
    return figure


def importance_figure(
    shares: pd.DataFrame, rows: Mapping[str, str], columns: Mapping[str, str]
) -> Figure:
    """A covariate that is left out has no number."""
    figure, ax = _grid(list(rows.values()), list(columns.values()))
    cells: dict[tuple[int, int], Look] = {}
    for (y, x), share in np.ndenumerate(shares.loc[list(rows), list(columns)].to_numpy(float)):
        if not np.isnan(share):
            ink = "white" if share > 0.55 else "black"
            cells[x, y] = f"{100 * share:.0f}", colormaps["Blues"](0.05 + 0.95 * share), ink, "none"
    _draw_cells(ax, cells)
    return figure


def saved(figure: Figure, pdf: Path) -> str:
    """Write the PDF, and give the source of an image that is sharp at any size."""
    plt.close(figure)
    with quiet_glyphs():
        box, image = figure.get_tightbbox().padded(0.1), BytesIO()
    with plt.rc_context({"svg.hashsalt": ""}):
        figure.savefig(image, format="svg", bbox_inches=box, metadata={"Date": None})
    write_pdf(figure, pdf, box)
    return f"data:image/svg+xml;base64,{b64encode(image.getvalue()).decode()}"


def _look(row: Any, fdr: float) -> Look:
    if row.verdict != EFFECT:
        looks = {NO_EFFECT: NO_EFFECT_LOOK, UNDECIDED: UNDECIDED_LOOK}
        return looks.get(row.verdict, ("", "none", "none", "none"))
    if row.form in (STRAIGHT, LOG) and row.terms == 1:
        return _slope_look(row.estimate, row.q_study <= fdr)
    # More points near a source is a positive estimate, but a fall with distance. So it has no hue.
    near = "near" + ("+" if row.estimate > 0 else "−")
    return _unsigned_look(
        near if row.form == NEAR else UNSIGNED.get(row.form, "joint"), row.q_study <= fdr
    )


def _slope_look(slope: float, holds: bool) -> Look:
    """Blue and orange stay apart for colour-blind readers, and the text has the sign too."""
    shades, size = colormaps["Blues" if slope > 0 else "Oranges"], min(abs(slope) / DARKEST, 1)
    text = f"{slope:+.{2 if abs(slope) < 10 else 0}f}".replace("-", "−")
    if not holds:
        return text, "none", shades(0.9), shades(0.7)
    return text, shades(0.35 + 0.6 * size), "white" if size > 0.6 else "black", "none"


def _unsigned_look(word: str, holds: bool) -> Look:
    return (word, "0.2", "white", "none") if holds else (word, "none", "0.1", "0.2")


def _grid(rows: list[str], columns: list[str]) -> tuple[Figure, Axes]:
    """The cells fill the figure. The labels lie outside it, and `saved` takes them in."""
    figure, ax = new_figure(size=(CELL_WIDTH * len(columns), CELL_HEIGHT * len(rows)))
    figure.set_layout_engine("none")
    ax.set_position((0, 0, 1, 1))
    ax.set(xlim=(-0.5, len(columns) - 0.5), ylim=(len(rows) - 0.5, -0.5))
    ax.set_yticks(range(len(rows)), map(literal, rows))
    ax.set_xticks([])
    ax.tick_params(length=0, labelsize=FONT + 1)
    ax.spines[:].set_visible(False)
    lines = {"color": "0.85", "linewidth": 0.5, "clip_on": False, "zorder": 0}
    ax.vlines(np.arange(len(columns) + 1) - 0.5, -0.5, len(rows) - 0.5, **lines)
    ax.hlines(np.arange(len(rows) + 1) - 0.5, -0.5, len(columns) - 0.5, **lines)
    slanted = {"rotation": 45, "rotation_mode": "anchor", "fontsize": FONT + 1, "va": "center"}
    for x, label in enumerate(map(literal, columns)):
        ax.text(x, -0.9, label, ha="left", **slanted)
        if len(rows) > MOST_ROWS_UNDER_HEADINGS:
            ax.text(x, len(rows) - 0.1, label, ha="right", **slanted)
    add_fallbacks(ax)  # Before any label is measured.
    return figure, ax


def _draw_cells(ax: Axes, cells: Mapping[tuple[int, int], Look]) -> None:
    boxes = [
        Rectangle((x - 0.47, y - 0.43), 0.94, 0.86, facecolor=fill, edgecolor=edge, linewidth=0.7)
        for (x, y), (_, fill, _, edge) in cells.items()
    ]
    ax.add_collection(PatchCollection(boxes, match_original=True, clip_on=False), autolim=False)
    centred: dict[str, Any] = {"ha": "center", "va": "center_baseline", "in_layout": False}
    for (x, y), (text, _, ink, _) in cells.items():
        ax.text(x, y, text, color=ink, fontsize=FONT, **centred)


def _draw_key(ax: Axes, fdr: float) -> None:
    """Above the headings, so that the figure can be read without its page."""

    def effects(holds: bool) -> list[Look]:
        slopes = {"+": _slope_look(0.7, holds), "−": _slope_look(-0.7, holds)}
        return [
            *((sign, *look[1:]) for sign, look in slopes.items()),
            _unsigned_look("other", holds),
        ]

    key = {
        f"an effect that holds study-wide (q ≤ {fdr:g})": effects(holds=True),
        "an effect in its own fit only": effects(holds=False),
        NO_EFFECT: [NO_EFFECT_LOOK],
        UNDECIDED: [UNDECIDED_LOOK],
    }
    to_cells = ax.transData.inverted()
    with quiet_glyphs():
        top = min(to_cells.transform(text.get_window_extent())[1, 1] for text in ax.texts)
    for y, (meaning, looks) in enumerate(key.items(), start=int(top) - len(key) - 1):
        _draw_cells(ax, {(2 - x, y): look for x, look in enumerate(reversed(looks))})
        ax.text(2.7, y, meaning, fontsize=FONT + 1, va="center_baseline")
