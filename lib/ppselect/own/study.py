"""A user's own study: the one implementation behind `ppselect fit` and a study file."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ppselect.atomic import staging
from ppselect.errors import InputError
from ppselect.files import (
    read_points,
    read_window,
    remove_stale_sidecars,
    split_points,
    write_csv,
)
from ppselect.files.covariates import read_maps
from ppselect.geometry.points import Points
from ppselect.model.fitting import fit
from ppselect.model.options import as_names
from ppselect.model.result import Fit
from ppselect.own.choices import Background, Covariate
from ppselect.report.single_fit import write_fit_report

# The options that say what a covariate holds. Both `fit` and `read_covariates` take them.
KINDS = ("categorical", "distances", "directions")
LINES = "intensity.gpkg"


@dataclass(frozen=True)
class Study:
    """The files, the keyword arguments of their readers, and those of `fit`."""

    points: Path
    covariates: list[Covariate]
    window: Path | tuple[float, ...] | None = None
    points_options: dict[str, Any] = field(default_factory=dict)
    covariate_options: dict[str, Any] = field(default_factory=dict)
    window_options: dict[str, Any] = field(default_factory=dict)
    fit_options: dict[str, Any] = field(default_factory=dict)
    background: Background | None = None
    validate: bool = False
    placebo: int = 0

    def read_points(self) -> Points:
        return read_points(self.points, **self.points_options)

    def split_points(self, by: str) -> dict[str, Points]:
        return split_points(self.points, by, **self.points_options)

    def read_inputs(self) -> dict[str, Any]:
        """The arguments of `fit`, besides the points."""
        inputs: dict[str, Any] = {
            "covariates": None,
            "window": read_window(self.window, **self.window_options) if self.window else None,
            "background": self.background and self.background.read(),
        } | self.fit_options
        options = dict(self.covariate_options)
        kinds: dict[str, Any] = {
            kind: as_names(options.pop(kind, None)) + as_names(inputs.pop(kind, None))
            for kind in KINDS
        }
        if not self.covariates:
            return inputs | kinds
        named = as_names(inputs.get("columns")) + as_names(inputs.get("offset"))
        maps = read_maps(self.covariates, named, **options | kinds)
        unmapped = {kind: [n for n in names if n not in maps] for kind, names in kinds.items()}
        return inputs | {"covariates": maps} | unmapped

    def fit(self, points: Points) -> Fit:
        return fit(points, **self.read_inputs())


def keyword_options(function: Callable[..., Any]) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    return [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]


def write_results(
    model: Fit, folder: Path, title: str, validate: bool = False, placebo: int = 0
) -> None:
    """Earlier results in `folder` stay whole unless every new file could be made. Then those that
    this fit does not give are removed, lest they pass for its own. `placebo` is the
    number of draws for that test."""
    checks = {
        "validation.csv": model.validate() if validate else None,
        "placebo.csv": model.placebo(placebo) if placebo else None,
    }
    maps = {"intensity.tif": False, "intensity_with_field.tif": True}
    try:
        with staging(folder) as scratch:
            write_csv(model.table().reset_index(), scratch / "coefficients.csv")
            write_csv(model.evidence.reset_index(), scratch / "evidence.csv")
            for name, with_field in maps.items() if model._state.cells else ():
                model.to_geotiff(scratch / name, field=with_field)
            if model._state.pieces:
                model.to_geopackage(scratch / LINES)
            for name, table in checks.items():
                if table is not None:
                    write_csv(table.reset_index(), scratch / name)
            model.save(scratch / "fit.json")
            write_fit_report(model, scratch / "report.html", title, *checks.values())
            stale = [name for name in (*maps, *checks, LINES) if not (scratch / name).exists()]
        for name in stale:
            (folder / name).unlink(missing_ok=True)
        for name in maps:
            remove_stale_sidecars(folder / name)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror}). Choose another folder."
        ) from error
