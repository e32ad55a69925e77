"""The cells of the simulation study."""

import re
from dataclasses import dataclass

from ppselect.errors import InputError, require_choice

THOMAS = re.compile(r"thomas(\d+(\.\d+)?)")
FUNCTION_NAME = re.compile(r"[A-Za-z]\w*", re.ASCII)
OTHER_PROCESSES = {"poisson": "Poisson", "lgcp": "Log-Gaussian"}
# The plot's sides divided by the domain's, and the mean count.
DOMAINS = {"D1": (4, 150), "D2": (2, 600), "D3": (1, 2400)}
READINGS = ("crop", "shrink")


@dataclass(frozen=True)
class Cell:
    """One cell of the simulation study: a point process, a domain and a number of terms.

    Parameters
    ----------
    process : str
        "poisson", "lgcp" for a log-Gaussian Cox process, "thomas" followed by γ in metres, as in
        "thomas7.5", or the name of a process of your own.
    domain : {"D1", "D2", "D3"}
        D3 is the whole plot, with 2400 points on average. D2 has half its width and height and
        600 points, and D1 has a quarter of them and 150 points.
    p : int
        The number of terms, 3 or more.
    reading : {"crop", "shrink"}, default "crop"
        How the maps get onto D1 and D2: cropped to them, or shrunk to fit.
    """

    process: str
    domain: str
    p: int
    reading: str = "crop"

    def __post_init__(self) -> None:
        is_thomas = THOMAS.fullmatch(str(self.process))
        if not (self.gamma if is_thomas else FUNCTION_NAME.fullmatch(str(self.process))):
            raise InputError(
                "process must be 'poisson', 'lgcp', 'thomas' followed by a positive γ, as in "
                f"'thomas15', or the name of a function, not {self.process!r}."
            )
        require_choice("domain", self.domain, DOMAINS)
        require_choice("reading", self.reading, READINGS)
        if self.p < 3:
            raise InputError(f"p must be 3 or more, not {self.p}.")
        if self.domain == "D3":
            # The whole plot is the same cell on either reading.
            object.__setattr__(self, "reading", "crop")

    @property
    def gamma(self) -> float:
        """The spread of a Thomas process's clusters, and zero for the other processes."""
        match = THOMAS.fullmatch(str(self.process))
        return float(match[1]) if match else 0.0

    @property
    def has_own_process(self) -> bool:
        """Whether the process is one of your own, and not built in."""
        return is_own_process(self.process)

    @property
    def title(self) -> str:
        """The cell in words, as in "Thomas, γ = 5, D2, p = 20"."""
        shrunk = ", maps shrunk" * (self.reading == "shrink")
        return f"{process_name(self.process)}, {self.domain}, p = {self.p}{shrunk}"

    @property
    def name(self) -> str:
        """The name of the cell's folder of estimates, as in "thomas5-D2-p20"."""
        return f"{self.process}-{self.domain}-p{self.p}" + "-shrink" * (self.reading == "shrink")

    @classmethod
    def named(cls, name: str) -> "Cell":
        """Make a cell from its name.

        Parameters
        ----------
        name : str
            As in "thomas5-D2-p20", or "poisson-D1-p20-shrink" for shrunk maps.

        Returns
        -------
        Cell
            The cell that has this `name`.
        """
        process, domain, p, *reading = name.split("-")
        return cls(process, domain, int(p.removeprefix("p")), *reading)


def is_own_process(process: str) -> bool:
    return process not in OTHER_PROCESSES and not THOMAS.fullmatch(process)


def process_name(process: str) -> str:
    thomas = THOMAS.fullmatch(process)
    return f"Thomas, γ = {thomas[1]}" if thomas else OTHER_PROCESSES.get(process, process)
