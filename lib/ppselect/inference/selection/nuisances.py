"""Nuisance terms: columns that stand for the failure of an assumption, and are no candidates.

Each gets a score test beside the selected model. It enters the model in two cases:

1. Its own test is clear: p is below its `level`.
2. It rivals a member. Side by side, that member loses over half of its test statistic, and has the
   larger p of the two. A false member hides the failure that it stands in for, so without this a
   slight failure would pass its check and still give a false discovery.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.curves import some_rows
from ppselect.inference.selection.candidates import Hypothesis, Model
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.inference.selection.significance import Test
from ppselect.likelihood.base import Likelihood

CLEAR = 0.01
VALUES_AT_ONCE, ROWS_FOR_RANK = 10_000_000, 5000
# The share of a column's variance that the model's terms must leave unexplained.
LEAST_RESIDUAL_VARIANCE = 1e-3


@dataclass(frozen=True)
class Suspicion:
    """That the assumption of a `check` fails for a `covariate`, in some `kind` of way.

    Its test has a `share` of the check's `level`. It is no rival of the candidates that it
    `spares`. One that `is_presumed` needs no test. `scale` is the standard deviation that its first
    column had.
    """

    check: str
    covariate: str
    kind: str = ""
    share: float = field(default=1.0, compare=False)
    level: float = field(default=CLEAR, compare=False)
    spares: frozenset[int] = field(default=frozenset(), compare=False)
    is_presumed: bool = field(default=False, compare=False)
    scale: float = field(default=1.0, compare=False)


@dataclass(frozen=True, eq=False)
class Probe:
    """A suspicion with its test, and whether it rivals a member."""

    suspicion: Suspicion
    test: Test
    is_rival: bool = False

    @property
    def is_clear(self) -> bool:
        return self.test.p_value < self.suspicion.level

    @property
    def may_enter(self) -> bool:
        return self.is_clear or self.is_rival or self.suspicion.is_presumed


@dataclass(frozen=True, eq=False)
class Allowance:
    """The nuisance terms that have `entered`, and the `others`, which were tested beside them.

    `displaced` has the candidates that were selected until one entered.
    """

    entered: tuple[Probe, ...] = ()
    others: tuple[Probe, ...] = ()
    displaced: dict[str, Suspicion] = field(default_factory=dict)

    def of(self, check: str) -> "Allowance":
        """What concerns one check."""
        entered, others = (
            tuple(each for each in probes if each.suspicion.check == check)
            for probes in (self.entered, self.others)
        )
        displaced = {name: each for name, each in self.displaced.items() if each.check == check}
        return Allowance(entered, others, displaced)


Nuisance = tuple[Suspicion, Floats]


def probe(tests: ModelTests, model: Model, nuisances: Iterable[Nuisance]) -> list[Probe]:
    """The tests of those that add something to the model. Each has a row for each fitted row."""
    submodel, probes = tests.fits.submodel(model), list[Probe]()
    waiting: list[Nuisance] = []
    for suspicion, columns in nuisances:
        if (new := new_part(submodel, columns)).size:
            waiting.append((replace(suspicion, scale=float(columns[:, 0].std())), new))
        if sum(each.size for _, each in waiting) >= VALUES_AT_ONCE:
            probes, waiting = probes + _tested(tests, model, waiting), []
    return probes + (_tested(tests, model, waiting) if waiting else [])


def new_part(submodel: Likelihood, columns: Floats) -> Floats:
    """Uncorrelated mixes of the `columns`, of variance 1, without any that the terms or the strata
    already hold. A single column keeps its sign."""
    columns = columns - columns.mean(axis=0)
    variances, axes = np.linalg.eigh(columns.T @ columns / len(columns))
    varies = variances > 1e-9 * max(variances[-1], 1e-12)
    columns = columns @ (axes[:, varies] / np.sqrt(variances[varies]))
    some, count = some_rows(len(columns), ROWS_FOR_RANK), columns.shape[1]
    known, within = (
        replace(submodel, Z=each).centred(submodel.weights).Z[some]
        for each in (submodel.Z, columns)
    )
    known = np.column_stack([np.ones(len(known)), known])
    left = within - known @ np.linalg.lstsq(known, within)[0]
    variances, axes = np.linalg.eigh(left.T @ left / len(left))
    is_new = variances > LEAST_RESIDUAL_VARIANCE
    return columns if is_new.sum() == count else columns @ axes[:, is_new]


def _tested(tests: ModelTests, model: Model, nuisances: list[Nuisance]) -> list[Probe]:
    submodel, packed, end = tests.fits.submodel(model), model.packed(), len(model.columns)
    wider = replace(submodel, Z=np.hstack([submodel.Z, *(columns for _, columns in nuisances)]))
    test, probes = tests.tests_among(model, wider), []
    judged = [member for member in packed if not tests.fits.candidates[member.candidate].kept]
    alone = {member: test(packed, member).statistic for member in judged}
    for suspicion, columns in nuisances:
        indices, end = tuple(range(end, end + columns.shape[1])), end + columns.shape[1]
        form = Hypothesis(-1, indices, suspicion.kind, suspicion.share)
        own = test(larger := Model([*packed, form]), form)
        members = {m: each for m, each in alone.items() if m.candidate not in suspicion.spares}
        probes.append(Probe(suspicion, own, _is_rival(own, members, larger, test)))
    return probes


def _is_rival(
    own: Test,
    statistics: dict[Hypothesis, float],
    larger: Model,
    test: Callable[[Model, Hypothesis], Test],
) -> bool:
    beside = ((test(larger, member), alone) for member, alone in statistics.items())
    return own.p_value < 1 and any(
        each.statistic < alone / 2 and each.p_value > own.p_value for each, alone in beside
    )
