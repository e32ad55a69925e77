"""The fitted effect along one covariate, over the rate that was observed."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.special import ndtri

from ppselect.arrays import Floats
from ppselect.design.forms import STRAIGHT, Logarithm
from ppselect.inference.binned_rates import BinnedRates
from ppselect.report.plots.drawing import BLUE, GREY, ORANGE, literal, plain_log_ticks
from ppselect.report.words import titles
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.results.fitted import FittedModel
from ppselect.results.levels import levels_table
from ppselect.results.predicting.effect import effect


def draw_response(ax: Axes, fitted: FittedModel, covariate: str) -> None:
    table, is_category = effect(fitted, covariate), covariate in fitted.terms.levels
    margin = ndtri(0.975) * table["std_error"]
    curve = [table["estimate"] + sign * margin for sign in (0, -1, 1)]
    is_fitted = bool(table["estimate"].any())
    colour, label = BLUE, "fitted" if is_fitted else "left out of the model"
    if not is_fitted and (trial := _if_added(fitted, covariate, table.index)):
        curve, colour, label = trial, ORANGE, "if added to the model"
    middle, lower, upper = np.exp(curve)
    places = np.arange(len(table)) if is_category else table.index.to_numpy()
    if is_category:
        ax.vlines(places, lower, upper, color=BLUE)
        ax.plot(places, middle, "o", color=colour, label=label)
        ax.set_xlim(-0.5, 1.35 * len(places) - 0.5)  # Room for the legend.
        counts, is_long = levels_table(fitted)["points"], sum(map(len, table.index)) > 30
        gap = " " if is_long else "\n"
        ticks = [
            literal(level) + f"{gap}({count:,.0f})" * bool(count >= 0)
            for level in table.index
            for count in [counts.get((covariate, level), np.nan)]
        ]
        ax.set_xticks(places, ticks, rotation=90 if is_long else 0)
    else:
        ax.fill_between(places, lower, upper, color=colour, alpha=0.2, linewidth=0)
        ax.plot(places, middle, color=colour, label=label)
        if len(rug := _on_axis(fitted, covariate, fitted.rugs.get(covariate, np.empty(0)))):
            along = ax.get_xaxis_transform()
            ax.plot(rug, np.full(len(rug), 0.02), "|", color="black", alpha=0.3, transform=along)
    _scale_as_fitted(ax, fitted, covariate)
    ax.axhline(1, color=GREY, linewidth=0.8, linestyle=":")
    heights = [lower.min(), upper.max()]
    if binned := fitted.binned_rates.get(covariate):
        values = _on_axis(fitted, covariate, binned.values)
        # As many points as the curve holds. Levels are against the first, as in their table.
        scale = binned.shares @ np.interp(values, places, middle)
        if is_category and binned.points[0] and not values[0]:
            scale = 1 / binned.rates[0]
        heights += _draw_observed(ax, binned, values, scale)
    if max(heights) > 20 * min(heights):
        ax.set_yscale("log")
        plain_log_ticks(ax.yaxis)
    name, unit = literal(titles.label(fitted, covariate)), fitted.terms.measures.unit(covariate)
    unit = "points" if is_category and binned else literal(unit)
    ax.set(xlabel=f"{name} ({unit})" if unit else name, ylabel=likelihood_words(fitted).ratio)
    ax.set_title(f"Effect of {name}" if is_fitted else f"Not selected: {name}")
    ax.legend(frameon=False, fontsize="small")


def _scale_as_fitted(ax: Axes, fitted: FittedModel, covariate: str) -> None:
    """On a plain axis, most values of a skewed map would crowd at its left end."""
    for term, slope in zip(fitted.terms.items, fitted.coef[1:], strict=True):
        if slope and term.covariate == covariate and isinstance(term.form, Logarithm):
            if term.form.least > 0:
                ax.set_xscale("log")
                plain_log_ticks(ax.xaxis)
            elif term.form.least == 0:
                ax.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(term.form.shift)))
                ax.xaxis.set_major_formatter("{x:g}")


def _if_added(fitted: FittedModel, covariate: str, steps: pd.Index) -> list[pd.Series]:
    """A flat line with no band would claim more than the test of a candidate that is left out."""
    finding = next((each for each in fitted.findings if each.candidate == covariate), None)
    if finding is None or finding.tested != STRAIGHT or finding.selected:
        return []
    line = next(term for term in fitted.terms.items if term.covariate == covariate)
    middle, *bounds = (line.standardised(steps.to_numpy()) * slope for slope in finding.adjusted)
    return [pd.Series(each) for each in (middle, np.min(bounds, 0), np.max(bounds, 0))]


def _on_axis(fitted: FittedModel, covariate: str, values: Floats) -> Floats:
    return values % 360 if covariate in fitted.terms.measures.directions else values


def _draw_observed(ax: Axes, binned: BinnedRates, values: Floats, scale: float) -> list[float]:
    """Gives the heights that were drawn."""
    rates, has_points = binned.rates * scale, binned.points > 0
    seen, empty, rates = values[has_points], values[~has_points], rates[has_points]
    ax.scatter(seen, rates, 45, "0.7", marker="s", linewidths=0, zorder=0.5, label="observed")
    if len(empty):
        floor, along = np.full(len(empty), 0.06), ax.get_xaxis_transform()
        ax.scatter(empty, floor, 35, "0.7", marker="v", transform=along, label="no points")
    return rates.tolist()
