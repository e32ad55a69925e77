"""The figures of the paper's study. seaborn is slow to load, so each that uses it imports it."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ppselect.arrays import Floats
from ppselect.model.display import drawing
from ppselect.model.display.drawing import BLUE, GREY, ORANGE, PALETTE, new_figure
from ppselect.model.result import Fit
from ppselect.paper.data.forest import BOUNDS, GRID, Forest
from ppselect.paper.simulation.cells import process_name
from ppselect.paper.simulation.scenario import Scenario
from ppselect.simulation.placebos import MAPS_PER_SCALE, SCALES, placebo_maps
from ppselect.solvers.path import Path


def tree_map(forest: Forest) -> Figure:
    figure, ax = new_figure(size=(9, 4.8))
    xy = forest.trees[forest.species]
    drawing.draw_points(ax, xy, forest.stack.window)
    ax.set(title=f"{len(xy)} living trees of {forest.species}", xlabel="x (m)", ylabel="y (m)")
    return figure


def covariate_maps(forest: Forest) -> Figure:
    import seaborn as sns

    figure, axes = new_figure(5, 3, (11, 9), sharex=True, sharey=True)
    for ax, (name, layer) in zip(axes.flat, forest.maps.items(), strict=True):
        drawing.draw_map(ax, GRID, layer.values, cmap=sns.color_palette("mako", as_cmap=True))
        ax.set_title(name)
    return figure


def path_and_bic(forest: Forest, path: Path, title: str) -> Figure:
    figure, (left, right) = new_figure(1, 2, (11, 4))
    drawing.draw_path(left, path, forest.names, path.best_coef)
    drawing.draw_criterion(right, path)
    left.set_title(f"{title}: coefficient path")
    right.set_title(f"BIC selects {np.count_nonzero(path.best_coef[1:])} terms")
    return figure


def fitted_intensity(forest: Forest, coef: Floats, title: str) -> Figure:
    figure, ax = new_figure(size=(9, 4.4))
    drawing.draw_intensity(ax, GRID, forest.intensity(coef))
    drawing.draw_points(ax, forest.trees[forest.species], forest.stack.window)
    ax.set(title=f"{title}: fitted intensity", xlabel="x (m)", ylabel="y (m)")
    return figure


def simulated_pattern(scenario: Scenario, xy: Floats) -> Figure:
    figure, ax = new_figure(size=(8, 3.9))
    drawing.draw_intensity(ax, scenario.intensity.grid, scenario.intensity.values)
    drawing.draw_points(ax, xy, scenario.stack.window)
    cell = scenario.cell
    ax.set_title(f"{process_name(cell.process)}, {cell.domain}: {len(xy)} simulated points")
    return figure


def selection_rates(scenario: Scenario, estimates: pd.DataFrame) -> Figure:
    figure, ax = new_figure(size=(11, 3.4))
    places = np.arange(scenario.cell.p)
    for method, colour, shift in (("AL", BLUE, -0.2), ("ALDS", ORANGE, 0.2)):
        slopes = estimates[estimates["method"] == method].filter(like="beta ")
        ax.bar(places + shift, 100 * (slopes != 0).mean(), 0.4, color=colour, label=method)
    ax.bar(np.flatnonzero(scenario.truth), 100, 1, color="0.9", zorder=0, label="true terms")
    ax.set_xticks(places, scenario.names, rotation=90, fontsize=8)
    ax.set(ylabel="selected (% of patterns)", ylim=(0, 100), xlim=(-0.6, len(places) - 0.4))
    figure.legend(frameon=False, ncols=3, loc="outside upper right")
    return figure


def false_positives(table: pd.DataFrame) -> Figure:
    """AL's rates with and without allowance for clustering, from the clustering table."""
    table = table[table["method"] == "AL"]
    processes = table["process"].unique()
    size = (max(2.9 * len(processes), 6), 5.2)
    figure, axes = new_figure(2, len(processes), size, sharex=True, sharey=True, squeeze=False)
    for column, process in zip(axes.T, processes, strict=True):
        rows = table[table["process"] == process]
        labels = rows["domain"] + ", p = " + rows["p"].astype(str)
        for ax, score in zip(column, ("fpr", "tpr"), strict=True):
            ax.hlines(labels, rows[f"{score}_none"], rows[score], color="0.8")
            ax.plot(rows[f"{score}_none"], labels, "o", color=ORANGE, label="the paper's method")
            ax.plot(rows[score], labels, "o", color=BLUE, label="allowing for clustering")
            terms = "noise" if score == "fpr" else "true"
            ax.set(xlabel=f"{terms} terms selected (%)", xlim=(-4, 104))
            ax.tick_params(labelbottom=True)
        column[0].set_title(process_name(process))
    axes[0, 0].invert_yaxis()
    handles = axes[0, 0].get_legend_handles_labels()
    figure.legend(*handles, frameon=False, ncols=2, loc="outside upper center")
    return figure


def theorem_rates(table: pd.DataFrame) -> Figure:
    import seaborn as sns

    figure, (left, right) = new_figure(1, 2, (11, 4))
    style = {"x": "mean_count", "hue": "process", "style": "method", "palette": [BLUE, ORANGE]}
    sns.lineplot(table, y="rmse", markers=True, legend=False, ax=left, **style)
    sns.lineplot(table, y="exact_support", markers=True, ax=right, **style)
    counts = np.unique(table["mean_count"])
    guide = table["rmse"].min() * 0.7 * np.sqrt(counts[-1] / counts)
    left.plot(counts, guide, color=GREY, linestyle=":", label="slope −1/2")
    left.legend(frameon=False)
    left.set(yscale="log", ylabel="RMSE", title="(i) The error falls")
    right.set(ylim=(-0.03, 1.03), ylabel="share of patterns", title="(ii) The support is exact")
    for ax in (left, right):
        ax.set(xscale="log", xlabel="mean count")
        ax.set_xticks(counts, map(str, counts))
        ax.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    return figure


def theorem_quantiles(fits: pd.DataFrame) -> Figure:
    """Normal QQ plots at the largest mean count."""
    from scipy.stats import probplot

    largest = fits[fits["mean_count"] == fits["mean_count"].max()]
    figure, axes = new_figure(1, 4, (11, 3.2), sharex=True, sharey=True)
    for ax, (labels, rows) in zip(axes, largest.groupby(["process", "method"]), strict=True):
        for column, colour in zip(rows.filter(regex="^z_"), cycle(PALETTE)):
            ax.plot(*probplot(rows[column], fit=False), ".", color=colour, label=column[2:])
        ax.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
        ax.set(title=", ".join(labels), xlabel="normal quantile")
    axes[0].set_ylabel("(iii) standardised error")
    axes[0].legend(frameon=False)
    return figure


def species_fits(fits: Mapping[tuple[str, str, str], Fit]) -> Figure:
    """For each species, AL allowing for clustering: its map, evidence and pair correlation."""
    chosen = {key[0]: fit for key, fit in fits.items() if key[1:] == ("AL", "auto")}
    figure, axes = new_figure(len(chosen), 3, (15, 3.6 * len(chosen)), width_ratios=[1.8, 0.9, 1.2])
    for row, (species, fit) in zip(axes, chosen.items(), strict=True):
        for ax, kind in zip(row, ("field", "evidence", "pair-correlation"), strict=True):
            fit.plot(kind, ax=ax)
        row[0].set_title(species)
    return figure


def placebo_examples(forest: Forest, kind: str = "smooth") -> Figure:
    """A synthetic map at each scale, under the trees of the application."""
    maps = placebo_maps(kind, np.random.default_rng(0))[::MAPS_PER_SCALE]
    figure, axes = new_figure(2, 2, (10, 5.6), sharex=True, sharey=True)
    for ax, values, scale in zip(axes.flat, maps, SCALES, strict=True):
        ax.imshow(values, origin="lower", extent=BOUNDS, cmap="BrBG", vmin=-3.5, vmax=3.5)
        drawing.draw_points(ax, forest.trees[forest.species], None)
        ax.set_title(f"A synthetic map of scale {scale:g}")
    return figure
