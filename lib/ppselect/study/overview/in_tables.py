"""The scene of a study whose tables hold the covariates."""

from dataclasses import replace

import numpy as np

from ppselect.files.vectors.export import shapes_of
from ppselect.geometry.points import Counts, Points
from ppselect.options import Options, as_names
from ppselect.study.inputs.count_columns import count_columns, place_labels
from ppselect.study.inputs.placing import together
from ppselect.study.inputs.shared_columns import shared_columns
from ppselect.study.overview.comparison import BACKGROUND, PLACES, Comparison
from ppselect.study.overview.scene import Scene
from ppselect.study.sites import table_columns


def own_covariates(points: Points, sites: Points | None, options: Options) -> list[str]:
    """The columns that a fit would take."""
    if names := as_names(options.columns):
        return names
    if isinstance(points, Counts):
        return count_columns(points, place_labels(points), options)[0]
    return shared_columns(points, sites, options.mentioned)[0] if sites else []


def scene_of_counts(counts: Counts, options: Options) -> Scene:
    table, measures = table_columns([counts.table], own_covariates(counts, None, options), options)
    ones = np.ones(len(counts))
    comparison = Comparison(table, ones, counts.counts, PLACES, measures, options.offset)
    scene = Scene(counts, comparison, ones == 0, notes=counts.notes)
    if not counts.is_located:
        return scene
    shapes = shapes_of(counts)
    return replace(scene, on_shapes={name: (shapes, each) for name, each in table.values.items()})


def scene_of_sites(records: Points, sites: Points, options: Options) -> Scene:
    names, count = own_covariates(records, sites, options), len(records)
    table, measures = table_columns([records.table, sites.table], names, options)
    is_record = (np.arange(len(table)) < count).astype(float)
    comparison = Comparison(table, 1 - is_record, is_record, BACKGROUND, measures, options.offset)
    notes = records.notes + sites.notes
    scene = Scene(records, comparison, np.zeros(count, bool), sites=sites, notes=notes)
    if not (records.is_located and sites.is_located):
        return scene
    both = together(records, sites)
    sites = replace(sites, xy=both.xy[count:], crs=both.crs)
    shapes = shapes_of(sites)
    return replace(
        scene,
        points=replace(records, xy=both.xy[:count], crs=both.crs),
        sites=sites,
        on_shapes={name: (shapes, each[count:]) for name, each in table.values.items()},
    )
