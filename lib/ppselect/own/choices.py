"""A study's background, scenarios and files, from the words that a user gives for them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ppselect.errors import InputError, NotOfferedError
from ppselect.files import read_points, sidecars
from ppselect.files.patterns import is_pattern, matches
from ppselect.geometry.points import Counts, Points

Covariate = Path | dict[str, Path]


@dataclass(frozen=True)
class Background:
    """A file of points with the options of `read_points`.

    A target group is every record but those being fitted. Then a site that is visited often counts
    as much more among the background as it does among the points.
    """

    file: Path
    options: dict[str, Any] = field(default_factory=dict)
    is_target_group: bool = False

    @classmethod
    def target_group(
        cls, file: Path, options: dict[str, Any], where: dict[str, Any]
    ) -> "Background":
        """Among the records of the points' file that match `where`."""
        return cls(file, options | {"where": where or None}, is_target_group=True)

    def read(self, points: Points) -> Points:
        """All the sites, with the design of the `points`. They serve every group of that file."""
        if isinstance(points, Counts):
            raise NotOfferedError("Counts take no background. Give the population as the offset.")
        design: dict[str, Any] = {"replicates": [*points.replicates], "matched": [*points.sets]}
        return read_points(self.file, **design | self.options)

    def beside(self, points: Points, sites: Points) -> Points:
        """Those of the `sites` that these `points` are compared with."""
        if not self.is_target_group:
            return sites
        others = sites.take(~sites.table.frame.index.isin(points.table.frame.index))
        if not len(others):
            raise InputError(
                f"A target group is the other records of {self.file.name}, and there are none. "
                "Choose one species with --where, or give a file with several."
            )
        return others


@dataclass(frozen=True)
class NewConditions:
    """A scenario's files, with the options of their readers."""

    name: str
    files: list[Covariate]
    options: dict[str, Any]
    window: Path | tuple[float, ...] | None
    window_options: dict[str, Any]
    time: str | None


def input_files(sources: Iterable[Any]) -> list[Path]:
    """Every file that is read for the paths and patterns among `sources`, such as a .prj."""
    files = [file for source in sources for file in _files_of(source)]
    return list(dict.fromkeys([*files, *(each for file in files for each in sidecars(file))]))


def _files_of(source: Any) -> list[Path]:
    if isinstance(source, dict):
        return [file for path in source.values() for file in _files_of(path)]
    if not isinstance(source, Path):
        return []
    return [each.path for each in matches(source).files] if is_pattern(source) else [source]
