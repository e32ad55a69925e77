"""A user's own study: the one implementation behind `ppselect fit` and a study file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ppselect.api.fitting import fit
from ppselect.api.result import Fit
from ppselect.errors import InputError
from ppselect.files import read_points, read_window, split_points
from ppselect.files.covariates import read_maps, replicated_maps
from ppselect.files.points import read_rows
from ppselect.files.text.wording import listed
from ppselect.files.window import replicated_window
from ppselect.geometry.maps import Covariates
from ppselect.geometry.points import Points
from ppselect.options import CAPTIONS, MEASURES, as_names
from ppselect.own.choices import Background, Covariate, input_files
from ppselect.results.scoring.validation import BLOCKS

# The workbenches of versions 0.1 and 0.2 import it from here.
write_results = Fit.report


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
    blocks: int = BLOCKS

    @property
    def files(self) -> list[Path]:
        background = self.background and self.background.file
        return input_files([self.points, *self.covariates, self.window, background])

    def read_points(self) -> Points:
        return read_rows(self.points, **self.points_options)

    def groups(self, by: Sequence[str], whole: str) -> dict[str, Points]:
        """The points of each value of the columns `by`, or else all as the group `whole`."""
        if not by:
            return {whole: self.read_points()}
        if not (groups := split_points(self.points, by, **self.points_options)):
            raise InputError(
                f"No point has a value in {listed(by)}. Choose other columns for `by`."
            )
        return groups

    def read_inputs(self, points: Points) -> dict[str, Any]:
        """What all the groups share, of which the `points` are any one. Every source is split by
        their replicates."""
        levels = list(points.replicates)
        read = partial(replicated_window, columns=levels) if levels else read_window
        inputs: dict[str, Any] = {
            "covariates": None,
            "window": read(self.window, **self.window_options) if self.window else None,
            "background": self.background and self.background.read(points),
        } | self.fit_options
        options = dict(self.covariate_options)
        kinds: dict[str, Any] = {
            kind: as_names(options.pop(kind, None)) + as_names(inputs.pop(kind, None))
            for kind in MEASURES
        }
        for kind in CAPTIONS:  # `fit` takes them for columns too.
            inputs[kind] = options.pop(kind, {}) | inputs.get(kind, {})
        sources = [*self.covariates, *self._other_types(options.pop("distance_to", {}))]
        if not sources:
            return inputs | kinds
        named = as_names(inputs.get("columns")) + as_names(inputs.get("offset"))
        if levels:
            return inputs | {"covariates": replicated_maps(sources, levels, **options)} | kinds
        maps = read_maps(sources, named, **options | kinds)
        unmapped = {kind: [n for n in names if n not in maps] for kind, names in kinds.items()}
        return inputs | {"covariates": maps} | unmapped

    def read_maps(self) -> Covariates:
        options = {k: v for k, v in self.covariate_options.items() if k != "distance_to"}
        named = [name for kind in MEASURES for name in as_names(options.get(kind))]
        return read_maps(self.covariates, named, **options)

    def arguments(self, points: Points, inputs: dict[str, Any]) -> dict[str, Any]:
        """The other arguments of `fit` for one group, from what `read_inputs` gave."""
        sites = self.background and self.background.beside(points, inputs["background"])
        return inputs | {"background": sites}

    def fit(self, points: Points, inputs: dict[str, Any] | None = None) -> Fit:
        return fit(points, **self.arguments(points, inputs or self.read_inputs(points)))

    def _other_types(self, wanted: dict[str, Any]) -> list[dict[str, Points]]:
        """For each value of a column, those rows of the points' file, named by that value."""
        own = "where", "count", "tally", "time", "matched"
        options = {key: value for key, value in self.points_options.items() if key not in own}
        return [
            {value: read_points(self.points, where={column: value}, **options)}
            for column, values in wanted.items()
            for value in as_names(values)
        ]
