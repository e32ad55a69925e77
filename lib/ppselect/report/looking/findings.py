"""The sentences that a first look opens with: what a user should see to before fitting."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ppselect.coordinates.systems import unit_name, unit_symbol
from ppselect.files.text.wording import listed
from ppselect.files.vectors.placement import is_drawn
from ppselect.geometry.network import Network
from ppselect.geometry.points import Counts
from ppselect.report.looking.tables import extent_words, number
from ppselect.report.pages import percent
from ppselect.study.overview.gathering import Overview
from ppselect.study.overview.scene import Scene

# A smaller share of no data, with no point in it, is the ragged edge of a raster.
NOTABLE_GAP = 0.02
# A column sorts the points into kinds if its values hold this many each, on average.
POINTS_A_KIND, MOST_CODES, MOST_MIXED = 5, 5, 3
# In cells. Grids of one size that lie closer than this differ by rounding.
LEAST_SHIFT = 0.25


def findings(overview: Overview, figures: pd.DataFrame, columns: pd.DataFrame) -> list[str]:
    scenes = overview.scenes
    troubles = [f"In {n!r}: {t}" if n else t for n, s in scenes.items() for t in s.troubles]
    return [
        *troubles[:MOST_MIXED],
        *_outside(overview),
        *_gaps(overview, figures),
        *_shifts(overview.first),
        *_constants(figures),
        *_mixtures(overview, columns),
    ]


def _outside(overview: Overview) -> Iterator[str]:
    counts = {name: int(each.is_outside.sum()) for name, each in overview.scenes.items()}
    name = max(counts, key=counts.__getitem__)
    scene, total = overview.scenes[name], sum(len(s.points) for s in overview.scenes.values())
    if not (counts[name] and scene.window):
        return
    is_lines = isinstance(scene.window, Network)
    where, what = ("far from", "lines") if is_lines else ("outside", "window")
    words = f"{sum(counts.values()):,} of {total:,} points lie {where} the {what}."
    words += f" The replicate {name!r} has the most." * bool(name)
    if scene.is_outside.mean() > 0.5:
        words += f" The points span {extent_words(scene.points.bounds)}, and the {what} "
        words += f"{extent_words(scene.window.bounds)}. Check their CRS, units and axes."
    yield words


def _gaps(overview: Overview, figures: pd.DataFrame) -> Iterator[str]:
    """Maps that lack the same places are told together."""
    scene, comparison = overview.first, overview.comparison
    total = sum(len(each.points) for each in overview.scenes.values())
    alike: dict[tuple[int, str], list[str]] = {}
    for name, row in figures.sort_values("lost", ascending=False, kind="stable").iterrows():
        if row["lost"] or row["no_data"] >= NOTABLE_GAP:
            alike.setdefault((int(row["lost"]), percent(row["no_data"])), []).append(str(name))
    for (lost, share), names in alike.items():
        has = "has" if len(names) == 1 else "have"
        zero = ", or a zero," * (comparison.offset in names)
        parts = [f"no data in {share} of {comparison.reference}"] * (share != percent(0))
        parts += [f"no value{zero} at {lost:,} of {total:,} {scene.noun}"] * bool(lost)
        words = f"{listed(names, most=4)} {has} {', and '.join(parts)}."
        if 2 * lost > total and (layer := scene.layers.get(names[0])):
            words += f" The map spans {extent_words(layer.grid.bounds)}, and the {scene.noun} "
            words += f"{extent_words(scene.points.bounds)}. Check its CRS and its corner."
        yield words


def _shifts(scene: Scene) -> Iterator[str]:
    """Rasters of one size and resolution were most likely meant to cover one area."""
    grids = {name: each.grid for name, each in scene.layers.items() if not is_drawn(each)}
    unit = f" {unit_symbol(unit_name(scene.points.crs))}".rstrip()
    uses = Counter(grids.values())
    # Of two grids that are equally common, the one that holds the points is the right one.
    order = sorted(grids, key=lambda name: (-uses[grids[name]], scene.lacking(name).sum()))
    for name, grid in grids.items():
        model = next(
            other
            for other in order
            if grids[other].shape == grid.shape
            if np.allclose((grids[other].dx, grids[other].dy), (grid.dx, grid.dy), 1e-3, 0)
        )
        moves = [
            f"{number(abs(move))}{unit} to the {ways[int(move > 0)]}"
            for move, side, ways in (
                (grid.x0 - grids[model].x0, grid.dx, ("west", "east")),
                (grid.y0 - grids[model].y0, grid.dy, ("south", "north")),
            )
            if abs(move) > LEAST_SHIFT * side
        ]
        if moves:
            yield (
                f"{name!r} has as many cells as {model!r}, of the same size, but lies "
                f"{' and '.join(moves)} of it. One of them may be shifted."
            )


def _constants(figures: pd.DataFrame) -> Iterator[str]:
    is_constant = (figures["min"] == figures["max"]) | (figures["levels"] == 1)
    if is_constant.any():
        yield f"Only one value is found in {listed(figures.index[is_constant])}."


def _mixtures(overview: Overview, columns: pd.DataFrame) -> Iterator[str]:
    """Columns that tell living trees from dead ones, or one species from another."""
    points = overview.points
    if isinstance(points, Counts):
        return
    kinds = columns[
        (columns["distinct"] > 1) & (columns["distinct"] * POINTS_A_KIND <= len(points))
    ]
    kinds = kinds[(kinds["kind"] == "words") | (kinds["distinct"] <= MOST_CODES)]
    kinds = kinds.drop(index=list(points.table.chosen), errors="ignore")
    for name, row in kinds.sort_values("distinct", kind="stable").head(MOST_MIXED).iterrows():
        yield (
            f"The column {name!r} sorts the points into kinds: {row['values']}. A fit takes them "
            "all. To keep only some, read the points with where=."
        )
