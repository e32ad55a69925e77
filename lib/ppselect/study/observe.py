"""The one place that decides which kind of study this is.

Each kind has a file beside this one, with its `Domain` and a function that makes its rows:

==============  ==========================================================
`area`          Points in a window, with maps
`lines`         Points along streets, rivers or transects
`sites`         Records against a background, from tables alone
`background`    Turns an area or lines into points against a background
`periods`       Repeats any of those for each period of maps that change
`replicates`    Joins several of any of those, as plots or slides
==============  ==========================================================
"""

import os
from functools import partial
from typing import Any

from ppselect.errors import InputError
from ppselect.geometry.network import Network
from ppselect.geometry.points import Points
from ppselect.options import Options
from ppselect.study.area import observe_on_area
from ppselect.study.checks.signs import undated_notes
from ppselect.study.each_replicate import Sources
from ppselect.study.inputs.given import as_points, read_given
from ppselect.study.inputs.placing import placed
from ppselect.study.lines import observe_on_lines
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
        return over_replicates(sources, partial(_observe_pattern, options=options), options)
    if options.compare is not None:
        raise InputError(
            "compare tests whether slopes differ between groups of plots or patients. Read the "
            "points with replicates= to say which those are."
        )
    return _observe_pattern(points, covariates, window, background, options)


def _observe_pattern(
    points: Any, covariates: Any, window: Any, background: Any, options: Options
) -> Observations:
    brings_lines = isinstance(getattr(points, "window", None), Network)
    if covariates is None and window is None and not brings_lines:
        data = observe_in_tables(points, background, options)
        return data.with_warnings(undated_notes(data.points, None))
    given = placed(read_given(points, covariates, window, background, options))
    if isinstance(given.window, Network):
        data = observe_on_lines(given, given.window, options)
    else:
        data = observe_on_area(given, options)
    if given.timeline:
        return over_periods(data, given.timeline, options)
    return data.with_warnings(undated_notes(data.points, given.maps))
