"""The background and the files of a study, from the words that a user gives for them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ppselect.files import read_points
from ppselect.files.disk.patterns import is_pattern, matches
from ppselect.geometry.points import Points

Covariate = Path | dict[str, Path]


@dataclass(frozen=True)
class Background:
    """A file of points with the options of `read_points`. A target group counts each site once
    for each date."""

    file: Path
    options: dict[str, Any] = field(default_factory=dict)
    is_target_group: bool = False

    @classmethod
    def target_group(
        cls, file: Path, options: dict[str, Any], where: dict[str, Any]
    ) -> "Background":
        """All the records of the points' file that match `where`."""
        return cls(file, options | {"where": where or None}, is_target_group=True)

    def read(self, replicates: Any = None) -> Points:
        """`replicates` are those of the points."""
        points = read_points(self.file, **{"replicates": replicates} | self.options)
        if not self.is_target_group:
            return points
        dates = [] if points.dates is None else points.dates.T
        sites = pd.DataFrame(dict(enumerate([*points.xy.T, *dates, *points.replicates.values()])))
        return points.take(~sites.duplicated().to_numpy())


def files_of(covariate: Covariate) -> list[Path]:
    paths = list(covariate.values()) if isinstance(covariate, dict) else [covariate]
    return [
        file
        for path in paths
        for file in ([each.path for each in matches(path).files] if is_pattern(path) else [path])
    ]
