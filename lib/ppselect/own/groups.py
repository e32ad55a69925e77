"""Splitting a study's points into groups, checked before any earlier result is replaced."""

import json
import math
import warnings
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ppselect.atomic import write_text
from ppselect.design.curves import some_rows
from ppselect.errors import InputError, MinorWarning, PPSelectWarning
from ppselect.files import read_covariates, read_window
from ppselect.files.tables.table import InputTable
from ppselect.files.text.labels import text_of
from ppselect.files.text.wording import listed
from ppselect.geometry.maps import Covariates
from ppselect.geometry.points import Counts, Points
from ppselect.geometry.source import Source
from ppselect.geometry.window import Window
from ppselect.inference.procedures.choice import prepare
from ppselect.options import Options
from ppselect.outputs.names import folder_name
from ppselect.own import FEWEST_POINTS
from ppselect.own.study import Study
from ppselect.own.study_file import StudyFile
from ppselect.own.study_folder import clear_results
from ppselect.results.scoring.placebo import require_placebo

INDEX = "index.json"
# A group is tried against about this many sites. All of them, for each group, would take time as
# the square of the number of groups.
TRIAL_SITES = 1000
# A job that is killed holds up the rest of its batch.
LARGEST_BATCH = 100


def write_groups(description: StudyFile, folder: Path, parallel: int = 1) -> None:
    """One file for each group that can be fitted, and an index with the reasons for the rest.

    The index also gives each group's number of `points`, whether it `is_small`, and its `batch`.
    There is a batch for each of the jobs that can run in `parallel`. `folder` lies in the study's
    own, whose earlier results go once the inputs have passed.
    """
    study, least = description.study, description.min_points
    groups = study.groups(description.by, "all")
    inputs = study.read_inputs(next(iter(groups.values())))
    _require_known_maps(description, inputs["covariates"])
    index: dict[str, dict[str, Any]] = {
        label: {"folder": folder_name(label), "problem": ""} for label in groups
    }
    largest_first = sorted(groups, key=lambda label: -_count(groups[label]))
    fitted: list[dict[str, Any]] = []
    sample = _with_fewer_sites(inputs)
    for label in largest_first:
        entry, points = index[label], groups[label]
        try:
            count = _count(points)
            if count >= (least or 0):
                count = _usable_count(study, points, inputs, sample if fitted else None)
        except InputError as error:
            entry["problem"] = str(error)
            continue
        entry.update(points=count, is_small=count < (least or FEWEST_POINTS))
        if least and count < least:
            entry["problem"] = f"{label!r} has {count:g} of the {least} points of `min_points`."
        else:
            _write_points(points, label, folder / f"{entry['folder']}.points.json")
            fitted.append(entry)
    if not fitted:
        # A stray group has its own trouble; the largest one shows the study's.
        raise InputError(index[largest_first[0]]["problem"])
    # Dealt out in order of size, so that the batches take about equally long.
    for position, entry in enumerate(fitted):
        entry["batch"] = 1 + position % max(parallel, math.ceil(len(fitted) / LARGEST_BATCH))
    clear_results(folder.parent, [*study.files, *description.files_of_scenarios()])
    write_text(folder / INDEX, json.dumps(index))


def _count(points: Points) -> float:
    return float(points.counts.sum()) if isinstance(points, Counts) else len(points)


def _with_fewer_sites(inputs: dict[str, Any]) -> dict[str, Any] | None:
    sites = inputs["background"]
    # A matched set, a replicate or a period needs sites of its own.
    if (
        sites is None
        or len(sites) <= TRIAL_SITES
        or sites.sets
        or sites.replicates
        or sites.dates is not None
    ):
        return None
    return inputs | {"background": sites.take(some_rows(len(sites), TRIAL_SITES))}


def _usable_count(
    study: Study, points: Points, inputs: dict[str, Any], sample: dict[str, Any] | None = None
) -> float:
    """How many of the points a fit would use. Bad input raises its error.

    Only the whole background can refuse a group, since a `sample` of it may be at fault.
    """
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=PPSelectWarning):
        if sample:
            return _usable_count(study, points, sample)
    choices = study.arguments(points, inputs)
    maps, window, sites = (choices.pop(key) for key in ("covariates", "window", "background"))
    procedure = prepare(points, maps, window, sites, Options(**choices))
    if study.placebo:
        require_placebo(procedure)
    data = procedure.analysis.observations
    return float(data.quadrature.counts.sum()) if data.quadrature.has_counts else len(data.xy)


def _require_known_maps(description: StudyFile, today: Any) -> None:
    """A scenario's map under another name would leave today's in its place."""
    if not isinstance(today, Covariates):
        return
    known = list(dict.fromkeys(layer.series or name for name, layer in today.items()))
    for each in description.scenarios.values():
        maps = read_covariates(each.files, **each.options)
        names = [layer.series or name for name, layer in maps.items()]
        if unknown := [name for name in names if name not in known]:
            raise InputError(
                f"The scenario {each.name!r} has the map {unknown[0]!r}, but the covariates are "
                f"{listed(known, most=30)}. Say which it stands for, as in `- {known[0]}: FILE`."
            )


def read_index(folder: Path) -> dict[str, dict[str, Any]]:
    return dict(json.loads((folder / INDEX).read_text(encoding="utf-8")))


def read_group(folder: Path, name: str) -> tuple[str, Points]:
    stored = json.loads((folder / f"{name}.points.json").read_text(encoding="utf-8"))
    window = stored["window"] and read_window(shapely.from_wkb(stored["window"]), crs=stored["crs"])
    sources = tuple(Source(**source) for source in stored["sources"])
    asides, table = stored.get("asides", ()), stored.get("table")
    notes = tuple(MinorWarning(note) if note in asides else note for note in stored["notes"])
    table = table and InputTable(**table | {"frame": pd.DataFrame(**table["frame"])})
    points = Points(np.array(stored["xy"]), stored["crs"], window, sources, notes, table)
    if counts := stored.get("counts"):
        shapes = None if counts["shapes"] is None else shapely.from_wkb(counts["shapes"])
        values = np.array(counts["values"], dtype=float)
        points = Counts(**vars(points), counts=values, column=counts["column"], shapes=shapes)
    return stored["label"], replace(
        points,
        tally=stored.get("tally") or ("tally" if stored.get("is_tallied") else None),
        sets={k: np.array(v, dtype=object) for k, v in stored.get("sets", {}).items()},
        dates=np.array(stored["dates"], dtype="datetime64[D]") if stored.get("dates") else None,
        replicates={k: np.array(v, dtype=object) for k, v in stored.get("replicates", {}).items()},
        windows={
            tuple(key): Window(shapely.from_wkb(shape), stored["crs"])
            for key, shape in stored.get("windows", ())
        },
    )


def _write_points(points: Points, label: str, path: Path) -> None:
    stored = {
        "label": label,
        "xy": points.xy.tolist(),
        "crs": points.crs,
        "tally": points.tally,
        "sets": {name: labels.tolist() for name, labels in points.sets.items()},
        "window": points.window and points.window.shape.wkb_hex,
        "dates": None if points.dates is None else points.dates.astype(str).tolist(),
        "replicates": {name: labels.tolist() for name, labels in points.replicates.items()},
        "windows": [(key, window.shape.wkb_hex) for key, window in points.windows.items()],
        "sources": [asdict(source) for source in points.sources],
        "notes": points.notes,
        "asides": [note for note in points.notes if isinstance(note, MinorWarning)],
        "table": points.table and _plain(points.table),
    }
    if isinstance(points, Counts):
        shapes = None if points.shapes is None else shapely.to_wkb(points.shapes, hex=True).tolist()
        values = points.counts.tolist()
        stored["counts"] = {"values": values, "column": points.column, "shapes": shapes}
    write_text(path, json.dumps(stored))


def _plain(table: InputTable) -> dict[str, Any]:
    """The columns may be covariates, or show a design that the study does not state."""
    frame = table.frame.astype(object).where(table.frame.notna(), None)
    cells = frame.map(lambda cell: cell if isinstance(cell, int | float | None) else text_of(cell))
    kept = "name", "x", "y", "separator", "decimal", "chosen"
    return {name: getattr(table, name) for name in kept} | {"frame": cells.to_dict("split")}
