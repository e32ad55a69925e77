"""A user's own study: the one implementation behind `ppselect fit` and a study file."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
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
from ppselect.files.covariates import read_maps, replicated_maps
from ppselect.files.window import replicated_window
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

    def read_inputs(self, points: Points) -> dict[str, Any]:
        """The other arguments of `fit`. Every source is split by the replicates of the `points`."""
        levels = list(points.replicates)
        read = partial(replicated_window, columns=levels) if levels else read_window
        inputs: dict[str, Any] = {
            "covariates": None,
            "window": read(self.window, **self.window_options) if self.window else None,
            "background": self.background and self.background.read(levels or None),
        } | self.fit_options
        options = dict(self.covariate_options)
        kinds: dict[str, Any] = {
            kind: as_names(options.pop(kind, None)) + as_names(inputs.pop(kind, None))
            for kind in KINDS
        }
        sources = [*self.covariates, *self._other_types(options.pop("distance_to", {}))]
        if not sources:
            return inputs | kinds
        named = as_names(inputs.get("columns")) + as_names(inputs.get("offset"))
        if levels:
            return inputs | {"covariates": replicated_maps(sources, levels, **options)} | kinds
        maps = read_maps(sources, named, **options | kinds)
        unmapped = {kind: [n for n in names if n not in maps] for kind, names in kinds.items()}
        return inputs | {"covariates": maps} | unmapped

    def fit(self, points: Points) -> Fit:
        return fit(points, **self.read_inputs(points))

    def _other_types(self, wanted: dict[str, Any]) -> list[dict[str, Points]]:
        """For each value of a column, those rows of the points' file, named by that value."""
        own = "where", "tally", "time"
        options = {key: value for key, value in self.points_options.items() if key not in own}
        return [
            {value: read_points(self.points, where={column: value}, **options)}
            for column, values in wanted.items()
            for value in as_names(values)
        ]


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
    tables = checks | {"replicates.csv": model.replicates if model._state.units else None}
    maps = {"intensity.tif": False, "intensity_with_field.tif": True}
    try:
        with staging(folder) as scratch:
            write_csv(model.table().reset_index(), scratch / "coefficients.csv")
            write_csv(model.evidence.reset_index(), scratch / "evidence.csv")
            for name, with_field in maps.items() if model._state.cells else ():
                model.to_geotiff(scratch / name, field=with_field)
            if model._state.pieces:
                model.to_geopackage(scratch / LINES)
            for name, table in tables.items():
                if table is not None:
                    write_csv(table.reset_index(drop=not table.index.name), scratch / name)
            model.save(scratch / "fit.json")
            write_fit_report(model, scratch / "report.html", title, *checks.values())
            stale = [name for name in (*maps, *tables, LINES) if not (scratch / name).exists()]
        for name in stale:
            (folder / name).unlink(missing_ok=True)
        for name in maps:
            remove_stale_sidecars(folder / name)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror}). Choose another folder."
        ) from error
