"""A study's jobs. Each records its outcome, so that one group's failure stops no other."""

import gc
import json
import shutil
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ppselect.api.result import load
from ppselect.atomic import write_text
from ppselect.errors import InputError
from ppselect.files import read_window
from ppselect.files.text.wording import listed
from ppselect.geometry.maps import Covariates
from ppselect.outputs.folder import Outputs
from ppselect.own import OUTCOME
from ppselect.own.across import write_across
from ppselect.own.choices import NewConditions
from ppselect.own.groups import read_group, read_index
from ppselect.own.study_file import StudyFile
from ppselect.own.study_folder import has_results
from ppselect.report.folder import FIT, REPORT, fit_outputs, projection_outputs, write_projection
from ppselect.report.pages import write_page
from ppselect.results.fitted import FittedModel
from ppselect.results.predicting.new_places import read_like
from ppselect.results.saving.storage import load_model


def fit_batch(description: StudyFile, groups: Path, batch: int, logs: Path) -> None:
    """Fit the groups of a batch that have no results yet, each with its own file among the `logs`.

    Whatever results there are come from the present inputs, since `write_groups` clears the others.
    """
    index = read_index(groups)
    members = [entry["folder"] for entry in index.values() if entry.get("batch") == batch]
    folders = {logs / f"{name}.log": groups.parent / "groups" / name for name in members}
    # If none is missing, all were asked for again.
    missing = [log for log, folder in folders.items() if not has_results(folder)] or folders
    inputs = cache(lambda: description.study.read_inputs(read_group(groups, members[0])[1]))
    logs.mkdir(parents=True, exist_ok=True)
    # The group that was tried last comes last, in case it was what got the job killed.
    for log in sorted(missing, key=lambda log: log.exists() and log.stat().st_mtime):
        print(f"Fitting {log.stem}. Its log is {log}.")
        with log.open("w", encoding="utf-8", buffering=1) as file, redirect_stderr(file):
            fit_group(description, groups, folders[log], inputs)
        gc.collect()


def fit_group(
    description: StudyFile, groups: Path, folder: Path, inputs: Callable[[], dict[str, Any]] = dict
) -> None:
    """`inputs` gives what the groups of a batch share. By default that is read for this one."""
    study, (label, points) = description.study, read_group(groups, folder.name)
    title = f"{description.title}: {label}" if description.by else description.title
    with _recording(fit_outputs(folder), title):
        fit = study.fit(points, inputs())
        fit.report(folder, title, study.validate, study.placebo, study.blocks, description.pdf)


def restore_file(description: StudyFile, groups: Path, file: Path) -> None:
    """Make one of a fit's files if it is missing, and leave the others as they are."""
    description = replace(description, pdf=file.suffix == ".pdf")
    _restore(file, "fit", partial(fit_group, description, groups))


def restore_projected_file(description: StudyFile, group: Path, file: Path) -> None:
    """The same for a file of a projection."""
    _restore(file, "projection", partial(project_group, description, group))


def _restore(file: Path, what: str, write_into: Callable[[Path], None]) -> None:
    if file.exists():
        return
    if problem := _outcome(file.parent)["problem"]:
        raise InputError(f"There is no {file}, since the {what} failed. {problem}")
    with Outputs(file.parent, [file.name]).writing() as scratch, TemporaryDirectory() as folder:
        write_into(again := Path(folder, file.parent.name))
        if not (made := sorted(again.glob(f"{file.name}*"))):
            others = listed(sorted(each.name for each in again.glob("[!.]*")), most=30)
            raise InputError(f"This {what} gives no {file.name}. Its files are {others}.")
        for each in made:
            shutil.copyfile(each, scratch / each.name)


def project_group(description: StudyFile, group: Path, folder: Path) -> None:
    earlier, conditions = _outcome(group), description.scenarios[folder.name]
    title = f"{earlier['title']}, under {conditions.name}"
    with _recording(projection_outputs(folder), title) as outcome:
        if earlier["problem"]:
            raise InputError("The group was not fitted.")
        fitted = load_model(group / FIT)
        maps, kept = _maps_of(description, conditions, fitted)
        window = conditions.window and read_window(conditions.window, **conditions.window_options)
        remarks = [f"The scenario leaves {listed(kept, most=30)} as today."] * bool(kept)
        found = write_projection(
            fitted, maps, window, folder, title, time=conditions.time, remarks=remarks
        )
        outcome.update(
            area=found.suitable and found.suitable.area,
            crs=fitted.crs or found.suitability.crs,
            change=found.growth,
            outside=found.outside_any,
        )


def write_index(description: StudyFile, groups: Path, folder: Path) -> None:
    index, fits = read_index(groups), {}
    for label, entry in index.items():
        own = folder / "groups" / entry["folder"]
        entry["problem"] = entry["problem"] or _outcome(own)["problem"]
        if not entry["problem"]:
            fits[label] = load(own / FIT)
            entry["scenarios"] = {
                each.name: _outcome(own / "scenarios" / name) | {"folder": name}
                for name, each in description.scenarios.items()
            }
    if not fits:
        problems = dict.fromkeys(entry["problem"] for entry in index.values())
        raise InputError(f"No group could be fitted. {' '.join(list(problems)[:3])}")
    write_across(fits, index, folder, description.title)


def _maps_of(
    description: StudyFile, conditions: NewConditions, fitted: FittedModel
) -> tuple[Covariates, list[str]]:
    """The scenario's maps, with the study's for the other covariates; and the names of those."""
    maps, study = (read_like(fitted, conditions.files, **conditions.options), description.study)
    given = {layer.series or name for name, layer in maps.items()}
    kept = [name for name in fitted.terms.covariates if name not in given]
    if not (kept and study.covariates):
        return maps, []
    today = read_like(fitted, study.read_maps())
    layers = [layer for name, layer in today.items() if (layer.series or name) in kept]
    kept = list(dict.fromkeys(layer.series or layer.name for layer in layers))
    return Covariates([*maps.values(), *layers], maps.sources, maps.notes), kept


@contextmanager
def _recording(outputs: Outputs, title: str) -> Iterator[dict[str, Any]]:
    outputs.check()
    outcome = {"title": title, "problem": ""}
    try:
        yield outcome
    except Exception as error:
        traceback.print_exc()
        unexplained = f"It failed with {error!r}. See its log."
        outcome["problem"] = str(error) if isinstance(error, InputError) else unexplained
        with outputs.writing() as scratch:
            write_page("failure.html", scratch / REPORT, title=title, problem=outcome["problem"])
    with Outputs(outputs.folder, [OUTCOME]).writing() as scratch:
        write_text(scratch / OUTCOME, json.dumps(outcome))


def _outcome(folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / OUTCOME).read_text(encoding="utf-8")))
