"""Reading and checking all that `fit` is given. Bad input fails here, before any estimate."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ppselect.arrays import Bools
from ppselect.design.terms import Pairs, Terms, build_terms, require_names
from ppselect.errors import InputError
from ppselect.model.inputs.from_maps import observe_on_maps
from ppselect.model.inputs.from_tables import observe_in_tables
from ppselect.model.inputs.observations import Observations
from ppselect.model.options import Options, as_names

Names = str | Iterable[str] | None


@dataclass(frozen=True, eq=False)
class Design:
    """`free` marks the intercept and the unpenalised terms. `chosen` has the options `columns` and
    `categorical`, if they were given."""

    observations: Observations
    terms: Terms
    free: Bools
    offset: str | None
    chosen: dict[str, list[str]]

    def uses_bic(self, options: Options) -> bool:
        """The paper's method knows only single terms and a quadrature."""
        is_plain = not (self.terms.axes or self.observations.has_background or options.hierarchy)
        selects = options.method != "mle" and options.goal == "explain"
        return options.clustering == "none" and selects and is_plain


def prepare(
    points: Any,
    covariates: Any,
    window: Any,
    options: Options,
    *,
    interactions: Pairs = None,
    squares: Names = None,
    curves: Names = None,
    offset: str | None = None,
    unpenalised: Names = None,
    background: Any = None,
    columns: Names = None,
    categorical: Names = None,
) -> Design:
    if not isinstance(offset, str | None):
        raise InputError("offset must be the name of a layer. Read it with the other covariates.")
    if background is not None and (options.quadrature, options.engine) != ("pixel", "fast"):
        raise InputError("A background takes the place of a quadrature, and needs the fast engine.")
    names = as_names(columns), as_names(categorical)
    if covariates is not None:
        seen = observe_on_maps(points, covariates, window, background, *names, offset, options)
    elif background is None:
        raise InputError(
            "There are no covariates. Give maps or, if the points' table holds the values, a "
            "background= table that holds them too."
        )
    elif window is not None:
        raise InputError("A window needs maps. With tables alone, the background takes its place.")
    else:
        seen = observe_in_tables(points, background, *names, offset)

    candidates = [name for name in seen.table.values if name != offset]
    terms = build_terms(
        seen.table, candidates, interactions, squares, curves, options.goal == "predict"
    )
    kept = as_names(unpenalised)
    require_names("unpenalised", kept, list(dict.fromkeys(terms.covariates + terms.names)))
    free = [t.name in kept or (t.covariate in kept and not t.waves) for t in terms.items]
    chosen = {
        key: value for key, value in zip(("columns", "categorical"), names, strict=True) if value
    }
    design = Design(seen, terms, np.array([True, *free]), offset, chosen)
    is_papers = (options.engine, options.dantzig_start) != ("fast", "mle")
    if is_papers and options.method != "mle" and not design.uses_bic(options):
        raise InputError(
            "engine and dantzig_start belong to the paper's method, which has no curves, "
            "hierarchy or background."
        )
    return design
