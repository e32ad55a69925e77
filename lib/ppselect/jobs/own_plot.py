"""A study file's points and maps as the plot of the paper's study."""

import warnings
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from ppselect.coordinates.systems import unit_name
from ppselect.design.terms import Terms
from ppselect.errors import InputError, PPSelectWarning
from ppselect.files import common_crs
from ppselect.files.text.wording import listed
from ppselect.geometry.maps import Covariates
from ppselect.geometry.points import Points
from ppselect.geometry.stack import Stack
from ppselect.geometry.window import Window
from ppselect.inference.analysis import Analysis
from ppselect.inference.procedures.choice import prepare
from ppselect.options import MEASURES, Options, as_names
from ppselect.own.study import Study
from ppselect.own.study_file import StudyFile
from ppselect.paper.data.forest import Forest
from ppselect.paper.simulation.replicates import FEWEST_POINTS

# The keys of a study's `model` that say what the terms are. The config sets the estimators.
TERM_OPTIONS = ("interactions", "squares", "columns", *MEASURES)


def read_plot(description: StudyFile, dataset: str) -> Forest:
    """The groups come in order of size. Without `interactions`, every pair of numeric maps is a
    term. Maps of different resolution are averaged over the cells of the finest."""
    _require_plain(description.study)
    # The warnings are kept as the plot's notes.
    with warnings.catch_warnings(action="ignore", category=PPSelectWarning):
        return _read(description, dataset)


def _read(description: StudyFile, dataset: str) -> Forest:
    study = description.study
    groups = study.groups(description.by, study.points.stem)
    groups = dict(sorted(groups.items(), key=lambda group: -len(group[1])))
    inputs = study.read_inputs(largest := next(iter(groups.values())))
    analysis, maps, window = _prepared(largest, inputs), inputs["covariates"], inputs["window"]
    placed = {name: common_crs(points, maps, window)[0] for name, points in groups.items()}
    data, terms = analysis.observations, analysis.terms
    assert data.area is not None
    stack, region = _on_one_grid(data.area, terms), Window(data.area.region().shape)
    inside = {name: each.xy[region.contains(each.xy)] for name, each in placed.items() if each}
    trees = {name: xy for name, xy in inside.items() if len(xy) >= FEWEST_POINTS}
    if not trees:
        raise InputError(f"The plot has no group of {FEWEST_POINTS} points or more in its window.")

    layers = {name: stack.as_map(values) for name, values in stack.values.items()}
    products = [[terms.names[j] for j in term.factors] for term in terms.items if term.factors]
    if "interactions" not in study.fit_options:
        numeric = [name for name in terms.covariates if name in layers]
        products = [*map(list, combinations(numeric, 2)), *products]
    notes = list(data.notes)  # They are of the largest group.
    outside = {name: len(groups[name]) - len(trees[name]) for name in list(trees)[1:]}
    if lost := ", ".join(f"{count} of {name!r}" for name, count in outside.items() if count):
        notes.append(f"Points of the smaller groups that lie outside, and are left out: {lost}.")
    if unused := [key for key in study.fit_options if key not in TERM_OPTIONS]:
        notes.append(f"The paper's study does not use {listed(unused)} of the study file's model.")
    if small := [name for name in groups if name not in trees]:
        notes.append(f"Left out, with under {FEWEST_POINTS} points: {listed(small, most=30)}.")
    forest = Forest.on_grid(dataset, layers, trees, stack.grid, region, products)
    return replace(forest, title=description.title, notes=notes)


def _require_plain(study: Study) -> None:
    given = {
        "a background": study.background,
        "an offset": study.fit_options.get("offset"),
        "dates": study.points_options.get("time"),
        "replicates": study.points_options.get("replicates"),
    }
    for name, value in given.items():
        if value:
            raise InputError(
                f"The plot has {name}, but the paper's study is of one pattern in one area. Leave "
                "that out, or run the file with `--config study=FILE`."
            )


def _prepared(points: Points, inputs: dict[str, Any]) -> Analysis:
    maps, window = inputs["covariates"], inputs["window"] or points.window
    if not isinstance(maps, Covariates) or not isinstance(window, Window | None):
        raise InputError("The plot needs maps of covariates, and an area as its window, not lines.")
    # The order matters here, since the first terms are the true ones of the simulations.
    order = dict.fromkeys([*as_names(inputs.get("columns")), *maps])
    maps = Covariates([maps[name] for name in order if name in maps], maps.sources, maps.notes)
    chosen = {key: inputs[key] for key in TERM_OPTIONS if key in inputs}
    options = Options(clustering="none", **chosen)
    analysis = prepare(points, maps, inputs["window"], None, options).analysis
    if (unit := unit_name(analysis.observations.crs)) not in (None, "metre"):
        raise InputError(
            f"The plot's unit is the {unit}, but κ and γ are in metres. Give its covariates a "
            "`to_crs` that is in metres, such as their UTM zone."
        )
    return analysis


def _on_one_grid(stack: Stack, terms: Terms) -> Stack:
    """A column for each term that is no product, in its own units. A level is 0 or 1."""
    values = {
        term.name: term.form.column(terms.values(str(term.covariate), stack))
        for term in terms.items
        if not term.factors
    }
    if constant := [name for name, column in values.items() if not np.ptp(column)]:
        raise InputError(f"{listed(constant)} is the same all over the plot. Leave it out.")
    return stack.merged(values)
