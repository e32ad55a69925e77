"""The model's terms: standardised forms of covariates, and their products."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, product

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.align import require_memory
from ppselect.design.curves import N_COSINES, Axis, plain_basis, uncorrelated_basis
from ppselect.design.forms import (
    LEVELS,
    NEAR_SHARES,
    NONLINEAR,
    BasisFunction,
    Bearing,
    Decay,
    Form,
    Level,
    Line,
    Logarithm,
    Measures,
    Values,
)
from ppselect.errors import InputError
from ppselect.geometry.stack import Table

INTERCEPT = "intercept"
Pairs = str | Iterable[str | Sequence[str]] | None


@dataclass(frozen=True)
class Term:
    """(x − mean) / scale, where x is a `form` of a covariate, or the product of the two earlier
    terms whose indices are `factors`."""

    name: str
    mean: float
    scale: float
    covariate: str | None = None
    form: Form = field(default_factory=Line)
    factors: tuple[int, ...] = ()

    @property
    def is_nonlinear(self) -> bool:
        """Whether it is one of the ways in which a covariate may depart from its line."""
        return (
            self.form.is_rival if isinstance(self.form, Logarithm) else self.form.kind in NONLINEAR
        )

    def standardised(self, raw: Floats) -> Floats:
        return (raw - self.mean) / self.scale


@dataclass(frozen=True)
class Terms:
    """The terms in order, and the levels of each categorical covariate with its base first.

    A covariate that may be curved has one of the `axes`, and is held level outside its range.
    """

    items: tuple[Term, ...]
    levels: dict[str, tuple[str, ...]]
    axes: dict[str, Axis] = field(default_factory=dict)
    measures: Measures = field(default_factory=Measures)

    def __len__(self) -> int:
        return len(self.items)

    @property
    def names(self) -> list[str]:
        return [term.name for term in self.items]

    @property
    def covariates(self) -> list[str]:
        return list(dict.fromkeys(term.covariate for term in self.items if term.covariate))

    @property
    def amounts(self) -> list[str]:
        """The covariates that are neither categories nor angles."""
        others = {*self.levels, *self.measures.directions}
        return [name for name in self.covariates if name not in others]

    def covariates_of(self, index: int) -> set[str]:
        parts = [self.items[factor] for factor in self.items[index].factors or (index,)]
        return {part.covariate for part in parts if part.covariate is not None}

    def family(self, index: int) -> str:
        """The covariate or product that a term belongs to: `soil` for `soil[clay]`."""
        term = self.items[index]
        if len(set(term.factors)) == 2:
            return ":".join(str(self.items[factor].covariate) for factor in term.factors)
        return term.covariate or term.name

    def compares(self, index: int) -> bool:
        """Whether the term is a difference between groups in a covariate's slope."""
        is_product = bool(self.items[index].factors)
        return is_product and self.measures.compared in self.covariates_of(index)

    def kind(self, index: int) -> str:
        """The form that a term is part of. A product with a category has levels too."""
        term = self.items[index]
        return LEVELS if self.covariates_of(index) & set(self.levels) else term.form.kind

    def values(self, name: str, table: Table) -> Values:
        is_height = name in self.measures.units and name not in self.measures.distances
        labels, rise = table.levels.get(name, ()), "higher" if is_height else "more"
        return Values(table.values[name], labels, self.axes.get(name), rise)

    def columns(self, indices: Iterable[int], table: Table) -> Iterable[Floats]:
        values = None
        for term in (self.items[index] for index in indices):
            if term.covariate is None:
                first, second = self.columns(term.factors, table)
                yield term.standardised(first * second)
                continue
            if term.covariate in self.measures.unmapped and term.covariate not in table.values:
                yield np.zeros(len(table))  # A map is that of an average person or line.
                continue
            # A curve's terms follow each other, and share their costly positions.
            if values is None or values.numbers is not table.values[term.covariate]:
                values = self.values(term.covariate, table)
            column = term.standardised(term.form.column(values))
            if known := self.levels.get(term.covariate):
                # A level that the fit did not see is taken as an average one.
                column[~np.isin(values.labels, known)[values.numbers.astype(int)]] = 0
            yield column

    def matrix(self, table: Table) -> Floats:
        """Z, without an intercept column."""
        Z = np.empty((len(table), len(self)), order="F")
        for index, column in enumerate(self.columns(range(len(self)), table)):
            Z[:, index] = column
        return Z

    def predictor(self, coef: Floats, table: Table) -> Floats:
        """βᵀz for each row. Only the covariates of non-zero terms need be in `table`."""
        predictor, used = np.full(len(table), coef[0]), np.flatnonzero(coef[1:]).tolist()
        for index, column in zip(used, self.columns(used, table), strict=True):
            predictor += coef[1 + index] * column
        return predictor

    def with_whole_lines(self, Z: Floats, shares: Floats | None) -> tuple["Terms", Floats]:
        """The terms with each basis function uncorrelated with its line, which then holds the
        curve's whole slope; and T such that Tβ is the same model in them."""
        items, transform = list(self.items), np.eye(1 + len(self))
        for name in self.axes:
            line, *others = (j for j, term in enumerate(items) if term.covariate == name)
            straight, *columns = (Z[:, j] for j in (line, *others))
            weighted = straight if shares is None else straight * shares
            for j, column in zip(others, columns, strict=True):
                if isinstance(function := items[j].form, BasisFunction):
                    transform[1 + line, 1 + j] = slope = weighted @ column / (weighted @ straight)
                    raw = float(slope * items[j].scale / items[line].scale)
                    form = BasisFunction((function.mix[0] - raw, *function.mix[1:]))
                    items[j] = replace(
                        items[j], form=form, mean=items[j].mean - raw * items[line].mean
                    )
        return replace(self, items=tuple(items)), transform

    def to_original(self) -> Floats:
        """T such that Tβ is the same model in raw covariates and products of raw covariates."""
        transform = np.zeros((1 + len(self), 1 + len(self)))
        transform[0, 0] = 1
        for column, term in enumerate(self.items, start=1):
            if term.factors:
                first, second = (self.items[factor] for factor in term.factors)
                unit = 1 / (first.scale * second.scale * term.scale)
                transform[column, column] = unit
                transform[1 + term.factors[0], column] -= second.mean * unit
                transform[1 + term.factors[1], column] -= first.mean * unit
                transform[0, column] = first.mean * second.mean * unit
            else:
                transform[column, column] = 1 / term.scale
            transform[0, column] -= term.mean / term.scale
        return transform


def build_terms(
    table: Table,
    covariates: Sequence[str],
    interactions: Pairs = None,
    squares: str | Iterable[str] | None = None,
    curves: str | Iterable[str] | None = None,
    plain: bool = False,
    measures: Measures | None = None,
    near: Iterable[str] = (),
    log: Collection[str] = (),
    may_be_skewed: Iterable[str] = (),
) -> Terms:
    """Standardise each covariate over the table's rows, multiply, and standardise again.

    A curve's terms are uncorrelated with each other and with the line, or else a `plain` basis. The
    covariates in `near` get a decay at each range. Those in `log` have a logarithm in the place of
    their line, and those that `may_be_skewed` have one beside it if they are.
    """
    shares, measures, near = table.shares, measures or Measures(), list(near)
    levels = {
        name: tuple(table.levels[name][int(code)] for code in np.unique(table.values[name]))
        for name in covariates
        if name in table.levels
    }
    lineless = dict.fromkeys(levels, "categorical")
    lineless |= dict.fromkeys(measures.directions, "a direction")
    logs = {name: _logarithm(name, table) for name in _numeric("log", log, covariates, lineless)}
    items = [
        _term(table, name, label, form)
        for name in covariates
        for label, form in _plain_forms(name, levels, measures, logs).items()
    ]
    mains = Terms(tuple(items), levels)
    columns = {
        name: [index for index, term in enumerate(items) if term.covariate == name]
        for name in covariates
    }
    pairs = _pairs(covariates, interactions, squares, lineless)
    if groups := measures.compared:
        pairs = [pair for pair in pairs if groups not in pair]
        pairs += [(name, groups) for name in covariates if name != groups]
    products = [factors for a, b in pairs for factors in product(columns[a], columns[b])]
    curved = _numeric("curves", curves, covariates, lineless | dict.fromkeys(logs, "a logarithm"))
    others = {*lineless, *logs, *curved, *near}
    skewed = {
        name: form
        for name in may_be_skewed
        if name not in others and (form := Logarithm.if_skewed(table.values[name]))
    }
    nonlinear = N_COSINES * len(curved) + len(NEAR_SHARES) * len(near) + len(skewed)
    require_memory(len(table), len(items) + len(products) + nonlinear)
    for i, j in products:
        label = f"{items[i].name}^2" if i == j else f"{items[i].name}:{items[j].name}"
        first, second = mains.columns((i, j), table)
        items.append(Term(label, *_moments(first * second, shares), factors=(i, j)))
    axes = {name: Axis.of(table.values[name], shares) for name in curved}
    for name, axis in axes.items():
        items += _curve_terms(table, name, axis, plain)
    for name in near:
        decays = Decay.each_for(table.values[name], shares)
        items += [_term(table, name, f"{name}~near({each.range:.10g})", each) for each in decays]
    items += [_term(table, name, form.label(name), form) for name, form in skewed.items()]

    terms = Terms(tuple(items), levels, axes, measures)
    name, count = Counter([INTERCEPT, *terms.names]).most_common(1)[0]
    if count > 1:
        raise InputError(f"Two terms would be named {name!r}. Rename that covariate.")
    return terms


def _plain_forms(
    name: str, levels: dict[str, tuple[str, ...]], measures: Measures, logs: dict[str, Logarithm]
) -> dict[str, Form]:
    if name in levels:
        return {f"{name}[{level}]": Level(level) for level in levels[name][1:] or levels[name]}
    if name in measures.directions:
        return {f"{name}[{towards}]": Bearing(towards) for towards in ("north", "east")}
    return {logs[name].label(name): logs[name]} if name in logs else {name: Line()}


def _logarithm(name: str, table: Table) -> Logarithm:
    if (least := float(table.values[name].min())) <= 0:
        raise InputError(
            f"log names {name!r}, which goes down to {least:g}. A logarithm needs values above "
            "zero: add a constant to the map, or list it in curves= instead."
        )
    return Logarithm(0.0, least)


def _term(table: Table, name: str, label: str, form: Form) -> Term:
    raw = form.column(Values(table.values[name], table.levels.get(name, ())))
    return Term(label, *_moments(raw, table.shares), name, form)


def _curve_terms(table: Table, name: str, axis: Axis, plain: bool) -> list[Term]:
    values, shares = Values(table.values[name], axis=axis), table.shares
    mixes = plain_basis(axis) if plain else uncorrelated_basis(axis, values.numbers, shares)
    return [
        Term(
            f"{name}~{k}",
            float(np.average(function.column(values), weights=shares)),
            1.0,
            name,
            function,
        )
        for k, function in enumerate(map(BasisFunction, mixes), start=1)
    ]


def require_names(what: str, names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            listed = ", ".join(map(repr, known[:30])) + (", ..." if len(known) > 30 else "")
            raise InputError(f"{what} names {name!r}, which is not one of: {listed}.")


def _moments(values: Floats, shares: Floats | None) -> tuple[float, float]:
    """The mean and standard deviation; for a constant, its value and 1."""
    if np.ptp(values) <= 1e-13 * np.abs(values).max():
        return float(values[0]), 1.0
    if shares is None:
        return float(values.mean()), float(values.std(ddof=1))
    mean = np.average(values, weights=shares)
    return float(mean), float(np.sqrt(shares @ (values - mean) ** 2 / max(shares.sum() - 1, 1)))


def _numeric(
    option: str,
    given: str | Iterable[str] | None,
    covariates: Sequence[str],
    lineless: dict[str, str],
) -> list[str]:
    """The covariates that an option names, which must have a line."""
    if isinstance(given, str) and given == "all":
        return [name for name in covariates if name not in lineless]
    names = (
        [given] if isinstance(given, str) else list(dict.fromkeys(() if given is None else given))
    )
    require_names(option, names, covariates)
    for name in names:
        if name in lineless:
            raise InputError(
                f"{name!r} is {lineless[name]}, so it has no {option.removesuffix('s')}."
            )
    return names


def _pairs(
    covariates: Sequence[str],
    interactions: Pairs,
    squares: str | Iterable[str] | None,
    lineless: dict[str, str],
) -> list[tuple[str, str]]:
    pairs: list[tuple[str, str]] = []
    if interactions == "all":
        pairs += combinations(covariates, 2)
    elif interactions is not None:
        given = [interactions] if isinstance(interactions, str) else interactions
        pairs += [_pair(entry, covariates) for entry in given]
    pairs += [(name, name) for name in _numeric("squares", squares, covariates, lineless)]

    unique: dict[frozenset[str], tuple[str, str]] = {}
    for first, second in pairs:
        if first == second and first in lineless:
            raise InputError(f"{first!r} is {lineless[first]}, so it has no square.")
        unique.setdefault(frozenset((first, second)), (first, second))
    return list(unique.values())


def _pair(entry: str | Sequence[str], covariates: Sequence[str]) -> tuple[str, str]:
    parts = entry
    if isinstance(entry, str):
        # A name may hold a colon itself.
        splits = [(entry[:i], entry[i + 1 :]) for i, mark in enumerate(entry) if mark == ":"]
        parts = next((pair for pair in splits if set(pair) <= set(covariates)), entry.split(":"))
    if not isinstance(parts, Sequence) or len(parts) != 2:
        raise InputError(
            f"interactions must be 'all', or pairs of names such as ('a', 'b') or 'a:b'; "
            f"found {entry!r}."
        )
    require_names("interactions", parts, covariates)
    return parts[0], parts[1]
