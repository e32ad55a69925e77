"""The choices that `fit` offers, checked."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real

from numpy.typing import ArrayLike

from ppselect.arrays import Floats
from ppselect.clustering.shapes import SHAPES
from ppselect.design.quadrature import QUADRATURES
from ppselect.errors import InputError, require_choice
from ppselect.solvers.api import ENGINES, check_l1_ratio, check_lambdas, check_nu
from ppselect.solvers.path import GRID_SIZE

METHODS = ("lasso", "dantzig", "mle")
CLUSTERINGS = ("auto", "none", *SHAPES)
GOALS = ("explain", "predict")
DANTZIG_STARTS = ("mle", "lasso")


@dataclass(frozen=True)
class Options:
    """How to estimate, once the terms are built. `lambdas` is a grid's size, or its values."""

    method: str = "lasso"
    clustering: str = "auto"
    quadrature: str = "pixel"
    nu: float = 1.0
    l1_ratio: float = 1.0
    lambdas: int | Floats = GRID_SIZE
    dantzig_start: str = "mle"
    engine: str = "fast"
    fdr: float = 0.1
    goal: str = "explain"
    hierarchy: bool = False

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("clustering", self.clustering, CLUSTERINGS)
        require_choice("quadrature", self.quadrature, QUADRATURES)
        require_choice("dantzig_start", self.dantzig_start, DANTZIG_STARTS)
        require_choice("engine", self.engine, ENGINES)
        require_choice("goal", self.goal, GOALS)
        if not isinstance(self.hierarchy, bool):
            raise InputError(f"hierarchy must be True or False, not {self.hierarchy!r}.")
        if self.goal == "predict" and (self.method, self.engine) != ("lasso", "fast"):
            raise InputError(
                "The goal 'predict' shrinks every term, so it takes no method or engine."
            )
        check_nu(self.nu)
        check_l1_ratio(self.l1_ratio)
        if not (isinstance(self.fdr, Real) and 0 < self.fdr < 1):
            raise InputError(f"fdr must lie between 0 and 1, such as 0.1, not {self.fdr!r}.")
        if self.l1_ratio != 1 and self.method != "lasso":
            raise InputError("l1_ratio is an option of the method 'lasso' only.")
        if self.dantzig_start != "mle" and (self.method, self.clustering) != ("dantzig", "none"):
            raise InputError("dantzig_start needs the method 'dantzig' with clustering 'none'.")
        if self.engine != "fast" and self.clustering != "none" and self.method != "mle":
            raise InputError(
                "The reference engine runs the paper's method only. Set clustering to 'none', "
                "or use the fast engine."
            )

    @property
    def selects(self) -> bool:
        return self.method != "mle" and self.goal == "explain"

    @property
    def shapes(self) -> tuple[str, ...]:
        return (self.clustering,) if self.clustering in SHAPES else SHAPES


def grid_or_size(lambdas: ArrayLike | None) -> int | Floats:
    if isinstance(lambdas, Integral):
        if int(lambdas) < 2:
            raise InputError("lambdas must be a grid size of 2 or more, or a list of values.")
        return int(lambdas)
    levels = check_lambdas(lambdas)
    return GRID_SIZE if levels is None else levels


def as_names(names: str | Iterable[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names if names is not None else ())
