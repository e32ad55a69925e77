"""The keys of each kind of record in a saved fit.

They belong to the file format, and never change. When a field of the library is renamed, its
record lists the new name in `fields`, under the key that the file has.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from ppselect.clustering.shapes import Clustering
from ppselect.coordinates.ground import Ground
from ppselect.design.curves import Axis
from ppselect.design.forms import BasisFunction, Bearing, Decay, Level, Line, Logarithm, Measures
from ppselect.design.terms import Term
from ppselect.geometry.grid import Grid
from ppselect.geometry.source import Source
from ppselect.inference.binned_rates import BinnedRates
from ppselect.inference.checks import Check
from ppselect.inference.findings import Finding
from ppselect.solvers.path import Path

T = TypeVar("T")


@dataclass(frozen=True)
class Record(Generic[T]):
    """How objects of one class are stored: `keys` are separated by spaces."""

    make: Callable[..., T]
    keys: str
    fields: Mapping[str, str] = field(default_factory=dict)

    def entry(self, value: T) -> dict[str, Any]:
        return {key: getattr(value, name) for key, name in self._names.items()}

    def read(self, entry: Mapping[str, Any]) -> T:
        """A list becomes a tuple. A key that an earlier format lacks gets its field's default."""
        values = {key: tuple(each) if type(each) is list else each for key, each in entry.items()}
        return self.make(**{self._names[key]: value for key, value in values.items()})

    @property
    def _names(self) -> dict[str, str]:
        return {key: self.fields.get(key, key) for key in self.keys.split()}


AXIS = Record(Axis, "values positions")
CHECK = Record(Check, "name status detail")
CLUSTERING = Record(Clustering, "shape peak scale multiplicity")
EVIDENCE = Record(
    Finding,
    "candidate selected verdict form estimate lower upper p_value q_value weight terms stand_ins "
    "crude_estimate crude_lower crude_upper contrast range peak note tested step",
)
FORMS: dict[str, Record[Any]] = {
    "straight": Record(Line, ""),
    "log": Record(Logarithm, "shift least is_rival"),
    "levels": Record(Level, "level"),
    "curved": Record(BasisFunction, "mix"),
    "near": Record(Decay, "start range"),
    "direction": Record(Bearing, "towards"),
}
GRID = Record(Grid, "x0 y0 dx dy nx ny")
GROUND = Record(Ground, "crs stretch projection")
MEASURES = Record(Measures, "distances directions unmapped compared legends titles units")
PATH = Record(Path, "lambdas coef bic certificate converged null_coef null_bic mle_exists")
SOURCE = Record(Source, "name sha256")
BINNED_RATES = Record(BinnedRates, "values points shares")
TERM = Record(Term, "name mean scale covariate form factors")
