"""That each covariate acts in one of the forms that it was offered.

If its effect is curved, what a line misses is left to similar maps and to products. So the nuisance
terms of a covariate are the broad cosines of a curve and, once those have entered, the fine ones.
One that may be a distance also has a decay at each range. A factor of a selected product also has
its square, which the product of two correlated maps resembles.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.curves import N_BROAD_COSINES, N_COSINES, Axis, some_rows, uncorrelated_basis
from ppselect.design.forms import CURVED, NEAR, Decay, Values
from ppselect.design.terms import Terms
from ppselect.inference.analysis import Analysis, Run
from ppselect.inference.assumptions.wording import consequence, names_in, p_text, status_of
from ppselect.inference.checks import PASSES, Check
from ppselect.inference.findings import NEGLIGIBLE
from ppselect.inference.selection.fit_cache import WEAK_RIDGE
from ppselect.inference.selection.nuisances import Nuisance, Probe, Suspicion, new_part
from ppselect.inference.selection.significance import LEVEL
from ppselect.likelihood.newton import penalised_maximum

# The chance of a false alarm, for all the covariates together.
ALARM = 0.002
ROWS_FOR_SHAPES = STEPS = 5000
# A covariate may be a distance if its least value is from zero to this share of its mean.
NEARLY_ZERO = 0.1
FINE, SQUARE = "finely curved", "square"
ADVICE = {
    CURVED: "curved effect, which a straight line misses. To estimate it, fit again with "
    "curves='all' (--curves all).",
    NEAR: "effect at the least values, which its terms miss. To estimate it, list a distance in "
    "distances= (--distances), and any other map in curves=.",
}


def nuisances(analysis: Analysis, run: Run) -> Iterator[Nuisance]:
    """The covariates in the model have half of the level, since their slopes are the largest."""
    terms, data, names = analysis.terms, analysis.observations, analysis.terms.amounts
    own = {
        name: frozenset(
            member.candidate
            for member in run.members
            if terms.covariates_of(run.terms_of(member)[0]) == {name}
        )
        for name in names
    }
    entered = {each.suspicion for each in run.allowance.entered}
    mixes = (terms.covariates_of(run.terms_of(member)[0]) for member in run.members)
    factors = {name for each in mixes if len(each) > 1 for name in each} - _squared(terms)
    for name in names:
        alike = sum(bool(own[other]) == bool(own[name]) for other in names)
        part = 1 / alike if alike == len(names) else 0.5 / alike
        is_curved = Suspicion("shape", name, CURVED) in entered
        for kind, share, columns in _untried(analysis, name, is_curved, name in factors):
            suspicion = Suspicion("shape", name, kind, part * share, ALARM, own[name])
            yield suspicion, data.likelihood_of(columns).Z[run.rows]


def beyond_slope(analysis: Analysis, run: Run, suspicion: Suspicion, columns: Floats) -> Floats:
    """Less what the covariate's earlier columns can give, where the curve puts the points. Its
    own terms then keep the slopes that describe it best, however the curve falls in a void."""
    submodel, model = run.fits.submodel(run.selection.model), run.selection.model.packed()
    own = [c - 1 for m in model if m.candidate in suspicion.spares for c in m.columns]
    earlier = [
        column - 1
        for each, member in zip(run.allowance.entered, model[len(run.members) :], strict=True)
        if (each.suspicion.check, each.suspicion.covariate) == ("shape", suspicion.covariate)
        for column in member.columns
    ]
    line = np.empty((len(columns), 0))
    if not own:
        line = new_part(submodel, analysis.values(suspicion.covariate)[run.rows, None])
    wider = replace(submodel, Z=np.hstack([submodel.Z, line, columns]))
    prior = WEAK_RIDGE * np.diag(np.arange(1 + wider.Z.shape[1]) > 0)
    variances = wider.variance_function(wider.means(penalised_maximum(wider, prior)[0]))
    known = replace(submodel, Z=np.hstack([submodel.Z[:, own + earlier], line]))
    basis = np.column_stack([np.ones(len(columns)), known.centred(variances).Z])
    weighted = basis.T * variances
    return columns - known.Z @ np.linalg.lstsq(weighted @ basis, weighted @ columns)[0][1:]


def open_forms(run: Run) -> dict[str, str]:
    """For each covariate, a form that is not ruled out."""
    allowance = run.allowance.of("shape")
    parts = defaultdict[str, float](float)
    for each in allowance.others:
        parts[each.suspicion.covariate] += each.test.share
    doubted = []
    for each in reversed(allowance.others):
        # A verdict concerns one covariate, so it allows only for that covariate's other forms.
        test = replace(each.test, share=each.test.share / parts[each.suspicion.covariate])
        if not test.rules_out(NEGLIGIBLE, np.eye(len(test.coef)), is_nonlinear=True):
            doubted.append(each)
    return {each.suspicion.covariate: _form(each) for each in (*doubted, *allowance.entered)}


def check(analysis: Analysis, run: Run) -> Check | None:
    status, probes = status_of(allowance := run.allowance.of("shape"))
    if not probes:
        return None
    if status == PASSES:
        detail = "No covariate shows a clear curve that its terms miss."
        if probes[0].test.p_value < LEVEL:
            hint = f"{names_in(probes[:1])} hints at one ({p_text(probes[0])})"
            detail += f" But {hint}, which curves= (--curves) would fit."
        return Check("shape", status, detail)
    sentences = [*advice(probes), consequence(status, allowance.displaced)]
    return Check("shape", status, " ".join(sentences))


def missed_forms(analysis: Analysis, run: Run, excused: Collection[str]) -> dict[str, Probe]:
    """Each covariate's first clear form. Even if it is allowed for, the fitted map lacks it."""
    if run.misses_clusters:  # They would pass for curves.
        return {}
    allowance, squared = run.allowance.of("shape"), _squared(analysis.terms)
    clear = [each for each in (*allowance.entered, *status_of(allowance)[1]) if each.is_clear]
    first: dict[str, Probe] = {}
    for each in clear:
        first.setdefault(each.suspicion.covariate, each)
    return {name: each for name, each in first.items() if name not in {*squared, *excused}}


def _squared(terms: Terms) -> set[str | None]:
    items = terms.items
    return {items[each.factors[0]].covariate for each in items if len(set(each.factors)) == 1}


def advice(probes: list[Probe]) -> list[str]:
    """What each covariate's first probe shows, and what to do."""
    first = {each.suspicion.covariate: each for each in reversed(probes)}
    sentences = []
    for form, words in ADVICE.items():
        for is_clear, claim in ((True, "{} a clear"), (False, "may have some")):
            found = [e for e in probes if e in first.values() and _form(e) == form]
            if found := [each for each in dict.fromkeys(found) if each.is_clear == is_clear]:
                verb = claim.format("has" if len(found) == 1 else "have")
                sentences.append(f"{names_in(found)} {verb} {words}")
    return sentences


def _form(probe: Probe) -> str:
    return CURVED if probe.suspicion.kind in (CURVED, FINE, SQUARE) else NEAR


def _untried(
    analysis: Analysis, name: str, is_curved: bool, is_factor: bool
) -> Iterator[tuple[str, float, Floats]]:
    """Each nuisance term's kind, its share of the covariate's level, and its columns."""
    terms, table = analysis.terms, analysis.observations.table
    values, decays = table.values[name], []
    may_be_distance = 0 <= values.min() < NEARLY_ZERO * values.mean()
    has_decays = any(each.covariate == name and each.form.kind == NEAR for each in terms.items)
    if (may_be_distance or name in terms.measures.distances) and not has_decays:
        decays = Decay.each_for(values, table.shares)
    share = 0.5 if decays else 1.0
    cosines = slice(N_BROAD_COSINES, N_COSINES) if is_curved else slice(N_BROAD_COSINES)
    if name not in terms.axes and (basis := _basis(values, table.shares, cosines)).size:
        yield FINE if is_curved else CURVED, share, basis
    if is_factor:
        yield SQUARE, 1.0, (values[:, None] - values.mean()) ** 2
    for decay in decays:
        yield f"{NEAR} {decay.range}", share / len(decays), decay.column(Values(values))[:, None]


def _basis(values: Floats, shares: Floats | None, cosines: slice) -> Floats:
    """A column for each. They are shaped on some of the rows, which is enough for a test."""
    some = some_rows(len(values), ROWS_FOR_SHAPES)
    few, weights = values[some], None if shares is None else shares[some]
    axis = Axis.of(few, weights)
    if not (mixes := uncorrelated_basis(axis, few, weights, cosines.stop)[cosines]):
        return np.empty((len(values), 0))
    steps, spacing = np.linspace(axis.values[0], axis.values[-1], STEPS, retstep=True)
    place = axis.place(steps)
    basis = np.array([axis.mix(mix, steps, place) for mix in mixes])
    return basis.take(np.rint((axis.held(values) - steps[0]) / spacing).astype(int), axis=1).T
