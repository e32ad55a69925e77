"""The plots of a replicated study: each unit's slopes, and a few replicates' maps."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppselect.design.forms import STRAIGHT
from ppselect.errors import InputError
from ppselect.inference.by_stratum import SLOPE_COLUMNS
from ppselect.inference.findings import by_strength
from ppselect.report.plots import drawing
from ppselect.report.plots.drawing import BLUE, GREY, PALETTE, literal
from ppselect.report.words import titles
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.results.fitted import FittedModel
from ppselect.study.replicates import FittedReplicates

MOST_PANELS, ACROSS, MOST_NAMED = 6, 3, 40


def forest(fitted: FittedModel, covariate: str | None) -> Figure:
    """For one covariate, or else for those with the strongest evidence."""
    (units, slopes), terms = fitted.replicates, fitted.terms
    family = {name: terms.family(j) for j, name in enumerate(terms.names)}
    suffix = f":{terms.measures.compared}"
    order = [each.candidate.removesuffix(suffix) for each in by_strength(fitted.findings)]
    rank = {name: [*order, own].index(own) for name, own in family.items()}
    shown = sorted(dict.fromkeys(slopes["term"]), key=rank.__getitem__)
    if covariate is not None and not (shown := [t for t in shown if covariate in (t, family[t])]):
        raise InputError(f"The units have no slopes of {covariate!r}. See fit.replicates.")
    shown = shown[:MOST_PANELS]
    across, count = min(len(shown), ACROSS), len(slopes) // slopes["term"].nunique()
    rows = math.ceil(len(shown) / across)
    size = 2 + 3.2 * across, rows * (1.5 + 0.2 * min(count, MOST_NAMED))
    figure, axes = drawing.new_figure(rows, across, size, sharey=True, squeeze=False)
    for ax, name in zip(axes.flat, shown, strict=False):
        _draw_slopes(ax, fitted, units, slopes[slopes["term"] == name], name)
    for ax in axes.flat[len(shown) :]:
        ax.set_visible(False)
    if terms.measures.compared:
        drawing.legend_above(figure, axes.flat[0])
    return figure


def _draw_slopes(
    ax: Axes, fitted: FittedModel, units: FittedReplicates, slopes: pd.DataFrame, name: str
) -> None:
    compared, labels = fitted.terms.measures.compared, slopes.columns[: -len(SLOPE_COLUMNS)]
    groups = slopes[compared] if compared in labels else pd.Series("", slopes.index)
    slopes = slopes.loc[groups.sort_values(kind="stable").index]
    rows = pd.Series(np.arange(len(slopes), 0, -1), slopes.index)
    for number, (group, own) in enumerate(slopes.groupby(groups)):
        colour = PALETTE[number % len(PALETTE)] if compared else BLUE
        ax.hlines(rows[own.index], own["lower"], own["upper"], color=colour, linewidth=1)
        ax.plot(own["estimate"], rows[own.index], "s", color=colour, ms=4, label=literal(group))
    if (known := slopes["estimate"].dropna()).size:
        # A unit with two points would otherwise set the scale.
        low, high = min(known.quantile(0.05), 0), max(known.quantile(0.95), 0)
        (left, right), margin = ax.get_xlim(), 0.6 * (high - low) + 0.1
        ax.set_xlim(max(left, low - margin), min(right, high + margin))
    for finding in fitted.findings:
        if finding.candidate == name and finding.tested == STRAIGHT:
            ax.hlines(-0.5, finding.lower, finding.upper, color="black", linewidth=2)
            ax.plot(finding.estimate, -0.5, "D", color="black", ms=6)
        elif finding.candidate == name and finding.tested:
            note = f"fitted as {finding.tested}, with no one slope"
            across = ax.get_yaxis_transform()
            ax.text(0.5, -0.5, note, transform=across, ha="center", va="center", size=8)
    names = ["/".join(row) for row in slopes[labels[: units.depth]].to_numpy()]
    ticks = [literal(f"{each} ({n:,})") for each, n in zip(names, slopes["points"], strict=True)]
    is_named = len(ticks) <= MOST_NAMED
    ax.set_yticks([*rows[: len(rows) * is_named], -0.5], [*ticks * is_named, "all"], fontsize=8)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set(title=literal(titles.label(fitted, name)), ylim=(-1.5, len(rows) + 0.8))
    ax.set_xlabel("standardised slope")
    if ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
        ax.set_ylabel(literal(units.unit) + " (points)" * is_named)


def maps(fitted: FittedModel) -> Figure:
    """Each has its own scale of colours, as it has its own intercept."""
    sketches = fitted.replicates[0].sketches
    across = min(len(sketches), ACROSS)
    rows = math.ceil(len(sketches) / across)
    figure, axes = drawing.new_figure(rows, across, (3.9 * across, 3.2 * rows), squeeze=False)
    figure.set_layout_engine("constrained", wspace=0.12)  # Room for the colour bars' labels.
    for ax, sketch in zip(axes.flat, sketches, strict=False):
        if layer := sketch.layer:
            label = likelihood_words(fitted).measure
            colours = drawing.intensity_colours(layer.values)
            drawing.draw_map(ax, layer.grid, layer.values, label, **colours)
        drawing.draw_points(ax, sketch.xy, None)
        ax.set_title(literal(sketch.name), fontsize="medium")
    for ax in axes.flat[len(sketches) :]:
        ax.set_visible(False)
    return figure
