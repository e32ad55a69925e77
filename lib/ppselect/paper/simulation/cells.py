"""The cells of the simulation study."""

import re
from dataclasses import dataclass

from ppselect.errors import InputError, require_choice

THOMAS = re.compile(r"thomas(\d+(\.\d+)?)")
OTHER_PROCESSES = {"poisson": "Poisson", "lgcp": "Log-Gaussian"}
# The plot's sides divided by the domain's, and the mean count.
DOMAINS = {"D1": (4, 150), "D2": (2, 600), "D3": (1, 2400)}
READINGS = ("crop", "shrink")


@dataclass(frozen=True)
class Cell:
    """`process` is "poisson", "lgcp", or "thomas" followed by γ in metres, as in "thomas7.5".

    `reading` says how the maps get onto D1 and D2: cropped to them, or shrunk to fit.
    """

    process: str
    domain: str
    p: int
    reading: str = "crop"

    def __post_init__(self) -> None:
        if self.process not in OTHER_PROCESSES and not self.gamma:
            raise InputError(
                "process must be 'poisson', 'lgcp', or 'thomas' followed by a positive γ, "
                f"as in 'thomas15', not {self.process!r}."
            )
        require_choice("domain", self.domain, DOMAINS)
        require_choice("reading", self.reading, READINGS)
        if not 3 <= self.p <= 94:
            raise InputError(f"p must be from 3 to 94, not {self.p}.")
        if self.domain == "D3":
            # The whole plot is the same cell on either reading.
            object.__setattr__(self, "reading", "crop")

    @property
    def gamma(self) -> float:
        """The spread of a Thomas process's clusters, and zero for the other processes."""
        match = THOMAS.fullmatch(str(self.process))
        return float(match[1]) if match else 0.0

    @property
    def name(self) -> str:
        return f"{self.process}-{self.domain}-p{self.p}" + "-shrink" * (self.reading == "shrink")

    @classmethod
    def named(cls, name: str) -> "Cell":
        process, domain, p, *reading = name.split("-")
        return cls(process, domain, int(p.removeprefix("p")), *reading)


def process_name(process: str) -> str:
    return OTHER_PROCESSES.get(process) or f"Thomas, γ = {process.removeprefix('thomas')}"
