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

    The defaults are the paper's. `slopes` are the true coefficients of the first terms, `kappa`
    is the Thomas parents' number per m², and the paper's paths stop at `least_lambda`.
    `penalty` gives those paths their weights, and `nu` is the power of the adaptive ones.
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
        """The settings that a config holds. One that is older than a setting lacks it."""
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
        return set(self.changed) <= LEFT_OPEN

    def as_json(self) -> str:
        return json.dumps(asdict(self) | {"version": __version__})

    @property
    def fingerprint(self) -> str:
        """The name of the folder of estimates. A new setting at its default leaves it as it is."""
        text = json.dumps(self.changed | {"version": __version__}, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:8]
