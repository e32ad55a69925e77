"""The files of a fit and of a projection.

Earlier results in a folder stay whole unless every new file could be made. Then those that the new
result lacks are removed, lest they pass for its own.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ppselect.atomic import staging
from ppselect.errors import InputError, warn
from ppselect.files import remove_stale_sidecars, write_csv, write_geotiff
from ppselect.geometry.maps import Covariates
from ppselect.model.predicting.in_period import in_period
from ppselect.model.predicting.scenario import Scenario, project
from ppselect.model.predicting.suitable import OMISSION
from ppselect.model.result import Fit
from ppselect.model.scoring.validation import BLOCKS
from ppselect.report.pages import write_page
from ppselect.report.projection import write_projection_page
from ppselect.report.single_fit import write_fit_report

REPORT, FIT = "report.html", "fit.json"
TABLES = ("coefficients", "evidence", "importance", "replicates", "validation", "placebo")
MAPS = ("intensity", "intensity_with_field", "suitability", "suitable")
FIT_FILES = (FIT, "intensity.gpkg", *(f"{n}.csv" for n in TABLES), *(f"{n}.tif" for n in MAPS))
PROJECTION_FILES = tuple(f"{n}.tif" for n in ("suitability", "suitable", "change", "extrapolation"))


def write_results(
    model: Fit,
    folder: Path,
    title: str,
    validate: bool = False,
    placebo: int = 0,
    blocks: int = BLOCKS,
) -> None:
    """`placebo` is the number of draws for that test."""
    state, scores, problems = model._state, None, []
    try:
        scores = model.validate(blocks=blocks) if validate else None
    except InputError as error:
        problems.append(warn(f"The fit could not be validated. {error}"))
    rates = model.placebo(placebo) if placebo else None
    own_slopes = model.replicates if state.units else None
    tables = model.table(), model.evidence, model.importance(), own_slopes, scores, rates
    has_threshold = state.is_for_prediction and state.cells and not state.periods
    suitable = model.suitable() if has_threshold else None
    with _replacing(folder, FIT_FILES) as scratch:
        for name, table in zip(TABLES, tables, strict=True):
            if table is not None:
                write_csv(table.reset_index(drop=not table.index.name), scratch / f"{name}.csv")
        if state.cells:
            model.to_geotiff(scratch / "intensity.tif")
            model.to_geotiff(scratch / "intensity_with_field.tif", field=True)
        if state.cells and state.suitability:
            model.to_geotiff(scratch / "suitability.tif", offset=False)
        if suitable:
            write_geotiff(suitable, scratch / "suitable.tif")
        if state.pieces:
            model.to_geopackage(scratch / "intensity.gpkg")
        model.save(scratch / FIT)
        write_fit_report(model, scratch / REPORT, title, scores, rates, suitable, problems)


def write_projection(
    model: Fit,
    covariates: Covariates,
    window: Any,
    folder: Path,
    title: str,
    omission: float = OMISSION,
    time: Any = None,
    remarks: Sequence[str] = (),
) -> Scenario:
    if (folder / FIT).exists():
        raise InputError(
            f"{folder} holds a fit, whose report would be lost. Choose another folder."
        )
    state, maps = in_period(model._state, None, covariates, time)
    scenario = project(state, maps, window, omission)
    with _replacing(folder, PROJECTION_FILES) as scratch:
        for name in PROJECTION_FILES:
            if layer := getattr(scenario, name.removesuffix(".tif")):
                write_geotiff(layer, scratch / name)
        write_projection_page(state, scenario, scratch / REPORT, title, omission, list(remarks))
    return scenario


def write_failure(folder: Path, title: str, problem: str) -> None:
    with _replacing(folder, (*FIT_FILES, *PROJECTION_FILES)) as scratch:
        write_page("failure.html", scratch / REPORT, title=title, problem=problem)


@contextmanager
def _replacing(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    try:
        with staging(folder) as scratch:
            yield scratch
            stale = [name for name in names if not (scratch / name).exists()]
        for name in stale:
            (folder / name).unlink(missing_ok=True)
        for name in (name for name in names if name.endswith(".tif")):
            remove_stale_sidecars(folder / name)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror}). Choose another folder."
        ) from error
