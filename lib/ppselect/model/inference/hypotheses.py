"""From terms to the candidates that are selected or left out."""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Bools
from ppselect.clustering.selection.candidates import Candidate, Candidates
from ppselect.design.curves import BROAD_WAVES
from ppselect.design.terms import Terms

# How a covariate that may be curved divides its share of the tolerated errors: among its line, its
# broad waves and its fine ones. Each part needs the one before.
CURVE_SHARES = (0.55, 0.35, 0.1)


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Each covariate or product by name, with its terms and with its `parts` among the candidates.

    One whose terms the data cannot speak about has no part. The candidates' columns count only the
    usable terms.
    """

    terms_of: dict[str, list[int]]
    parts: dict[str, list[int]]
    candidates: Candidates


def build_hypotheses(
    terms: Terms, free: Bools, usable: Bools, by_term: bool = False, hierarchy: bool = False
) -> Hypotheses:
    """A category's levels make one candidate, unless `by_term`. Both masks count the intercept."""
    terms_of = _families(terms, free, by_term)
    pieces = {name: _pieces(terms, own, usable) for name, own in terms_of.items()}
    ends = np.cumsum([len(each) for each in pieces.values()], dtype=int)
    parts = {
        name: list(range(end - len(each), end))
        for (name, each), end in zip(pieces.items(), ends, strict=True)
    }
    line_of = {j: parts[name][0] for name, each in pieces.items() if each for j in each[0]}
    firsts = [
        terms.items[each[0][0]] for each in pieces.values() if each and not free[1 + each[0][0]]
    ]
    products = sum(bool(term.factors) for term in firsts)
    weight = product_weight(len(firsts) - products, products)

    column, items = np.cumsum(usable) - 1, []
    for name, each in pieces.items():
        for position, own in enumerate(each):
            share = CURVE_SHARES[position] / sum(CURVE_SHARES[: len(each)])
            factors = {factor for j in own for factor in terms.items[j].factors}
            needs = {line_of[j] for j in factors if hierarchy and j in line_of}
            items.append(
                Candidate(
                    tuple(int(column[1 + j]) for j in own),
                    share * (weight if factors else 1.0),
                    (parts[name][position - 1],) if position else tuple(sorted(needs)),
                    bool(free[1 + own[0]]),
                )
            )
    return Hypotheses(terms_of, parts, Candidates(items))


def product_weight(covariates: int, products: int) -> float:
    """Products together get at most as much of the tolerated errors as the covariates do, so that
    asking for all of them does not bury the covariates."""
    return min(1.0, (covariates or 1) / (products or 1))


def _families(terms: Terms, free: Bools, by_term: bool) -> dict[str, list[int]]:
    """A level that is kept without the others stands alone."""
    names = terms.names if by_term else [terms.family(index) for index in range(len(terms))]
    listed = list(zip(names, terms.items, free[1:], strict=True))
    penalised = {name for name, term, kept in listed if not (kept or term.waves)}
    families: dict[str, list[int]] = {}
    for index, (name, term, kept) in enumerate(listed):
        families.setdefault(term.name if kept and name in penalised else name, []).append(index)
    return families


def _pieces(terms: Terms, own: list[int], usable: Bools) -> list[list[int]]:
    waves = [j for j in own if terms.items[j].waves]
    pieces = [j for j in own if j not in waves], waves[:BROAD_WAVES], waves[BROAD_WAVES:]
    return [kept for piece in pieces if (kept := [j for j in piece if usable[1 + j]])]
