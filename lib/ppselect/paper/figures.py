"""The figures of the paper's study. seaborn is slow to load, so each that uses it imports it."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppselect.api.result import Fit
from ppselect.arrays import Floats
from ppselect.geometry.grid import Grid
from ppselect.geometry.window import Window
from ppselect.paper.data.forest import Forest
from ppselect.paper.simulation.cells import process_name
from ppselect.paper.simulation.scenario import Scenario
from ppselect.paper.simulation.tables import compared_methods
from ppselect.report.plots import drawing
from ppselect.report.plots.drawing import BLUE, GREY, ORANGE, PALETTE, literal, new_figure
from ppselect.simulation.placebos import MAPS_PER_SCALE, SCALES, placebo_maps
from ppselect.solvers.path import Path

# In inches. At this width a figure's text can be read in one column of a page, or on a phone.
WIDTH = 6.8
TERMS_A_ROW = 27
MARKERS = "os^Dv<>P"


def tree_map(forest: Forest) -> Figure:
    """Draw the points of the application's species.

    Parameters
    ----------
    forest : Forest
        The plot, as `Workbench.forest` gives it.

    Returns
    -------
    matplotlib.figure.Figure
        A map of the points in their window.
    """
    figure, ax = new_figure(size=_map_size(forest.window))
    xy = forest.trees[forest.species]
    drawing.draw_points(ax, xy, forest.window)
    ax.set(title=literal(f"{forest.species}: {len(xy)} points"), xlabel="x (m)", ylabel="y (m)")
    return figure


def covariate_maps(forest: Forest) -> Figure:
    """Draw the plot's covariates.

    Parameters
    ----------
    forest : Forest
        The plot, as `Workbench.forest` gives it.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each map.
    """
    import seaborn as sns

    figure, axes = _panels(len(forest.maps), 3, forest.window, share=0.7)
    for ax, (name, values) in zip(axes, forest.stack.values.items(), strict=True):
        colours = sns.color_palette("mako", as_cmap=True)
        drawing.draw_map(ax, forest.stack.grid, forest.stack.as_map(values), cmap=colours)
        ax.set(title=literal(name), xticks=[], yticks=[])
    return figure


def coefficient_path(
    forest: Forest, lambdas: Floats, coefs: Floats, bic: Floats, title: str, criterion: str = "BIC"
) -> Figure:
    """Draw a path of coefficients and its criterion, from plain arrays.

    Parameters
    ----------
    forest : Forest
        The plot, as `Workbench.forest` gives it.
    lambdas : ndarray
        The values of λ. Only the first `len(coefs)` are used.
    coefs : array_like of shape (n_lambdas, 1 + p)
        A row of coefficients for each λ, with the intercept first.
    bic : array_like of shape (n_lambdas,)
        The criterion for each λ. The least is marked.
    title : str
        The estimator's name, for the title.
    criterion : str, default "BIC"
        The criterion's name, for the labels.

    Returns
    -------
    matplotlib.figure.Figure
        The slopes against λ, above the criterion against λ.
    """
    coefs, bic = np.asarray(coefs), np.asarray(bic)
    converged = np.ones(len(coefs), bool)
    # Against a first model that loses to every row, the least criterion is marked.
    path = Path(lambdas[: len(coefs)], coefs, bic, {}, converged, coefs[0], bic[0] + 1, True)
    return path_and_bic(forest, path, title, criterion)


def path_and_bic(forest: Forest, path: Path, title: str, criterion: str = "BIC") -> Figure:
    """Draw an estimator's path of coefficients and its criterion.

    Parameters
    ----------
    forest : Forest
        The plot, as `Workbench.forest` gives it.
    path : Path
        The estimates, as `Problem.lasso` or `Problem.dantzig` gives them.
    title : str
        The estimator's name, for the title.
    criterion : str, default "BIC"
        The criterion's name, for the labels.

    Returns
    -------
    matplotlib.figure.Figure
        The slopes against λ, above the criterion against λ.
    """
    figure, (top, bottom) = new_figure(2, 1, (WIDTH, 6), sharex=True, height_ratios=[3, 2])
    drawing.draw_path(top, path, forest.names, path.best_coef)
    drawing.draw_criterion(bottom, path, criterion)
    top.set(title=literal(f"{title} for {forest.species}: coefficient path"), xlabel="")
    is_last = path.best_index == np.argmin(path.lambdas)
    terms = np.count_nonzero(path.best_coef[1:])
    remark = ", and still falls where the grid ends" if is_last else ""
    bottom.set_title(f"{criterion} selects {terms} terms{remark}")
    return figure


def fitted_intensity(forest: Forest, coef: Floats, title: str) -> Figure:
    """Draw the intensity that an estimate gives.

    Parameters
    ----------
    forest : Forest
        The plot, as `Workbench.forest` gives it.
    coef : ndarray of shape (1 + p,)
        The coefficients, with the intercept first.
    title : str
        The estimator's name, for the title.

    Returns
    -------
    matplotlib.figure.Figure
        A map of the intensity, under the points of the application.
    """
    figure, ax = new_figure(size=_map_size(forest.window))
    _draw_intensity(ax, forest.stack.grid, forest.intensity(coef))
    drawing.draw_points(ax, forest.trees[forest.species], forest.window)
    ax.set_title(literal(f"{title} for {forest.species}: fitted intensity"))
    ax.set(xlabel="x (m)", ylabel="y (m)")
    return figure


def simulated_pattern(scenario: Scenario, xy: Floats) -> Figure:
    """Draw a simulated pattern on its true intensity.

    Parameters
    ----------
    scenario : Scenario
        The cell of the simulation study, on its plot.
    xy : ndarray of shape (n, 2)
        The points, as `Scenario.pattern` gives them.

    Returns
    -------
    matplotlib.figure.Figure
        A map of the intensity, under the points.
    """
    figure, ax = new_figure(size=_map_size(scenario.stack.window))
    _draw_intensity(ax, scenario.intensity.grid, scenario.intensity.values)
    drawing.draw_points(ax, xy, scenario.stack.window)
    cell = scenario.cell
    ax.set_title(f"{process_name(cell.process)}, {cell.domain}: {len(xy)} simulated points")
    return figure


def selection_rates(scenario: Scenario, estimates: pd.DataFrame) -> Figure:
    """Draw how often each estimator selects each term.

    Parameters
    ----------
    scenario : Scenario
        The cell of the simulation study, on its plot.
    estimates : DataFrame
        Its estimates, as `fit_patterns` gives them.

    Returns
    -------
    matplotlib.figure.Figure
        A bar for each term and estimator. The true terms' shading reaches above the bars, and
        their names are bold.
    """
    methods, p = compared_methods(estimates), scenario.cell.p
    rows = np.array_split(np.arange(p), math.ceil(p / TERMS_A_ROW))
    height = 0.4 + sum(1.6 + 0.085 * max(len(scenario.names[j]) for j in row) for row in rows)
    figure, axes = new_figure(len(rows), 1, (WIDTH, height), squeeze=False)
    width = 0.8 / len(methods)
    for ax, places in zip(axes[:, 0], rows, strict=True):
        is_true = scenario.truth[places] != 0
        for k, (method, colour) in enumerate(zip(methods, cycle(PALETTE))):
            slopes = estimates[estimates["method"] == method].filter(like="beta ").iloc[:, places]
            shift = width * (k + 0.5) - 0.4
            ax.bar(places + shift, 100 * (slopes != 0).mean(), width, color=colour, label=method)
        ax.bar(places[is_true], 122, 1, color="0.82", zorder=0, label="true terms")
        for place in places[is_true]:
            ax.text(place, 111, "✓", ha="center", va="center")
        ax.set_xticks(places, [literal(scenario.names[j]) for j in places], rotation=90)
        for label, is_bold in zip(ax.get_xticklabels(), is_true, strict=True):
            label.set_fontweight("bold" if is_bold else "normal")
        ax.set(ylabel="selected (%)", ylim=(0, 122), yticks=[0, 50, 100])
        ax.set_xlim(places[0] - 0.6, places[0] + len(rows[0]) - 0.4)
    drawing.legend_above(figure, axes[0, 0])
    return figure


def simulation_scores(table: pd.DataFrame) -> Figure:
    """Draw each estimator's scores in each cell.

    Parameters
    ----------
    table : DataFrame
        The scores, as `simulation_table` gives them.

    Returns
    -------
    matplotlib.figure.Figure
        A row of panels for each process: the true positive rate, the false positive rate and the
        root mean squared error.
    """
    methods = table["method"].unique()
    scores = {"tpr": "TPR (%)", "fpr": "FPR (%)", "rmse": "RMSE"}
    figure, panels = _panels_by_process(table, scores, 0.06 * len(methods) + 0.1)
    for ax, score, rows, places in panels:
        for k, method in enumerate(methods):
            own, shift = rows["method"] == method, 0.6 * (k + 0.5) / len(methods) - 0.3
            style = {"color": PALETTE[k % len(PALETTE)], "markersize": 5, "label": method}
            ax.plot(rows[score][own], places[own] + shift, MARKERS[k % len(MARKERS)], **style)
        if score == "rmse":
            ax.set(xscale="log", xlim=(table[score].min() / 1.5, table[score].max() * 1.5))
            drawing.plain_log_ticks(ax.xaxis)
    drawing.legend_above(figure, figure.axes[0])
    return figure


def false_positives(table: pd.DataFrame) -> Figure:
    """Draw the adaptive lasso's rates with and without allowance for clustering.

    Parameters
    ----------
    table : DataFrame
        The workflow's clustering table. It has a row for each `process`, `domain`, `p` and
        `method`, with `fpr` and `tpr`, and the paper's method's `fpr_none` and `tpr_none`.

    Returns
    -------
    matplotlib.figure.Figure
        A row of panels for each process: the percentages of noise terms and of true terms that
        are selected.
    """
    scores = {"fpr": "noise terms selected (%)", "tpr": "true terms selected (%)"}
    figure, panels = _panels_by_process(table[table["method"] == "AL"], scores, 0.2)
    for ax, score, rows, places in panels:
        ax.hlines(places, rows[f"{score}_none"], rows[score], color="0.8")
        ax.plot(rows[f"{score}_none"], places, "o", color=ORANGE, label="the paper's method")
        ax.plot(rows[score], places, "o", color=BLUE, label="allowing for clustering")
    drawing.legend_above(figure, figure.axes[0])
    return figure


def theorem_rates(table: pd.DataFrame) -> Figure:
    """Draw the consistency and sparsity of Theorem 4.1.

    Parameters
    ----------
    table : DataFrame
        The summary, as `theorem_table` gives it.

    Returns
    -------
    matplotlib.figure.Figure
        The root mean squared error, above the share of exact supports, against the mean count.
    """
    import seaborn as sns

    figure, (top, bottom) = new_figure(2, 1, (WIDTH, 6.4))
    style = {"x": "mean_count", "hue": "process", "style": "method", "palette": [BLUE, ORANGE]}
    sns.lineplot(table, y="rmse", markers=True, legend=False, ax=top, **style)
    sns.lineplot(table, y="exact_support", markers=True, ax=bottom, **style)
    counts = np.unique(table["mean_count"])
    guide = table["rmse"].min() * 0.7 * np.sqrt(counts[-1] / counts)
    top.plot(counts, guide, color=GREY, linestyle=":", label="slope −1/2")
    top.legend(frameon=False)
    top.set(yscale="log", ylabel="RMSE", title="(i) The error falls")
    bottom.set(ylim=(-0.03, 1.03), ylabel="share of patterns", title="(ii) The support is exact")
    for ax in (top, bottom):
        ax.set(xscale="log", xlabel="mean count")
        ax.set_xticks(counts, map(str, counts))
        ax.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    return figure


def theorem_quantiles(fits: pd.DataFrame) -> Figure:
    """Draw normal QQ plots of the standardised errors, at the largest mean count.

    Parameters
    ----------
    fits : DataFrame
        The fits, as `simulate_theorem` gives them.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each process and method, with a colour for each true slope.
    """
    from scipy.stats import probplot

    largest = fits[fits["mean_count"] == fits["mean_count"].max()]
    figure, axes = new_figure(2, 2, (WIDTH, 5.8), sharex=True, sharey=True)
    for ax, (labels, rows) in zip(axes.flat, largest.groupby(["process", "method"]), strict=True):
        for column, colour in zip(rows.filter(regex="^z_"), cycle(PALETTE)):
            normal, observed = probplot(rows[column], fit=False)
            ax.plot(normal, observed, ".", color=colour, label=literal(column[2:]))
        ax.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
        ax.set(title=", ".join(labels), xlabel="normal quantile", ylabel="(iii) standardised error")
        ax.label_outer()
    axes[0, 0].legend(frameon=False)
    return figure


def species_fits(fits: Mapping[tuple[str, str, str], Fit]) -> Figure:
    """Draw each species' adaptive lasso fit that allows for clustering.

    Parameters
    ----------
    fits : dict of Fit
        The fits, as `fit_species` gives them.

    Returns
    -------
    matplotlib.figure.Figure
        For each species, its map above its evidence and its pair correlation.
    """
    chosen = {key[0]: fit for key, fit in fits.items() if key[1:] == ("AL", "auto")}
    figure, unused = new_figure(size=(WIDTH, 7.6 * len(chosen)))
    unused.remove()
    places = figure.add_gridspec(2 * len(chosen), 2, height_ratios=[3, 4] * len(chosen))
    for row, (species, fit) in enumerate(chosen.items()):
        fit.plot("field", ax=(ax := figure.add_subplot(places[2 * row, :])))
        ax.set_title(literal(species), fontweight="bold")
        for column, kind in enumerate(("evidence", "pair-correlation")):
            fit.plot(kind, ax=(ax := figure.add_subplot(places[2 * row + 1, column])))
            ax.spines[["top", "right"]].set_visible(False)
            ax.tick_params(labelsize=9)
            ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), frameon=False, fontsize=9)
    return figure


def placebo_examples(forest: Forest, kind: str = "smooth") -> Figure:
    """Draw a synthetic map at each scale of the placebo test.

    Parameters
    ----------
    forest : Forest
        The plot, as `Workbench.forest` gives it.
    kind : {"smooth", "skewed", "patches", "stripes", "distance"}, default "smooth"
        The kind of synthetic map.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each scale, with its map under the points of the application.
    """
    maps = placebo_maps(kind, np.random.default_rng(0))[::MAPS_PER_SCALE]
    figure, axes = _panels(len(maps), 2, forest.window)
    style = {"origin": "lower", "cmap": "BrBG", "vmin": -3.5, "vmax": 3.5}
    for ax, values, scale in zip(axes, maps, SCALES, strict=True):
        ax.imshow(values, extent=forest.window.bounds, **style)
        drawing.draw_points(ax, forest.trees[forest.species], None)
        ax.set(title=f"A synthetic map of scale {scale:g}", xticks=[], yticks=[])
    return figure


def _shape(window: Window) -> float:
    """Its height over its width, within what a page can show."""
    xmin, xmax, ymin, ymax = window.bounds
    return float(np.clip((ymax - ymin) / (xmax - xmin), 0.2, 1.1))


def _map_size(window: Window) -> tuple[float, float]:
    return WIDTH, 0.9 + (WIDTH - 1.4) * _shape(window)


def _draw_intensity(ax: Axes, grid: Grid, values: Floats) -> None:
    drawing.draw_map(ax, grid, values, "points per unit area", **drawing.intensity_colours(values))


def _panels(count: int, columns: int, window: Window, share: float = 1) -> tuple[Figure, Any]:
    """For maps of the window that take this `share` of their panel's width."""
    rows = math.ceil(count / columns)
    height = 0.3 + rows * (0.35 + share * _shape(window) * WIDTH / columns)
    figure, axes = new_figure(rows, columns, (WIDTH, height), squeeze=False)
    for ax in axes.flat[count:]:
        ax.remove()
    return figure, axes.flat[:count]


def _panels_by_process(
    table: pd.DataFrame, scores: dict[str, str], row_height: float
) -> tuple[Figure, list[tuple[Axes, str, pd.DataFrame, Floats]]]:
    """A row of panels for each process, with a panel for each score and a line for each cell.

    Each panel comes with its score, the table's rows, and their heights in it.
    """
    groups = list(table.groupby("process", sort=False))
    lines = len(table.groupby(["domain", "p"]))
    size = WIDTH, 0.7 + len(groups) * (0.8 + row_height * lines)
    figure, axes = new_figure(len(groups), len(scores), size, sharey=True, squeeze=False)
    panels = []
    for row, (process, rows) in zip(axes, groups, strict=True):
        places, labels = pd.factorize(rows["domain"] + ", p = " + rows["p"].astype(str))
        for ax, (score, label) in zip(row, scores.items(), strict=True):
            ax.set(xlabel=label, xlim=(-4, 104), ylim=(lines - 0.5, -0.5))
            ax.set_yticks(range(len(labels)), labels)
            ax.hlines(np.arange(1, lines) - 0.5, 0, 1, "0.92", transform=ax.get_yaxis_transform())
            panels.append((ax, score, rows, places))
        row[0].set_title(process_name(process), loc="left", fontweight="bold")
    return figure, panels
