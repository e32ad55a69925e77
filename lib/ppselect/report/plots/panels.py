"""The plots of a fit."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import cast

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppselect.coordinates.systems import unit_symbol
from ppselect.design.forms import NEAR
from ppselect.errors import InputError, require_choice
from ppselect.geometry.maps import Covariates
from ppselect.inference.findings import EFFECT, NEGLIGIBLE, NO_EFFECT, UNDECIDED, by_strength
from ppselect.inference.importance import importance_table
from ppselect.report.plots import drawing, maps, replicates
from ppselect.report.plots.drawing import BLUE, GREY, ORANGE, literal
from ppselect.report.plots.fonts import add_fallbacks, fallbacks
from ppselect.report.plots.response import draw_response
from ppselect.report.words import titles
from ppselect.report.words.procedures import procedure_words
from ppselect.results.coefficients import coefficient_table
from ppselect.results.diagnostics import Diagnostics
from ppselect.results.fitted import FittedModel
from ppselect.results.predicting import prediction
from ppselect.solvers.path import Path
from ppselect.study.domain import INTENSITY

# The range of 39 simulations is a pointwise 95% envelope.
ENVELOPE_SIMULATIONS = 39
# Past either of these the envelope would take longer than all of a report's other figures.
MOST_DRAWS, MOST_POINTS = 1e6, 5000
MOST_TERMS_SHOWN = 25


def plot(
    fitted: FittedModel, kind: str, covariate: str | None = None, ax: Axes | None = None
) -> Figure:
    require_choice("kind", kind, ["overview", "effect", "replicates", "maps", *PANELS])
    terms = fitted.terms
    # So that one warning names all that no font can write.
    fallbacks(
        [*(titles.title(fitted, n) for n in terms.covariates), *chain(*terms.levels.values())]
    )
    if ax is not None and kind in ("overview", "replicates", "maps"):
        raise InputError(f"{kind!r} has several panels. Name another kind to draw in `ax`.")
    if kind == "replicates":
        return replicates.forest(fitted, covariate)
    if (kind == "effect") != (covariate is not None):
        raise InputError("A covariate goes with the kind 'effect': fit.plot('effect', name).")
    if kind == "maps":
        return replicates.maps(fitted)
    if kind == "overview":
        kinds = procedure_words(fitted).overview()
        kinds += ["path", "criterion"] if fitted.path else []
        figure, axes = drawing.new_figure(len(kinds) // 2, 2, (11, 1.9 * len(kinds)))
        for name, panel in zip(kinds, axes.flat, strict=True):
            PANELS[name](panel, fitted)
        return figure
    panel = ax or drawing.new_figure()[1]
    try:
        if covariate is None:
            PANELS[kind](panel, fitted)
        else:
            draw_response(panel, fitted, covariate)
    except InputError:
        if ax is None:
            plt.close(cast(Figure, panel.figure))
        raise
    if ax is not None:
        add_fallbacks(ax)
    return cast(Figure, panel.figure)


def plot_lambda(fitted: FittedModel, value: float, covariates: Covariates | None) -> Figure:
    """The axes and the colour scale are the same for every λ, so that a slider can animate it."""
    path = _require_path(fitted)
    coef = path.coef[np.abs(path.lambdas - value).argmin()]
    window = fitted.domain.cells.window
    intensity = prediction.predict(replace(fitted, coef=coef), covariates, window)
    peaks = np.abs(path.coef[:, 1:]).max(axis=0)
    shown = np.sort(np.argsort(-peaks, kind="stable")[:MOST_TERMS_SHOWN])
    figure, (left, right) = drawing.new_figure(1, 2, (11, 4.2), width_ratios=[1, 1.7])
    left.barh(np.arange(len(shown)), coef[1 + shown], color=BLUE)
    left.axvline(0, color=GREY, linewidth=0.8)
    left.set_yticks(
        np.arange(len(shown)), map(literal, np.take(_term_titles(fitted), shown)), size=8
    )
    limit = 1.05 * peaks.max(initial=0) or 1.0
    left.set(xlim=(-limit, limit), ylim=(len(shown) - 0.4, -0.6), xlabel="standardised coefficient")
    left.set_title(f"λ = {value:.2g}: {np.count_nonzero(coef[1:])} of {len(peaks)} terms")
    colours = drawing.intensity_colours(fitted.domain.cells.values[INTENSITY])
    layer = replace(intensity, name=maps.intensity_label(fitted))
    maps.draw_on(right, fitted, layer, colours, fitted.xy)
    return figure


def _evidence(ax: Axes, fitted: FittedModel) -> None:
    tested = [finding for finding in by_strength(fitted.findings) if not np.isnan(finding.estimate)]
    shown = tested[:MOST_TERMS_SHOWN][::-1]
    ax.axvspan(-NEGLIGIBLE, NEGLIGIBLE, color="0.93", linewidth=0)
    ax.axvline(0, color=GREY, linewidth=0.8)
    for verdict, colour in ((EFFECT, BLUE), (UNDECIDED, ORANGE), (NO_EFFECT, GREY)):
        if rows := [row for row, finding in enumerate(shown) if finding.verdict == verdict]:
            estimate, lower, upper = np.transpose([shown[row].adjusted for row in rows])
            ax.hlines(rows, lower, upper, color=colour)
            ax.plot(estimate, rows, "o", color=colour, markersize=4, label=verdict)
    if shown and fitted.binned_rates:
        estimate, lower, upper = np.transpose([finding.crude for finding in shown])
        below, limits = np.arange(len(shown)) - 0.3, ax.get_xlim()
        ax.hlines(below, lower, upper, color="0.7", linewidth=0.7)
        ax.plot(estimate, below, "D", color="0.6", mfc="white", markersize=3.5, label="crude")
        # A crude interval can be so wide that the rest would be lost.
        ax.set_xlim(min(limits[0], 1.1 * estimate.min()), max(limits[1], 1.1 * estimate.max()))
    labels = [
        literal(titles.label(fitted, each.candidate))
        + (" (spread)" if each.terms > 1 else " (nearness)" * (each.tested == NEAR))
        for each in shown
    ]
    _name_rows(ax, labels, "standardised slope, with 95% interval")
    is_cut = len(shown) < len(tested)
    ax.set_title(f"The {len(shown)} clearest of {len(tested)}" if is_cut else "Evidence")
    if shown:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")


def _importance(ax: Axes, fitted: FittedModel) -> None:
    shares = 100 * importance_table(fitted.importance)["share"].head(MOST_TERMS_SHOWN)[::-1]
    bars = ax.barh(np.arange(len(shares)), shares, color=BLUE)
    ax.bar_label(bars, fmt="%.0f%%", padding=3, fontsize="small")
    ax.set_yticks(np.arange(len(shares)), [literal(titles.label(fitted, n)) for n in shares.index])
    ax.set(title="What the model leans on", xlabel="permutation importance (%)", xlim=(0, None))


def _coefficients(ax: Axes, fitted: FittedModel) -> None:
    table = coefficient_table(fitted).iloc[1:].query("estimate != 0")
    shown = table.sort_values("estimate", key=abs).tail(MOST_TERMS_SHOWN)
    rows = np.arange(len(shown))
    ax.hlines(rows, shown["lower"], shown["upper"], color=BLUE)
    ax.plot(shown["estimate"], rows, "o", color=BLUE, markersize=4)
    ax.axvline(0, color=GREY, linewidth=0.8)
    names = [literal(titles.title(fitted, name)) for name in shown.index]
    _name_rows(ax, names, "standardised coefficient, with 95% interval")
    title = f"The {len(shown)} largest of {len(table)} terms" if len(shown) < len(table) else None
    ax.set_title(title or ("Terms in the model" if len(table) else "No term was selected"))


def _term_titles(fitted: FittedModel) -> list[str]:
    return [titles.title(fitted, name) for name in fitted.terms.names]


def _name_rows(ax: Axes, names: list[str], xlabel: str) -> None:
    ax.set_yticks(np.arange(len(names)), names, fontsize=10 if len(names) < 15 else 7)
    ax.set(xlabel=xlabel, ylim=(-0.6, max(len(names), 1) - 0.4))


def _path(ax: Axes, fitted: FittedModel) -> None:
    drawing.draw_path(ax, _require_path(fitted), _term_titles(fitted), fitted.coef)
    ax.set_title("Coefficient path")


def _criterion(ax: Axes, fitted: FittedModel) -> None:
    drawing.draw_criterion(ax, _require_path(fitted), procedure_words(fitted).criterion)
    ax.set_title("Selection criterion")


def _pair_correlation(ax: Axes, fitted: FittedModel) -> None:
    checks = Diagnostics(fitted)
    quick = checks.simulation_effort() < MOST_DRAWS and len(fitted.xy) < MOST_POINTS
    simulations = ENVELOPE_SIMULATIONS if quick else 0
    table = checks.pair_correlation(simulations, np.random.default_rng(0))
    if quick:
        envelope = f"range of {simulations} simulations of the fit"
        ax.fill_between(table.index, table["lower"], table["upper"], color="0.87", label=envelope)
    else:
        ax.plot([], [], " ", label="no envelope: simulating is slow")
    ax.plot(table["fitted"], color=ORANGE, label="fitted")
    ax.plot(table["observed"], "o-", color=BLUE, markersize=3, label="observed")
    ax.axhline(1, color=GREY, linewidth=0.8, linestyle=":")
    distance = f"distance r ({unit_symbol(fitted.ground.unit(fitted.crs)) or 'map units'})"
    ax.set(title="Pair correlation", xlabel=distance, ylabel="g(r)", xlim=(0, None))
    if table.max(axis=None) > 20:
        ax.set(yscale="log", ylim=(0.5, None))
        drawing.plain_log_ticks(ax.yaxis)
    ax.legend(frameon=False)


def _require_path(fitted: FittedModel) -> Path:
    if fitted.path is None:
        raise InputError("The method 'mle' and the goal 'predict' select nothing, so have no path.")
    return fitted.path


PANELS: dict[str, Callable[[Axes, FittedModel], None]] = {
    "evidence": _evidence,
    "importance": _importance,
    "suitability": maps.suitability,
    "field": maps.field,
    "intensity": maps.intensity,
    "unexplained": maps.unexplained,
    "coefficients": _coefficients,
    "path": _path,
    "criterion": _criterion,
    "residuals": maps.residuals,
    "pair-correlation": _pair_correlation,
}
