"""From terms to the candidates that are selected or left out."""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Bools
from ppselect.clustering.selection.candidates import Candidate, Candidates
from ppselect.design.terms import Terms


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Each covariate or product by name, with its terms. `tested` are those with a term that the
    data can speak about, in the order of `candidates`, whose columns count only such terms."""

    terms_of: dict[str, list[int]]
    tested: list[str]
    candidates: Candidates


def build_hypotheses(terms: Terms, free: Bools, usable: Bools, by_term: bool = False) -> Hypotheses:
    """A category's levels make one candidate, unless `by_term`. Both masks count the intercept."""
    terms_of: dict[str, list[int]] = {}
    names = terms.names if by_term else [terms.family(index) for index in range(len(terms))]
    penalised = {name for name, kept in zip(names, free[1:], strict=True) if not kept}
    for index, name in enumerate(names):
        is_kept_alone = free[1 + index] and name in penalised
        terms_of.setdefault(terms.items[index].name if is_kept_alone else name, []).append(index)

    column = np.cumsum(usable) - 1
    tested = {
        name: columns
        for name, indices in terms_of.items()
        if (columns := tuple(int(column[1 + j]) for j in indices if usable[1 + j]))
    }
    is_product = {name: bool(terms.items[terms_of[name][0]].factors) for name in tested}
    is_kept = {name: bool(free[1 + terms_of[name][0]]) for name in tested}
    kinds = [is_product[name] for name in tested if not is_kept[name]]
    weight = product_weight(kinds.count(False), kinds.count(True))
    items = [
        Candidate(columns, weight if is_product[name] else 1.0, kept=is_kept[name])
        for name, columns in tested.items()
    ]
    return Hypotheses(terms_of, list(tested), Candidates(items))


def product_weight(covariates: int, products: int) -> float:
    """Products together get at most as much of the tolerated errors as the covariates do, so that
    asking for all of them does not bury the covariates."""
    return min(1.0, (covariates or 1) / (products or 1))
