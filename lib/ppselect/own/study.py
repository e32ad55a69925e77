"""A user's own study: the one implementation behind `ppselect fit` and a study file."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ppselect.atomic import staging
from ppselect.errors import InputError
from ppselect.files import read_covariates, read_points, read_window, split_points, write_csv
from ppselect.geometry.maps import Covariates
from ppselect.geometry.points import Points
from ppselect.geometry.window import Window
from ppselect.model.fitting import fit
from ppselect.model.result import Fit
from ppselect.report.single_fit import write_fit_report


@dataclass(frozen=True)
class Study:
    """The files, the keyword arguments of their readers, and those of `fit`."""

    points: Path
    covariates: list[Path]
    window: Path | tuple[float, ...] | None = None
    points_options: dict[str, Any] = field(default_factory=dict)
    covariate_options: dict[str, Any] = field(default_factory=dict)
    window_options: dict[str, Any] = field(default_factory=dict)
    fit_options: dict[str, Any] = field(default_factory=dict)

    def read_points(self) -> Points:
        return read_points(self.points, **self.points_options)

    def split_points(self, by: str) -> dict[str, Points]:
        return split_points(self.points, by, **self.points_options)

    def read_maps(self) -> tuple[Covariates, Window | None]:
        maps = read_covariates(self.covariates, **self.covariate_options)
        return maps, read_window(self.window, **self.window_options) if self.window else None

    def fit(self, points: Points) -> Fit:
        return fit(points, *self.read_maps(), **self.fit_options)


def keyword_options(function: Callable[..., Any]) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    return [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]


def write_results(model: Fit, folder: Path, title: str) -> None:
    """Earlier results in `folder` stay whole unless every new file could be made."""
    try:
        with staging(folder) as scratch:
            write_csv(model.table().reset_index(), scratch / "coefficients.csv")
            model.to_geotiff(scratch / "intensity.tif")
            write_csv(model.evidence.reset_index(), scratch / "evidence.csv")
            model.to_geotiff(scratch / "intensity_with_field.tif", field=True)
            model.save(scratch / "fit.json")
            write_fit_report(model, scratch / "report.html", title)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror}). Choose another folder."
        ) from error
