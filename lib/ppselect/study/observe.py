"""The one place that decides which kind of study this is.

Each kind has a file beside this one, with its `Domain` and a function that makes its rows:

==============  ==========================================================
`area`          Points in a window, with maps
`lines`         Points along streets, rivers or transects
`sites`         Records against a background, from tables alone
`counts`        Counts at fixed places, such as districts or stations
`background`    Turns an area or lines into points against a background
`periods`       Repeats any of those for each period of maps that change
`matched`       Cuts points and their background into matched sets
`replicates`    Joins several of any of those, as plots or slides
==============  ==========================================================
"""

import os
from dataclasses import replace
from functools import partial
from typing import Any

from ppselect.errors import InputError, NotOfferedError
from ppselect.files.sites import read_sites
from ppselect.geometry.network import Network
from ppselect.geometry.points import Counts, Points
from ppselect.options import Options, as_names
from ppselect.study.area import observe_on_area
from ppselect.study.checks.signs import undated_notes
from ppselect.study.checks.stated_errors import stated_error_notes
from ppselect.study.counts import observe_counts
from ppselect.study.dependence import with_shared_centres, with_small_strata_conditioned
from ppselect.study.each_replicate import Sources
from ppselect.study.inputs.count_columns import count_columns, place_labels
from ppselect.study.inputs.given import as_points, read_given
from ppselect.study.inputs.placing import placed
from ppselect.study.inputs.shared_columns import shared_columns
from ppselect.study.lines import observe_on_lines
from ppselect.study.matched import over_sets
from ppselect.study.observations import Observations
from ppselect.study.periods import over_periods
from ppselect.study.replicates import over_replicates
from ppselect.study.sites import observe_in_tables


def observe(
    points: Any, covariates: Any, window: Any, background: Any, options: Options
) -> Observations:
    """Read and check all that `fit` is given, and make the rows that it fits."""
    if background is not None:
        message = "A background takes the place of a quadrature, and needs the fast engine."
        options.require_defaults(["quadrature", "engine"], message)
    if isinstance(points, str | os.PathLike):
        points = as_points(points)
    if isinstance(points, Points) and points.replicates:
        sources = Sources(points, covariates, window, background, options)
        shared, notes = _with_columns(points, covariates, window, sources.background, options)
        observe_one = partial(_observe_pattern, options=shared)
        data = over_replicates(sources, observe_one, options).with_warnings(notes)
    elif options.compare is not None:
        raise InputError(
            "compare tests whether slopes differ between groups of plots or patients. Read the "
            "points with replicates= to say which those are."
        )
    else:
        data = _observe_pattern(points, covariates, window, background, options)
    return with_shared_centres(with_small_strata_conditioned(data))


def _observe_pattern(
    points: Any, covariates: Any, window: Any, background: Any, options: Options
) -> Observations:
    if isinstance(points, Counts):
        return observe_counts(points, covariates, window, background, options)
    if isinstance(background, Counts):
        raise NotOfferedError("A background is single sites. Read it with read_points.")
    maps = timeline = None
    if is_in_tables(points, covariates, window):
        data = observe_in_tables(points, background, options)
    else:
        given = placed(read_given(points, covariates, window, background, options))
        maps, timeline = given.maps, given.timeline
        if isinstance(given.window, Network):
            data = observe_on_lines(given, given.window, options)
        else:
            data = observe_on_area(given, options)
    if not timeline and data.row_dates is None:
        data = data.with_warnings(undated_notes(data.points, maps))
    if data.points.sets or (data.sites and data.sites.sets):
        data = over_sets(data, timeline, options)
    elif timeline:
        data = over_periods(data, timeline, options)
    return data.with_warnings(stated_error_notes(data))


def is_in_tables(points: Any, covariates: Any, window: Any) -> bool:
    brings_lines = isinstance(getattr(points, "window", None), Network)
    return covariates is None and window is None and not brings_lines


def _with_columns(
    points: Points, covariates: Any, window: Any, sites: Points | None, options: Options
) -> tuple[Options, list[str]]:
    """Tables' own covariates are chosen once for all replicates. One alone may be too small."""
    if as_names(options.columns) or not is_in_tables(points, covariates, window) or points.windows:
        return options, []
    if isinstance(points, Counts):
        columns, notes = count_columns(points, place_labels(points), options)
    elif sites:
        columns, notes = shared_columns(read_sites(points), read_sites(sites), options.mentioned)
    else:
        return options, []
    return replace(options, columns=[name for name in columns if name != options.compare]), notes
