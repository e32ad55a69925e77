"""The points over each covariate, before any fit."""

from collections.abc import Iterable

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppselect.design.terms import require_names
from ppselect.files.rasters.glimpse import thinned
from ppselect.files.vectors.placement import is_boundless
from ppselect.geometry.grid import Bounds, bounds_of, widened
from ppselect.geometry.points import Counts
from ppselect.options import as_names
from ppselect.report.plots import drawing, inputs
from ppselect.report.plots.drawing import BLUE, literal
from ppselect.report.plots.inputs import MOST_PANELS, UNDER_POINTS
from ppselect.study.overview.comparison import Comparison
from ppselect.study.overview.gathering import Overview
from ppselect.study.overview.scene import Scene

LOST, BACKGROUND = "#d7191c", "#b07aa1"
# More would hide the map.
MOST_DOTS, INK = 3000, 1800
REPLICATES, CELLS = 3, 250
# A replicate and a covariate. With no covariate, the counts themselves are drawn.
Panel = tuple[str, str | None]


def plot_overview(
    overview: Overview, names: str | Iterable[str] | None, replicate: str | None
) -> Figure:
    chosen, total = _chosen(overview, as_names(names), replicate)
    figure, axes = inputs.panels(len(chosen), _shape(overview.scenes[chosen[0][0]]), total)
    for ax, panel in zip(axes, chosen, strict=True):
        _draw(ax, overview, panel)
    return figure


def separate_panels(overview: Overview) -> tuple[dict[str, Figure], str]:
    """A figure for each, so that a page can set them to its width; and the words under them."""
    chosen, total = _chosen(overview, [], None)
    figures = {}
    for replicate, name in chosen:
        shape = _shape(overview.scenes[replicate])
        figure, ax = drawing.new_figure(size=(3.4, 2.5 * shape + 0.75))
        _draw(ax, overview, (replicate, name))
        figures[f"The data over {name or 'the places'} {replicate}".strip()] = figure
    return figures, _key(overview, chosen, total)


def _key(overview: Overview, chosen: list[Panel], total: int) -> str:
    scene = overview.first
    if not (scene.layers or scene.on_shapes):
        words = f"Grey is {scene.comparison.reference}, and blue the points."
    elif isinstance(scene.points, Counts):
        words = "Grey is no data, and a red cross marks a place that would be left out."
    else:
        words = "Black dots are points, red crosses are those that would be left out, and grey is "
        words += "no data." + " Purple dots are the background." * bool(
            scene.sites and scene.layers
        )
        if any(len(overview.scenes[name].points) > MOST_DOTS for name, _ in chosen):
            words += f" A random {MOST_DOTS:,} of the points are drawn."
    if any(layer.period for layer in scene.layers.values()):
        words += " A map that changes is shown for its fullest period, under the points of all."
    return words + f" These are {len(chosen)} of {total} panels; plot() draws others." * (
        total > len(chosen)
    )


def _chosen(overview: Overview, names: list[str], replicate: str | None) -> tuple[list[Panel], int]:
    """With how many there are to choose from. Those in trouble are the last to be dropped."""
    scenes, every = overview.scenes, list(overview.comparison.table.values)
    require_names("names", names, every)
    if replicate is not None:
        require_names("replicate", [replicate], list(filter(None, scenes)))
        scenes = {replicate: scenes[replicate]}
    wanted: list[str | None] = [*(names or every)]
    if isinstance(overview.points, Counts) and overview.points.is_located and not names:
        wanted.insert(0, None)
    ranked = sorted(scenes, key=lambda n: (-scenes[n].is_lost.sum(), -len(scenes[n].points)))
    panels = [(key, name) for name in wanted for key in ranked[:REPLICATES]]
    lost = {
        (key, name): scenes[key].lacking(name).sum() if name else np.inf for key, name in panels
    }
    kept = sorted(panels, key=lambda panel: -lost[panel])[:MOST_PANELS]
    return [panel for panel in panels if panel in kept], len(wanted) * len(scenes)


def _shape(scene: Scene) -> float:
    return inputs.shape_of(_view(scene, None)) if scene.layers or scene.on_shapes else 0.6


def _view(scene: Scene, name: str | None) -> Bounds:
    """The window and the points. A few strays are left out, and a map that misses is taken in."""
    points, xy = scene.points, scene.points.xy
    if isinstance(points, Counts) and points.shapes is not None:
        xy = shapely.get_coordinates(points.shapes)
    boxes = [each.bounds for each in (scene.window or scene.sites,) if each]
    if not (boxes or isinstance(points, Counts)):
        boxes = [each.grid.bounds for each in scene.layers.values()]
    if boxes:
        corners = np.vstack([np.reshape(each, (2, 2)).T for each in boxes])
        reach = np.ptp(corners, axis=0).max() / 2
        is_near = ((xy > corners.min(axis=0) - reach) & (xy < corners.max(axis=0) + reach)).all(1)
        xy = np.vstack([corners, xy[is_near] if is_near.mean() > 0.9 else xy])
    layer = scene.layers.get(name or "")
    if layer and not is_boundless(layer) and scene.lacking(layer.name).mean() > 0.5:
        xy = np.vstack([xy, np.reshape(layer.grid.bounds, (2, 2)).T])
    return widened(bounds_of(xy), float(np.ptp(xy, axis=0).max()) / 40 or 1.0)


def _padded(bounds: Bounds, shape: float) -> Bounds:
    """To this height over width, so that the panels are alike and a strip has some breadth."""
    xmin, xmax, ymin, ymax = bounds
    width, x, y = max(xmax - xmin, (ymax - ymin) / shape), (xmin + xmax) / 2, (ymin + ymax) / 2
    return x - width / 2, x + width / 2, y - shape * width / 2, y + shape * width / 2


def _draw(ax: Axes, overview: Overview, panel: Panel) -> None:
    (replicate, name), measures = panel, overview.comparison.measures
    scene, layer = overview.scenes[replicate], overview.scenes[replicate].layers.get(name or "")
    points, view = scene.points, _padded(_view(scene, name), _shape(scene))
    title = measures.titles.get(name, name) if name else getattr(points, "column", "")
    title += f", {layer.period}" if layer and layer.period else ""
    title += f", in {replicate}" * bool(replicate)
    lacking = scene.lacking(name) if name else scene.is_outside
    if lacking.any():
        title += f"\nno value at {lacking.sum():,} of {len(points):,} {scene.noun}"
    inputs.set_title(ax, title, color=LOST if lacking.any() else "black")
    if name is None:
        assert isinstance(points, Counts)
        shapes, totals = inputs.totals_by_place(points)
        colours = inputs.value_colours(totals, None, "OrRd")
        inputs.draw_values(ax, shapes, totals, None, "", colours)
    elif layer:
        inputs.draw_layer(ax, thinned(layer, view, CELLS), measures.unit(name), UNDER_POINTS)
        inputs.draw_window(ax, scene.window)
    elif name in scene.on_shapes:
        (shapes, values), levels = scene.on_shapes[name], scene.comparison.table.levels.get(name)
        colours = inputs.value_colours(values, levels, UNDER_POINTS)
        inputs.draw_values(ax, shapes, values, levels, measures.unit(name), colours)
    else:
        _draw_histograms(ax, scene.comparison, name, measures.unit(name))
        return
    _draw_points(ax, scene, lacking | scene.is_outside, layer is not None)
    ax.set(xlim=view[:2], ylim=view[2:])
    inputs.label_axes(ax, points.crs)


def _draw_points(ax: Axes, scene: Scene, is_lost: np.ndarray, is_over_map: bool) -> None:
    points = scene.points
    if scene.sites and is_over_map:
        some = np.random.default_rng(0).permutation(scene.sites.xy)[:MOST_DOTS]
        inputs.draw_dots(ax, some, INK / 2, color=BACKGROUND)
    drawn = np.random.default_rng(0).permutation(len(points))
    kept, lost = drawn[:MOST_DOTS][~is_lost[drawn[:MOST_DOTS]]], drawn[is_lost[drawn]][:MOST_DOTS]
    if not isinstance(points, Counts) or (is_over_map and points.shapes is None):
        inputs.draw_dots(ax, points.xy[kept], INK * len(kept) / min(len(points), MOST_DOTS))
    elif is_over_map:
        inputs.draw_outlines(ax, inputs.totals_by_place(points)[0], colors="0.2", linewidths=0.3)
    size = float(np.clip(2 * INK / max(len(lost), 1), 3, 30))
    inputs.draw_dots(ax, points.xy[lost], s=size, color=LOST, marker="x", linewidths=size**0.5 / 4)


def _draw_histograms(ax: Axes, comparison: Comparison, name: str, unit: str) -> None:
    """For a table that has no coordinates."""
    edges, reference, points = comparison.histograms(name)
    ax.stairs(reference, edges, fill=True, color="0.78", label=comparison.reference)
    ax.stairs(points, edges, color=BLUE, linewidth=1.5, label="the points")
    if levels := comparison.table.levels.get(name):
        ax.set_xticks(range(len(levels)), [literal(each[:12]) for each in levels], rotation=90)
    ax.set(xlabel=literal(unit), ylabel="share")
    ax.legend(frameon=False, fontsize="small")
