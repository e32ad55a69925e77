"""Looking for the curved and near effects that a fit's covariates were not given."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.curves import N_BROAD_COSINES, Axis, some_rows, uncorrelated_basis
from ppselect.design.forms import CURVED, NEAR, Decay, Values
from ppselect.inference.analysis import Analysis
from ppselect.inference.evidence import is_ruled_out
from ppselect.inference.findings import NEGLIGIBLE
from ppselect.inference.selection.candidates import Hypothesis, Model
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.inference.selection.significance import Test

# The chance of a false alarm, for all the covariates together.
ALARM = 0.002
VALUES_AT_ONCE = 10_000_000
ROWS_FOR_SHAPES = STEPS = 5000
# A covariate may be a distance if its least value is from zero to this share of its mean.
NEARLY_ZERO = 0.1
ADVICE = {
    CURVED: "a clear curved effect, which a straight line misses. Fit again with curves='all' "
    "(--curves all).",
    NEAR: "a clear effect at the least values, which a straight line misses. List a distance in "
    "distances= (--distances), and anything else in curves=.",
}


@dataclass(frozen=True, eq=False)
class Probe:
    name: str
    kind: str
    test: Test


def probe(analysis: Analysis, tests: ModelTests, model: Model) -> list[Probe]:
    """The score test of each such form, beside the selected model."""
    probes: list[Probe] = []
    waiting, rows = [], len(tests.fits.likelihood.counts)
    for entry in _untried(analysis):
        waiting.append(entry)
        if rows * sum(each[-1].shape[1] for each in waiting) >= VALUES_AT_ONCE:
            probes, waiting = probes + _tested(analysis, tests, model, waiting), []
    return probes + (_tested(analysis, tests, model, waiting) if waiting else [])


def open_forms(probes: list[Probe]) -> dict[str, str]:
    """For each covariate, a form that is not ruled out."""
    return {
        each.name: each.kind
        for each in reversed(probes)
        if not is_ruled_out(each.test, each.kind, np.eye(len(each.test.coef)), NEGLIGIBLE)
    }


def missed_form_notes(
    analysis: Analysis, probes: list[Probe], excused: Collection[str]
) -> list[str]:
    items, level = analysis.terms.items, ALARM / max(len({each.name for each in probes}), 1)
    squared = {items[t.factors[0]].covariate for t in items if len(set(t.factors)) == 1}
    clear: dict[str, str] = {}
    for each in sorted(probes, key=lambda each: -each.test.minus_log_p):
        if each.test.p_value < level and each.name not in {*squared, *excused}:
            clear.setdefault(each.name, each.kind)
    return [
        f"{', '.join(map(repr, names))} {'has' if len(names) == 1 else 'have'} {advice}"
        for kind, advice in ADVICE.items()
        if (names := [name for name in clear if clear[name] == kind])
    ]


def _untried(analysis: Analysis) -> Iterator[tuple[str, str, float, Floats]]:
    """Each form's covariate, kind, share of the level, and uncorrelated columns of variance 1."""
    terms, table = analysis.terms, analysis.observations.table
    tried = {(term.covariate, term.form.kind) for term in terms.items}
    for name in terms.covariates:
        if name in {*terms.levels, *terms.measures.directions}:
            continue
        values = table.values[name]
        may_be_distance = 0 <= values.min() < NEARLY_ZERO * values.mean()
        decays = []
        if (may_be_distance or name in terms.measures.distances) and (name, NEAR) not in tried:
            decays = Decay.each_for(values, table.shares)
        share = 0.5 if decays else 1.0
        if name not in terms.axes and (basis := _broad_basis(values, table.shares)).size:
            yield name, CURVED, share, basis
        for decay in decays:
            column = decay.column(Values(values))[:, None]
            yield name, NEAR, share / len(decays), (column - column.mean()) / column.std()


def _tested(
    analysis: Analysis, tests: ModelTests, model: Model, forms: list[tuple[str, str, float, Floats]]
) -> list[Probe]:
    submodel, end, hypotheses = tests.fits.submodel(model), len(model.columns), []
    for index, (_, kind, share, columns) in enumerate(forms):
        indices, end = tuple(range(end, end + columns.shape[1])), end + columns.shape[1]
        hypotheses.append(Hypothesis(index, indices, kind, share))
    extra = analysis.observations.likelihood_of(np.hstack([form[-1] for form in forms])).Z
    wider = replace(submodel, Z=np.hstack([submodel.Z, extra]))
    found = tests.tests_beside(model, wider, Model(hypotheses))
    return [Probe(name, kind, test) for (name, kind, *_), test in zip(forms, found, strict=True)]


def _broad_basis(values: Floats, shares: Floats | None) -> Floats:
    """A column for each. They are shaped on some of the rows, which is enough for a test."""
    some = some_rows(len(values), ROWS_FOR_SHAPES)
    few, weights = values[some], None if shares is None else shares[some]
    axis = Axis.of(few, weights)
    if not (mixes := uncorrelated_basis(axis, few, weights, N_BROAD_COSINES)):
        return np.empty((len(values), 0))
    steps, spacing = np.linspace(axis.values[0], axis.values[-1], STEPS, retstep=True)
    place = axis.place(steps)
    basis = np.array([axis.mix(mix, steps, place) for mix in mixes])
    basis = basis.take(np.rint((axis.held(values) - steps[0]) / spacing).astype(int), axis=1)
    return (basis - basis.mean(axis=1, keepdims=True)).T
