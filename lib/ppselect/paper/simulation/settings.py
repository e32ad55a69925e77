"""The settings that decide the simulation study's estimates."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from ppselect.errors import InputError, require_choice
from ppselect.solvers.penalties import PENALTIES
from ppselect.version import __version__

SLOPES = (1.0, -1.0)
KAPPA = 4e-4
# The paper leaves these open. A change to any other setting is a study that it does not print.
LEFT_OPEN = {"seed", "lambdas", "least_lambda", "engine"}
SIMULATIONS_ONLY = {"slopes", "kappa", "penalty"}


@dataclass(frozen=True)
class Settings:
    """All that a pattern's estimates depend on, besides its cell and its number.

    The defaults are the paper's, where it states them.

    Parameters
    ----------
    seed : int, default 1
        The seed of the simulated patterns.
    nu : float, default 1
        The power ν of the adaptive weights.
    l1_ratio : float, default 1
        The lasso's share of the penalty, in (0, 1]. Below 1 gives the elastic net.
    lambdas : int, default 100
        The number of values of λ in a grid.
    engine : {"fast", "reference"}, default "fast"
        The solvers: ppselect's own, or statsmodels and cvxpy as the reference.
    least_lambda : float, default 0
        The λ at which the paths of the paper's estimators stop.
    slopes : sequence of float, default (1, -1)
        The true coefficients of the first terms. The others are zero.
    kappa : float, default 4e-4
        The Thomas parents' number per m².
    penalty : {"adaptive", "scad", "mc+"}, default "adaptive"
        What gives the paths of the paper's estimators their weights, as in `lasso_path`.
    """

    seed: int = 1
    nu: float = 1.0
    l1_ratio: float = 1.0
    lambdas: int = 100
    engine: str = "fast"
    least_lambda: float = 0.0
    slopes: tuple[float, ...] = SLOPES
    kappa: float = KAPPA
    penalty: str = "adaptive"

    def __post_init__(self) -> None:
        # Settings that are equal must give one fingerprint, however they were typed.
        for field in fields(self):
            if field.type is float:
                object.__setattr__(self, field.name, float(getattr(self, field.name)))
        slopes = [float(slope) or 0.0 for slope in self.slopes]
        while slopes and not slopes[-1]:
            slopes.pop()
        object.__setattr__(self, "slopes", tuple(slopes))
        if not slopes or not all(map(math.isfinite, slopes)):
            raise InputError("slopes must be finite numbers, and at least one must not be zero.")
        if not 0 < self.kappa < math.inf:
            raise InputError(f"kappa must be a positive number, not {self.kappa}.")
        if not 0 <= self.least_lambda < math.inf:
            raise InputError(f"least_lambda must be zero or more, not {self.least_lambda}.")
        require_choice("penalty", self.penalty, PENALTIES)

    @classmethod
    def among(cls, config: Mapping[str, Any]) -> dict[str, Any]:
        """Pick out the settings that a config holds.

        Parameters
        ----------
        config : dict
            The workflow's config. One that is older than a setting lacks it.

        Returns
        -------
        dict
            Those of its entries that are parameters of `Settings`.
        """
        return {field.name: config[field.name] for field in fields(cls) if field.name in config}

    @property
    def changed(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        defaults = asdict(Settings())
        return {name: value for name, value in asdict(self).items() if value != defaults[name]}

    @property
    def has_papers_estimators(self) -> bool:
        """Whether the application is estimated as in the paper."""
        return set(self.changed) <= LEFT_OPEN | SIMULATIONS_ONLY

    @property
    def is_papers_study(self) -> bool:
        """Whether the simulations differ from the paper's only in what it leaves open."""
        return set(self.changed) <= LEFT_OPEN

    def as_json(self) -> str:
        """Write the settings as JSON.

        Returns
        -------
        str
            An object with every setting, and the `version` of ppselect.
        """
        return json.dumps(asdict(self) | {"version": __version__})

    @property
    def fingerprint(self) -> str:
        """The name of the folder of estimates. A new setting at its default leaves it as it is."""
        text = json.dumps(self.changed | {"version": __version__}, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:8]
