"""The options of `fit`, each declared once.

The keyword arguments of `fit`, the flags of `ppselect fit` and the keys of a study file's `model`
are all made from the fields of `Options`. A field's type says how its value is written.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from numpy.typing import ArrayLike

from ppselect.arrays import Floats
from ppselect.clustering.shapes import SHAPES
from ppselect.design.quadrature import QUADRATURES
from ppselect.design.terms import Pairs
from ppselect.errors import InputError, NotOfferedError, require_choice
from ppselect.files.text.labels import captions
from ppselect.solvers.api import ENGINES, check_l1_ratio, check_lambdas, check_nu
from ppselect.solvers.path import GRID_SIZE

Names = str | Iterable[str] | None
Captions = Mapping[str, str] | None
Lambdas = int | ArrayLike | None
# The options that say what a covariate holds. `read_covariates` takes them too.
MEASURES = ("categorical", "distances", "directions")
# The options that give words for the covariates. `read_covariates` takes these too.
CAPTIONS = ("titles", "units")
# The options that only the paper's method takes, and a study without strata.
PAPERS_OPTIONS = ("engine", "dantzig_start")


def option(default: Any, text: str, choices: Collection[str] = ()) -> Any:
    """A field of `Options`, with its line in the command's help."""
    return field(default=default, metadata={"help": text, "choices": choices})


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `ppselect.fit`, checked. Its docstring describes them."""

    method: str = option("lasso", "the estimator; mle selects nothing", ("lasso", "dantzig", "mle"))
    clustering: str = option("auto", "the allowance for clustering", ("auto", "none", *SHAPES))
    quadrature: str = option("pixel", "how the intensity is integrated", QUADRATURES)
    nu: float = option(1.0, "the power of the adaptive weights; 0 for none")
    l1_ratio: float = option(1.0, "below 1 gives the elastic net")
    lambdas: Lambdas = option(GRID_SIZE, "the size of the grid of penalties, or its values")
    dantzig_start: str = option("mle", "where the paper's ALDS is linearised", ("mle", "lasso"))
    engine: str = option("fast", "the solvers of the paper's method", ENGINES)
    fdr: float = option(0.1, "the share of false selections that is tolerated")
    goal: str = option("explain", "select, or keep and shrink every term", ("explain", "predict"))
    hierarchy: bool = option(False, "let a product in only with its factors")
    interactions: Pairs = option(None, "pairs of covariates, or 'all'")
    squares: Names = option(None, "covariates that get a quadratic term, or 'all'")
    curves: Names = option(None, "covariates whose effect may be curved, or 'all'")
    log: Names = option(None, "covariates that act through their logarithm")
    offset: str | None = option(None, "a covariate that the intensity is proportional to")
    unpenalised: Names = option(None, "covariates or terms that are always kept")
    columns: Names = option(None, "the covariates to use: maps, the lines' attributes, or columns")
    categorical: Names = option(None, "covariates whose numbers are codes for categories")
    distances: Names = option(None, "rasters or columns of distances, which may act only nearby")
    directions: Names = option(None, "covariates that are angles in degrees, such as aspect")
    titles: Captions = option(None, "what the report calls each covariate, such as elev=Elevation")
    units: Captions = option(None, "the unit of each covariate, such as elev=m")
    compare: str | None = option(None, "test whether slopes differ between this column's groups")

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if each.metadata["choices"]:
                require_choice(each.name, value, each.metadata["choices"])
            elif each.type is bool and not isinstance(value, bool):
                raise InputError(f"{each.name} must be True or False, not {value!r}.")
            elif each.type == Names and not isinstance(value, str | None):
                object.__setattr__(self, each.name, list(value))  # An iterator is read only once.
            elif each.type == Captions:
                object.__setattr__(self, each.name, captions(each.name, value))
        check_nu(self.nu)
        check_l1_ratio(self.l1_ratio)
        grid_or_size(self.lambdas)
        if not (isinstance(self.fdr, Real) and 0 < self.fdr < 1):
            raise InputError(f"fdr must lie between 0 and 1, such as 0.1, not {self.fdr!r}.")
        if not isinstance(self.offset, str | None):
            raise InputError(
                "offset must be the name of a layer. Read it with the other covariates."
            )
        if not isinstance(self.compare, str | None):
            raise InputError("compare must be the name of one column of the points.")
        if self.l1_ratio != 1 and self.method != "lasso":
            raise InputError("l1_ratio is an option of the method 'lasso' only.")
        if self.dantzig_start != "mle" and (self.method, self.clustering) != ("dantzig", "none"):
            raise InputError("dantzig_start needs the method 'dantzig' with clustering 'none'.")

    def require_defaults(self, names: Iterable[str], message: str) -> None:
        """Refuse with the `message` if any of these options was changed."""
        if any(getattr(self, name) != getattr(Options, name) for name in names):
            raise NotOfferedError(message)

    @property
    def measures(self) -> dict[str, list[str]]:
        """The covariates that each of the `MEASURES` names."""
        return {name: as_names(getattr(self, name)) for name in MEASURES}

    @property
    def mentioned(self) -> list[str]:
        """The columns that some option speaks of, and that are therefore no ids or names."""
        return [*self.named, *(name for names in self.measures.values() for name in names)]

    @property
    def named(self) -> list[str]:
        """The covariates that are asked for by name, which need not be maps."""
        return as_names(self.columns) + as_names(self.offset)

    @property
    def shapes(self) -> tuple[str, ...]:
        """The pair correlation functions among which the clusters' own is sought."""
        return (self.clustering,) if self.clustering in SHAPES else SHAPES


def grid_or_size(lambdas: Lambdas) -> int | Floats:
    """The size of the default grid, or the values that were given."""
    if isinstance(lambdas, Integral):
        if int(lambdas) < 2:
            raise InputError("lambdas must be a grid size of 2 or more, or a list of values.")
        return int(lambdas)
    levels = check_lambdas(lambdas)
    return GRID_SIZE if levels is None else levels


def as_names(names: str | Iterable[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names if names is not None else ())
