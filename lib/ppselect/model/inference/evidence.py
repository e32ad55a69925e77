"""What the data say about each candidate, selected or not."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import chdtri, ndtri

from ppselect.arrays import Floats
from ppselect.clustering.selection.budget import Budget
from ppselect.clustering.selection.candidates import Candidate, Candidates
from ppselect.clustering.selection.significance import Test
from ppselect.design.terms import Terms
from ppselect.model.inference.estimation import Selection
from ppselect.model.inference.hypotheses import Hypotheses

EFFECT, NO_EFFECT, UNDECIDED = "effect", "little or no effect", "cannot tell"
LEFT_OUT, STRAIGHT, CURVED, LEVELS = "left out", "straight", "curved", "levels"
# In log intensity, for one standard deviation. A level may differ from the rest by twice this.
NEGLIGIBLE = 0.2


@dataclass(frozen=True)
class Finding:
    """A row of `Fit.evidence`. For several `terms` at once, `estimate` is the standard deviation of
    what they add to the log intensity."""

    candidate: str
    selected: bool = False
    verdict: str = UNDECIDED
    form: str = LEFT_OUT
    estimate: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    p_value: float = np.nan
    q_value: float = np.nan
    weight: float = np.nan
    terms: int = 1
    stand_ins: tuple[str, ...] = ()


def evidence_table(findings: tuple[Finding, ...]) -> pd.DataFrame:
    rows = [vars(each) | {"stand_ins": ", ".join(each.stand_ins)} for each in findings]
    return pd.DataFrame(rows, columns=list(vars(Finding("")))).set_index("candidate")


def by_strength(evidence: pd.DataFrame) -> pd.DataFrame:
    return evidence.sort_values(["selected", "p_value"], ascending=[False, True], kind="stable")


def gather_findings(
    terms: Terms,
    hypotheses: Hypotheses,
    selection: Selection,
    metric: Floats,
    partners: dict[int, list[int]],
    fdr: float,
) -> tuple[Finding, ...]:
    """`partners` lists, for a term left out as collinear, the terms that it is a mix of."""
    tested = {name: parts for name, parts in hypotheses.parts.items() if parts}
    rates = _rates(hypotheses.candidates, list(tested.values()), selection, fdr)
    found = {name: Finding(name) for name in hypotheses.parts}
    for (name, parts), p_value, q_value, weight in zip(tested.items(), *rates, strict=True):
        members = [index for index in parts if selection.members[index]]
        own = hypotheses.terms_of[name]
        finding = _sized(name, hypotheses.candidates, members or parts[:1], selection, metric)
        # Whether a curve is ruled out too.
        sizes = [finding] + [
            _sized(name, hypotheses.candidates, [index], selection, metric) for index in parts[1:2]
        ]
        passes = p_value <= 0.05 if np.isnan(q_value) else q_value <= fdr
        found[name] = replace(
            finding,
            selected=bool(members),
            verdict=EFFECT if members and passes else _verdict(sizes, terms, own),
            form=_form(terms, own, len(members)),
            p_value=float(p_value),
            q_value=float(q_value),
            weight=float(weight),
            stand_ins=_stand_ins(name, hypotheses, selection, partners) if members else (),
        )
    return tuple(found.values())


def untested_findings(terms: Terms, coef: Floats) -> tuple[Finding, ...]:
    """For a fit that shrinks every term, and tests none."""
    families = [terms.family(index) for index in range(len(terms))]
    findings = []
    for name in dict.fromkeys(families):
        used = [j for j, family in enumerate(families) if family == name and coef[1 + j]]
        parts = bool(used) + any(terms.items[j].waves for j in used)
        findings.append(Finding(name, bool(used), form=_form(terms, used, parts)))
    return tuple(findings)


def findings_without_data(terms: Terms, coef: Floats, covariance: Floats) -> tuple[Finding, ...]:
    """For a saved fit that holds no evidence: Wald's tests of its terms, and no verdicts."""
    findings = []
    for j, name in enumerate(terms.names, start=1):
        finding = Finding(name)
        if covariance[j, j] > 0:
            test = Test.wald(coef[[j]], covariance[[j]][:, [j]])
            finding = _interval(name, test.coef, test.covariance, np.eye(1))
            finding = replace(finding, p_value=test.p_value, form=_form(terms, [j - 1], 1))
        findings.append(replace(finding, selected=bool(coef[j])))
    return tuple(findings)


def _rates(
    candidates: Candidates, rows: list[list[int]], selection: Selection, fdr: float
) -> tuple[Floats, Floats, Floats]:
    """Each row's p-value, by Bonferroni's rule over its parts, its q-value and its weight."""
    by_part = candidates.weights if selection.weights is None else selection.weights
    p_values, items = [], []
    for position, parts in enumerate(rows):
        weights = by_part[parts]
        own = np.array([selection.tests[index].p_value for index in parts])
        p_values.append(min((own * weights.sum() / weights).min(), 1.0))
        items.append(Candidate((1 + position,), weights.sum(), kept=all(candidates.kept[parts])))
    whole, p = Candidates(items), np.array(p_values)
    members = np.array([selection.members[parts].any() for parts in rows], dtype=bool)
    budget = Budget(whole, fdr, whole.weights)
    q = budget.q_values(p)
    # Similar outsiders lend each other rank, though only one of them could enter.
    alone = budget.rates(p, whole.count(members) + 1)
    q = np.where(~members & (q <= fdr), np.maximum(q, alone), q)
    return p, q, np.where(whole.kept, np.nan, budget.weights)


def _sized(
    name: str, candidates: Candidates, parts: list[int], selection: Selection, metric: Floats
) -> Finding:
    columns = np.concatenate([candidates.columns[index] for index in parts])
    block, estimate, test = np.ix_(columns, columns), selection.estimate, selection.tests[parts[0]]
    if len(parts) > 1:
        return _interval(name, estimate.coef[columns], estimate.covariance[block], metric[block])
    return _interval(name, test.coef, test.covariance, metric[block])


def _interval(name: str, coef: Floats, covariance: Floats, metric: Floats) -> Finding:
    if len(coef) == 1:
        estimate, margin = float(coef[0]), float(ndtri(0.975) * np.sqrt(covariance[0, 0]))
        lower = estimate - margin
    else:
        # The 95% ellipsoid's longest half-axis bounds the error in the norm.
        longest = np.linalg.eigvals(metric @ covariance).real.max()
        margin = float(np.sqrt(chdtri(len(coef), 0.05) * longest))
        estimate = float(np.sqrt(coef @ metric @ coef))
        lower = max(estimate - margin, 0.0)
    return Finding(name, estimate=estimate, lower=lower, upper=estimate + margin, terms=len(coef))


def _verdict(sizes: list[Finding], terms: Terms, own: list[int]) -> str:
    # A rare level can have a large effect and still add little spread.
    rarest = min((terms.items[j].scale for j in own if terms.items[j].level), default=0.5)
    bound = max(max(abs(size.lower), abs(size.upper)) for size in sizes)
    return NO_EFFECT if bound <= 2 * rarest * NEGLIGIBLE else UNDECIDED


def _form(terms: Terms, own: list[int], parts: int) -> str:
    if parts != 1:
        return CURVED if parts else LEFT_OUT
    return LEVELS if terms.covariates_of(own[0]) & set(terms.levels) else STRAIGHT


def _stand_ins(
    name: str, hypotheses: Hypotheses, selection: Selection, partners: dict[int, list[int]]
) -> tuple[str, ...]:
    own = set(hypotheses.terms_of[name])
    outsiders = {
        index: row
        for row, parts in hypotheses.parts.items()
        if not selection.members[parts].any()
        for index in parts
    }
    twins = [
        other
        for other, indices in hypotheses.terms_of.items()
        if any(own.intersection(partners.get(j, ())) for j in indices)
    ]
    found = (i for part in hypotheses.parts[name] for i in selection.stand_ins.get(part, ()))
    rivals = [outsiders[index] for index in found if index in outsiders]
    return tuple(other for other in dict.fromkeys(twins + rivals) if other != name)
