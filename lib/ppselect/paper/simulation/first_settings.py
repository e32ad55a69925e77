"""What the Snakefile of version 0.1 needs, and later ones do not."""

from dataclasses import dataclass
from typing import Any

from ppselect.paper.simulation import settings

PAPER_PROCESSES = ("poisson", "thomas15", "thomas5")


@dataclass(frozen=True)
class FirstSettings:
    """That workbench looks each field up in its config, and passes each to its notebook.

    So no field can be added here. Later settings are attributes that have their defaults.
    """

    seed: int = 1
    nu: float = 1.0
    l1_ratio: float = 1.0
    lambdas: int = 100
    engine: str = "fast"

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(settings.Settings(**vars(self)), name)


Settings = FirstSettings
