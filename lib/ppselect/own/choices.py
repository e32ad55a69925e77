"""The background and the files of a study, from the words that a user gives for them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ppselect.files import read_points
from ppselect.geometry.points import Points

Covariate = Path | dict[str, Path]


@dataclass(frozen=True)
class Background:
    """A file of points with the options of `read_points`. A target group counts each site once."""

    file: Path
    options: dict[str, Any] = field(default_factory=dict)
    is_target_group: bool = False

    @classmethod
    def target_group(
        cls, file: Path, options: dict[str, Any], where: dict[str, Any]
    ) -> "Background":
        """All the records of the points' file that match `where`."""
        return cls(file, options | {"where": where or None}, is_target_group=True)

    def read(self) -> Points:
        points = read_points(self.file, **self.options)
        if not self.is_target_group:
            return points
        first = np.isin(np.arange(len(points)), np.unique(points.xy, axis=0, return_index=True)[1])
        return points.take(first)


def files_of(covariate: Covariate) -> list[Path]:
    return list(covariate.values()) if isinstance(covariate, dict) else [covariate]
