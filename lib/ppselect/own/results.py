"""The files of a fit and of a projection."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ppselect.api.result import Fit
from ppselect.errors import InputError, warn
from ppselect.files import write_csv, write_geotiff
from ppselect.geometry.maps import Covariates
from ppselect.outputs.folder import Outputs, is_ours
from ppselect.report.projection import write_projection_page
from ppselect.report.single_fit import write_fit_report
from ppselect.results.predicting.in_period import in_period
from ppselect.results.predicting.projection import Projection, project
from ppselect.results.predicting.suitable import OMISSION
from ppselect.results.scoring.validation import BLOCKS

REPORT, FIT = "report.html", "fit.json"
TABLES = ("coefficients", "evidence", "importance", "replicates", "validation", "placebo")
MAPS = ("intensity", "intensity_with_field", "suitability", "suitable")
PROJECTED_MAPS = ("suitability", "suitable", "change", "extrapolation")
FIT_FILES = (
    *(REPORT, FIT, "intensity.gpkg"),
    *(f"{name}.csv" for name in TABLES),
    *(f"{name}.tif" for name in MAPS),
)
PROJECTION_FILES = (REPORT, *(f"{name}.tif" for name in PROJECTED_MAPS))


def fit_outputs(folder: Path) -> Outputs:
    if is_ours(folder / "extrapolation.tif"):
        raise InputError(
            f"{folder} holds a projection, whose report would be lost. Choose another folder."
        )
    return Outputs(folder, FIT_FILES)


def projection_outputs(folder: Path) -> Outputs:
    if (folder / FIT).exists():
        raise InputError(
            f"{folder} holds a fit, whose report would be lost. Choose another folder."
        )
    return Outputs(folder, PROJECTION_FILES)


def write_results(
    model: Fit,
    folder: Path,
    title: str,
    validate: bool = False,
    placebo: int = 0,
    blocks: int = BLOCKS,
) -> None:
    """`placebo` is the number of draws for that test."""
    fitted, scores, problems = model._fitted, None, []
    try:
        scores = model.validate(blocks=blocks) if validate else None
    except InputError as error:
        problems.append(warn(f"The fit could not be validated. {error}"))
    rates = model.placebo(placebo) if placebo else None
    own_slopes = model.replicates if fitted.units else None
    tables = model.table(), model.evidence, model.importance(), own_slopes, scores, rates
    has_threshold = fitted.is_for_prediction and fitted.cells and not fitted.periods
    suitable = model.suitable() if has_threshold else None
    with fit_outputs(folder).writing() as scratch:
        for name, table in zip(TABLES, tables, strict=True):
            if table is not None:
                write_csv(table.reset_index(drop=not table.index.name), scratch / f"{name}.csv")
        if fitted.cells:
            model.to_geotiff(scratch / "intensity.tif")
            model.to_geotiff(scratch / "intensity_with_field.tif", field=True)
        if fitted.cells and fitted.suitability:
            model.to_geotiff(scratch / "suitability.tif", offset=False)
        if suitable:
            write_geotiff(suitable, scratch / "suitable.tif")
        if fitted.pieces:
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
) -> Projection:
    fitted, maps = in_period(model._fitted, None, covariates, time)
    projection = project(fitted, maps, window, omission)
    with projection_outputs(folder).writing() as scratch:
        for name in PROJECTED_MAPS:
            if layer := getattr(projection, name):
                write_geotiff(layer, scratch / f"{name}.tif")
        write_projection_page(fitted, projection, scratch / REPORT, title, omission, list(remarks))
    return projection
