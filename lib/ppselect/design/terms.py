"""The model's terms: standardised covariates, indicators of levels, and their products."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.align import require_memory
from ppselect.design.curves import WAVES, Axis, plain_waves, uncorrelated_waves
from ppselect.errors import InputError
from ppselect.geometry.stack import Table

INTERCEPT = "intercept"
Places = dict[str, tuple[Floats, Floats]]
Pairs = str | Iterable[str | Sequence[str]] | None


@dataclass(frozen=True)
class Term:
    """(x − mean) / scale, where x is a covariate, the indicator of its `level`, a mix of its
    `waves`, or the product of the two earlier terms whose indices are `factors`."""

    name: str
    mean: float
    scale: float
    covariate: str | None = None
    level: str | None = None
    factors: tuple[int, ...] = ()
    waves: tuple[float, ...] = ()


@dataclass(frozen=True)
class Terms:
    """The terms in order, and the levels of each categorical covariate with its base first.

    A covariate that may be curved has one of the `axes`, and is held level outside its range.
    """

    items: tuple[Term, ...]
    levels: dict[str, tuple[str, ...]]
    axes: dict[str, Axis] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.items)

    @property
    def names(self) -> list[str]:
        return [term.name for term in self.items]

    @property
    def covariates(self) -> list[str]:
        return list(dict.fromkeys(term.covariate for term in self.items if term.covariate))

    def covariates_of(self, index: int) -> set[str]:
        parts = [self.items[factor] for factor in self.items[index].factors or (index,)]
        return {part.covariate for part in parts if part.covariate is not None}

    def family(self, index: int) -> str:
        """The covariate or product that a term belongs to: `soil` for `soil[clay]`."""
        term = self.items[index]
        if len(set(term.factors)) == 2:
            return ":".join(str(self.items[factor].covariate) for factor in term.factors)
        return term.covariate or term.name

    def column(self, index: int, table: Table, places: Places | None = None) -> Floats:
        """`places` keeps the last curve's, for the terms that follow."""
        term, name = self.items[index], str(self.items[index].covariate)
        if term.factors:
            raw = self.column(term.factors[0], table) * self.column(term.factors[1], table)
        elif term.level is not None:
            raw = _indicator(table, name, term.level)
            # A level that the fit did not see is taken as an average one.
            is_new = np.array([level not in self.levels[name] for level in table.levels[name]])
            raw[is_new[table.values[name].astype(int)]] = term.mean
        elif term.waves:
            places = {} if places is None else places
            if name not in places:
                places.clear()
                places[name] = self.axes[name].place(table.values[name])
            raw = self.axes[name].mix(term.waves, table.values[name], places[name])
        else:
            raw = (
                self.axes[name].held(table.values[name])
                if name in self.axes
                else table.values[name]
            )
        return (raw - term.mean) / term.scale

    def matrix(self, table: Table) -> Floats:
        """Z, without an intercept column."""
        places: Places = {}
        Z = np.empty((len(table), len(self)))
        for index in range(len(self)):
            Z[:, index] = self.column(index, table, places)
        return Z

    def predictor(self, coef: Floats, table: Table) -> Floats:
        """βᵀz for each row. Only the covariates of non-zero terms need be in `table`."""
        places: Places = {}
        predictor = np.full(len(table), coef[0])
        for index in np.flatnonzero(coef[1:]):
            predictor += coef[1 + index] * self.column(int(index), table, places)
        return predictor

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
) -> Terms:
    """Standardise each covariate over the table's rows, multiply, and standardise again.

    A curve's terms are uncorrelated with each other and with the line, or else `plain` waves.
    """
    shares = table.shares
    levels = {
        name: tuple(table.levels[name][int(code)] for code in np.unique(table.values[name]))
        for name in covariates
        if name in table.levels
    }
    items = []
    for name in covariates:
        for level in (levels[name][1:] or levels[name]) if name in levels else (None,):
            label = name if level is None else f"{name}[{level}]"
            values = table.values[name] if level is None else _indicator(table, name, level)
            items.append(Term(label, *_moments(values, shares), name, level))
    mains = Terms(tuple(items), levels)
    columns = {
        name: [index for index, term in enumerate(items) if term.covariate == name]
        for name in covariates
    }
    pairs = _pairs(covariates, interactions, squares, levels)
    products = [factors for a, b in pairs for factors in product(columns[a], columns[b])]
    curved = _numeric("curves", curves, covariates, levels)
    require_memory(len(table), len(items) + len(products) + WAVES * len(curved))
    for i, j in products:
        label = f"{items[i].name}^2" if i == j else f"{items[i].name}:{items[j].name}"
        moments = _moments(mains.column(i, table) * mains.column(j, table), shares)
        items.append(Term(label, *moments, factors=(i, j)))
    axes = {name: Axis.of(table.values[name], shares) for name in curved}
    for name, axis in axes.items():
        items += _curve_terms(table, name, axis, plain)

    terms = Terms(tuple(items), levels, axes)
    name, count = Counter([INTERCEPT, *terms.names]).most_common(1)[0]
    if count > 1:
        raise InputError(f"Two terms would be named {name!r}. Rename that covariate.")
    return terms


def _curve_terms(table: Table, name: str, axis: Axis, plain: bool) -> list[Term]:
    values, shares = table.values[name], table.shares
    mixes = plain_waves(axis) if plain else uncorrelated_waves(axis, values, shares)
    place = axis.place(values)
    means = (np.average(axis.mix(waves, values, place), weights=shares) for waves in mixes)
    return [
        Term(f"{name}~{number}", float(mean), 1.0, name, waves=waves)
        for number, (waves, mean) in enumerate(zip(mixes, means, strict=True), start=1)
    ]


def require_names(what: str, names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            listed = ", ".join(map(repr, known[:30])) + (", ..." if len(known) > 30 else "")
            raise InputError(f"{what} names {name!r}, which is not one of: {listed}.")


def _indicator(table: Table, name: str, level: str) -> Floats:
    code = table.levels[name].index(level) if level in table.levels[name] else -1
    return (table.values[name] == code).astype(float)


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
    levels: dict[str, tuple[str, ...]],
) -> list[str]:
    """The covariates that an option names, which must hold numbers."""
    if isinstance(given, str) and given == "all":
        return [name for name in covariates if name not in levels]
    names = (
        [given] if isinstance(given, str) else list(dict.fromkeys(() if given is None else given))
    )
    require_names(option, names, covariates)
    if categories := [name for name in names if name in levels]:
        raise InputError(f"{categories[0]!r} is categorical, so it has no {option[:-1]}.")
    return names


def _pairs(
    covariates: Sequence[str],
    interactions: Pairs,
    squares: str | Iterable[str] | None,
    levels: dict[str, tuple[str, ...]],
) -> list[tuple[str, str]]:
    pairs: list[tuple[str, str]] = []
    if interactions == "all":
        pairs += combinations(covariates, 2)
    elif interactions is not None:
        given = [interactions] if isinstance(interactions, str) else interactions
        pairs += [_pair(entry, covariates) for entry in given]
    pairs += [(name, name) for name in _numeric("squares", squares, covariates, levels)]

    unique: dict[frozenset[str], tuple[str, str]] = {}
    for first, second in pairs:
        if first == second and first in levels:
            raise InputError(f"{first!r} is categorical, so it has no square.")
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
