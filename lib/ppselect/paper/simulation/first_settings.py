"""`Settings` as a workbench of version 0.1 needs them."""

from dataclasses import dataclass
from typing import Any

from ppselect.paper.simulation import cells


@dataclass(frozen=True)
class Settings:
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
        return getattr(cells.Settings(**vars(self)), name)
