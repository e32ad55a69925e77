"""The files of a fit and of a projection."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ppselect.atomic import write_text
from ppselect.errors import InputError, if_offered
from ppselect.files import write_csv, write_geotiff
from ppselect.geometry.maps import Covariates
from ppselect.inference.checks import checks_table
from ppselect.inference.findings import evidence_table
from ppselect.inference.importance import importance_table
from ppselect.inference.procedures.shrinkage import Shrinkage
from ppselect.outputs.folder import Outputs, is_ours
from ppselect.outputs.record import recorded
from ppselect.report.latex import latex_floats
from ppselect.report.manuscript import evidence_exhibits
from ppselect.report.projection import write_projection_page
from ppselect.report.single_fit import KINDS, Trials, pdf_name, write_fit_report
from ppselect.report.words.answer import importance_notes
from ppselect.results.coefficients import coefficient_table
from ppselect.results.fitted import FittedModel
from ppselect.results.levels import levels_table
from ppselect.results.predicting.in_period import in_period
from ppselect.results.predicting.prediction import predict, write_own_shapes
from ppselect.results.predicting.projection import Projection, project
from ppselect.results.predicting.suitable import OMISSION, suitable_map
from ppselect.results.saving.storage import save_model

REPORT, FIT = "report.html", "fit.json"
TABLES = ("coefficients", "evidence", "levels", "checks", "importance", "replicates")
TRIALS = ("validation", "placebo")
MAPS = ("intensity", "intensity_with_field", "suitability", "suitable")
PROJECTED_MAPS = ("suitability", "suitable", "change", "extrapolation")
FIT_FILES = (
    *(REPORT, FIT, "intensity.gpkg", "evidence.tex"),
    *(f"{name}.csv" for name in TABLES + TRIALS),
    *(f"{name}.tif" for name in MAPS),
    *map(pdf_name, KINDS),
)
PROJECTION_FILES = (REPORT, *(f"{name}.tif" for name in PROJECTED_MAPS))


def fit_outputs(folder: Path, covariates: Iterable[str] = ()) -> Outputs:
    """With the figure of each of these `covariates`, and those that an earlier fit left."""
    if is_ours(folder / "extrapolation.tif"):
        raise InputError(
            f"{folder} holds a projection, whose report would be lost. Choose another folder."
        )
    earlier = [name for name in recorded(folder) if name.startswith("figure_effect_")]
    effects = dict.fromkeys([*earlier, *(pdf_name("effect", name) for name in covariates)])
    return Outputs(folder, (*FIT_FILES, *effects))


def projection_outputs(folder: Path) -> Outputs:
    if (folder / FIT).exists():
        raise InputError(
            f"{folder} holds a fit, whose report would be lost. Choose another folder."
        )
    return Outputs(folder, PROJECTION_FILES)


def write_fit(fitted: FittedModel, folder: Path, title: str, trials: Trials, pdf: bool) -> None:
    """Every table and map that the fit offers, and its report."""
    importance, evidence = importance_table(fitted.importance), evidence_table(fitted.findings)
    coefficients, checks = coefficient_table(fitted), checks_table(fitted.checks)
    importance["note"] = importance.index.map(importance_notes(fitted))
    levels = levels_table(fitted).reset_index() if fitted.terms.levels else None
    tables = coefficients, evidence, levels, checks, importance, fitted.unit_slopes
    suitable = None
    if fitted.procedure == Shrinkage.name:
        suitable = if_offered(lambda: suitable_map(fitted, None, None))
    with fit_outputs(folder, fitted.terms.covariates).writing() as scratch:
        for name, table in zip(
            TABLES + TRIALS, (*tables, trials.scores, trials.placebo), strict=True
        ):
            if table is not None:
                write_csv(table.reset_index(drop=not table.index.name), scratch / f"{name}.csv")
        if_offered(lambda: _write_rasters(fitted, scratch))
        if_offered(lambda: write_own_shapes(fitted, scratch / "intensity.gpkg"))
        if suitable:
            write_geotiff(suitable, scratch / "suitable.tif")
        write_text(scratch / "evidence.tex", latex_floats(evidence_exhibits(fitted)))
        save_model(fitted, scratch / FIT)
        write_fit_report(fitted, scratch / REPORT, title, trials, suitable, pdf)


def _write_rasters(fitted: FittedModel, folder: Path) -> None:
    write_geotiff(predict(fitted, None, None), folder / "intensity.tif")
    write_geotiff(predict(fitted, None, None, field=True), folder / "intensity_with_field.tif")
    if fitted.options["offset"]:
        write_geotiff(predict(fitted.without_offset(), None, None), folder / "suitability.tif")


def write_projection(
    fitted: FittedModel,
    covariates: Covariates,
    window: Any,
    folder: Path,
    title: str,
    omission: float = OMISSION,
    time: Any = None,
    remarks: Sequence[str] = (),
) -> Projection:
    fitted, maps = in_period(fitted, None, covariates, time)
    projection = project(fitted, maps, window, omission)
    with projection_outputs(folder).writing() as scratch:
        for name in PROJECTED_MAPS:
            if layer := getattr(projection, name):
                write_geotiff(layer, scratch / f"{name}.tif")
        write_projection_page(fitted, projection, scratch / REPORT, title, list(remarks))
    return projection
