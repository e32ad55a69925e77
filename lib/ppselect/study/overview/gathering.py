"""All that `fit` would be given, as a scene for each replicate."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ppselect.errors import InputError
from ppselect.files import read_sites
from ppselect.geometry.points import Counts, Points
from ppselect.geometry.stack import one_after_another
from ppselect.options import Options
from ppselect.study.each_replicate import Sources, name_of
from ppselect.study.inputs.given import as_points
from ppselect.study.observe import is_in_tables
from ppselect.study.overview.comparison import Comparison
from ppselect.study.overview.in_tables import own_covariates, scene_of_counts, scene_of_sites
from ppselect.study.overview.on_maps import scene_on_maps
from ppselect.study.overview.scene import Scene


@dataclass(frozen=True, eq=False)
class Overview:
    """`points` are as they were read. One pattern has one scene, whose name is empty. The
    `comparison` pools them all. `used` are the columns that the study gives a meaning."""

    points: Points
    scenes: dict[str, Scene]
    comparison: Comparison
    used: list[str]
    notes: tuple[str, ...]

    @property
    def first(self) -> Scene:
        return next(iter(self.scenes.values()))


def overview(
    points: Any, covariates: Any, window: Any, background: Any, options: Options
) -> Overview:
    has_tables = is_in_tables(points, covariates, window) and background is not None
    points = read_sites(points) if has_tables else as_points(points)
    if isinstance(background, Counts):
        raise InputError("A background is single sites. Read it with read_points.")
    if isinstance(points, Counts) and not (window is None and background is None):
        raise InputError("Counts are at fixed places, so they take no window and no background.")
    if points.replicates:
        scenes, notes = _replicates(points, covariates, window, background, options)
    else:
        scenes = {"": _scene(points, covariates, window, background, options, 1)}
        notes = list(scenes[""].notes)
    comparison = _pooled([scene.comparison for scene in scenes.values()], options)
    used = [*comparison.table.values, *filter(None, [options.compare])]
    return Overview(points, scenes, comparison, used, tuple(dict.fromkeys(notes)))


def _replicates(
    points: Points, covariates: Any, window: Any, background: Any, options: Options
) -> tuple[dict[str, Scene], list[str]]:
    sources = Sources(points, covariates, window, background, options)
    if is_in_tables(points, covariates, window) and not points.windows:
        names = own_covariates(points, sources.background, options)
        options = replace(options, columns=[name for name in names if name != options.compare])

    def scene(*inputs: Any) -> Any:
        pattern, maps, region, sites = inputs
        return _scene(pattern, maps, region, sites, options, 1 / len(sources.patterns))

    scenes, notes = sources.observed(scene)
    named: dict[str, Any] = {name_of(key): each for key, each in scenes.items()}
    return named, [*sources.read_notes, *notes]


def _scene(
    points: Points, covariates: Any, window: Any, background: Any, options: Options, share: float
) -> Scene:
    if not is_in_tables(points, covariates, window):
        return scene_on_maps(points, covariates, window, background, options, share)
    if isinstance(points, Counts):
        return scene_of_counts(points, options)
    if background is None:
        raise InputError(
            "There are no covariates. Give maps, or a background= table that holds their values. "
            "To see the points alone, use read_points(source).plot()."
        )
    return scene_of_sites(points, read_sites(background), options)


def _pooled(parts: list[Comparison], options: Options) -> Comparison:
    first = parts[0]
    for part in parts:
        odd = {*part.table.values} ^ {*first.table.values}
        if odd := odd | ({*part.table.levels} ^ {*first.table.levels}):
            raise InputError(
                f"{min(odd)!r} is not the same kind of covariate in every replicate. Give all the "
                "same covariates, or list them in columns= and categorical=."
            )
    titles, units = first.measures.titles, first.measures.units
    titles, units = titles | dict(options.titles or {}), units | dict(options.units or {})
    return replace(
        first,
        table=one_after_another([p.table for p in parts]) if parts[1:] else first.table,
        sizes=np.concatenate([part.sizes for part in parts]),
        counts=np.concatenate([part.counts for part in parts]),
        measures=replace(first.measures, titles=titles, units=units),
    )
