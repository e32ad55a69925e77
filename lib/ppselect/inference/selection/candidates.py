"""What can be selected: covariates and products, each in one of its forms."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ppselect.arrays import Bools, Ints
from ppselect.design.curves import N_BROAD_COSINES
from ppselect.design.forms import CURVED, NONLINEAR
from ppselect.design.terms import Terms


class Hypothesis(NamedTuple):
    """That a `candidate` acts through these `columns`, which count the intercept as 0. `share` is
    its part of the candidate's tolerated errors."""

    candidate: int
    columns: tuple[int, ...]
    kind: str
    share: float = 1.0


class Model(tuple[Hypothesis, ...]):
    """At most one hypothesis for each candidate. Of two, the later one stays."""

    def __new__(cls, members: Iterable[Hypothesis] = ()) -> "Model":
        by_candidate = {each.candidate: each for each in members}
        return super().__new__(cls, [by_candidate[candidate] for candidate in sorted(by_candidate)])

    @cached_property
    def columns(self) -> Ints:
        return np.array(sorted([0, *(column for member in self for column in member.columns)]))

    @property
    def candidates(self) -> set[int]:
        return {member.candidate for member in self}

    def packed(self) -> "Model":
        """With its columns numbered as in rows that begin with this model's terms."""
        places = (np.searchsorted(self.columns, member.columns).tolist() for member in self)
        return Model(m._replace(columns=tuple(p)) for m, p in zip(self, places, strict=True))

    def without(self, candidate: int) -> "Model":
        return Model(member for member in self if member.candidate != candidate)


@dataclass(frozen=True)
class Candidate:
    """`weight` is its share of the tolerated errors, against the others'. It enters only with the
    candidates that it `needs`. One that is `kept` is always in the model. One that
    `compares` groups of units asks another question, and is judged among its like."""

    name: str
    forms: tuple[Hypothesis, ...]
    weight: float = 1.0
    needs: tuple[int, ...] = ()
    kept: bool = False
    compares: bool = False


def build_candidates(
    terms: Terms, free: Bools, usable: Bools, forms: str = "choose", hierarchy: bool = False
) -> list[Candidate]:
    """Both masks count the intercept, and the columns count only the `usable` terms.

    With `forms` "together" a covariate has all its terms at once, and with "apart" each term is a
    candidate. The curve of a covariate whose line is kept is a further candidate of the same name.
    """
    column, groups = np.cumsum(usable) - 1, _groups(terms, free, usable, forms)
    owner = {j: i for i, indices in enumerate(groups.values()) for j in indices}
    is_product = [
        bool(terms.items[indices[0]].factors)
        for (_, kept), indices in groups.items()
        if not (kept or terms.compares(indices[0]))
    ]
    weight = product_weight(is_product.count(False), is_product.count(True))
    candidates = []
    for index, ((name, kept), indices) in enumerate(groups.items()):
        choices = _choices(terms, indices) if forms == "choose" and not kept else [indices]
        kinds = [terms.kind(choice[-1]) for choice in choices]
        hypotheses = (
            Hypothesis(index, tuple(column[1:][choice].tolist()), kind, share)
            for choice, kind, share in zip(choices, kinds, _shares(kinds), strict=True)
        )
        factors = {factor for j in indices for factor in terms.items[j].factors}
        compares = terms.compares(indices[0])
        needs = tuple(sorted({owner[j] for j in factors if (hierarchy or compares) and j in owner}))
        share = weight if factors and not compares else 1
        candidates.append(Candidate(name, tuple(hypotheses), share, needs, kept, compares))
    return candidates


def product_weight(covariates: int, products: int) -> float:
    """Products together get at most as much of the tolerated errors as the covariates do, so that
    asking for all of them does not bury the covariates."""
    return min(1.0, (covariates or 1) / (products or 1))


def candidate_names(terms: Terms, free: Bools, forms: str) -> list[str]:
    """For each term. A level that is kept without the others stands alone."""
    names = (
        terms.names if forms == "apart" else [terms.family(index) for index in range(len(terms))]
    )
    listed = list(zip(names, terms.items, free[1:], strict=True))
    penalised = {name for name, term, kept in listed if not (kept or term.is_nonlinear)}
    return [term.name if kept and name in penalised else name for name, term, kept in listed]


def _groups(
    terms: Terms, free: Bools, usable: Bools, forms: str
) -> dict[tuple[str, bool], list[int]]:
    groups: dict[tuple[str, bool], list[int]] = {}
    names = candidate_names(terms, free, forms)
    penalised = {name for name, kept in zip(names, free[1:], strict=True) if not kept}
    for j, name in enumerate(names):
        kept = name not in penalised if forms == "together" else bool(free[1 + j])
        if usable[1 + j]:
            groups.setdefault((name, kept), []).append(j)
    return groups


def _choices(terms: Terms, indices: list[int]) -> list[list[int]]:
    """A candidate's forms: its plain terms; those with the broad cosines, and with all; and each
    other nonlinear term alone, such as a decay."""
    plain = [j for j in indices if not terms.items[j].is_nonlinear]
    basis = [j for j in indices if terms.items[j].form.kind == CURVED]
    curves = [plain + basis[:count] for count in sorted({0, N_BROAD_COSINES, len(basis)})]
    alone = [(j,) for j in indices if j not in plain + basis]
    return [list(choice) for choice in [*dict.fromkeys(map(tuple, curves)), *alone] if choice]


def _shares(kinds: list[str]) -> list[float]:
    """The plain form has half. The other kinds divide the rest, and so do the forms of a kind."""
    nonlinear = Counter(kind for kind in kinds if kind in NONLINEAR)
    weights = [
        1 / (len(nonlinear) * nonlinear[kind]) if kind in nonlinear else 1.0 for kind in kinds
    ]
    return [weight / sum(weights) for weight in weights]


def whole_model(candidates: Sequence[Candidate]) -> Model:
    """Every candidate, in its first form."""
    return Model(candidate.forms[0] for candidate in candidates)
