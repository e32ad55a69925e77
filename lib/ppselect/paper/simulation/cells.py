"""The cells of the simulation study, and the settings that decide their estimates."""

import hashlib
import json
from dataclasses import asdict, dataclass

from ppselect.errors import InputError, require_choice
from ppselect.version import __version__

PAPER_PROCESSES = ("poisson", "thomas15", "thomas5")
PROCESS_NAMES = {
    "poisson": "Poisson",
    "thomas15": "Thomas, γ = 15",
    "thomas5": "Thomas, γ = 5",
    "lgcp": "Log-Gaussian",
}
# The plot's sides divided by the domain's, and the mean count.
DOMAINS = {"D1": (4, 150), "D2": (2, 600), "D3": (1, 2400)}
READINGS = ("crop", "shrink")


@dataclass(frozen=True)
class Cell:
    """`reading` says how the maps get onto D1 and D2: cropped to them, or shrunk to fit."""

    process: str
    domain: str
    p: int
    reading: str = "crop"

    def __post_init__(self) -> None:
        require_choice("process", self.process, PROCESS_NAMES)
        require_choice("domain", self.domain, DOMAINS)
        require_choice("reading", self.reading, READINGS)
        if not 3 <= self.p <= 94:
            raise InputError(f"p must be from 3 to 94, not {self.p}.")
        if self.domain == "D3":
            # The whole plot is the same cell on either reading.
            object.__setattr__(self, "reading", "crop")

    @property
    def name(self) -> str:
        return f"{self.process}-{self.domain}-p{self.p}" + "-shrink" * (self.reading == "shrink")

    @classmethod
    def named(cls, name: str) -> "Cell":
        process, domain, p, *reading = name.split("-")
        return cls(process, domain, int(p.removeprefix("p")), *reading)


@dataclass(frozen=True)
class Settings:
    """All that a pattern's estimates depend on, besides its cell and its number."""

    seed: int = 1
    nu: float = 1.0
    l1_ratio: float = 1.0
    lambdas: int = 100
    engine: str = "fast"

    def as_json(self) -> str:
        numbers = {"nu": float(self.nu), "l1_ratio": float(self.l1_ratio)}
        return json.dumps(asdict(self) | numbers | {"version": __version__})

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.as_json().encode()).hexdigest()[:8]
