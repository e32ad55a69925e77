"""What the data say about each candidate, selected or not."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import chdtri, ndtri

from ppselect.arrays import Floats
from ppselect.clustering.selection.significance import Test
from ppselect.design.terms import Terms
from ppselect.model.estimation import Selection
from ppselect.model.hypotheses import Hypotheses

EFFECT, NO_EFFECT, UNDECIDED = "effect", "little or no effect", "cannot tell"
# In log intensity, for one standard deviation. A level may differ from the rest by twice this.
NEGLIGIBLE = 0.2


@dataclass(frozen=True)
class Finding:
    """A row of `Fit.evidence`. For several terms at once, `estimate` is the standard deviation of
    what they add to the log intensity."""

    candidate: str
    selected: bool = False
    verdict: str = UNDECIDED
    estimate: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    p_value: float = np.nan
    q_value: float = np.nan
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
    candidates, names = hypotheses.candidates, hypotheses.tested
    q_values = _q_values(hypotheses, selection, fdr)
    found = {name: Finding(name, terms=len(own)) for name, own in hypotheses.terms_of.items()}
    for index, name in enumerate(names):
        own, columns = hypotheses.terms_of[name], candidates.columns[index]
        twins = [
            other
            for other, indices in hypotheses.terms_of.items()
            if other != name and any(set(partners.get(j, ())) & set(own) for j in indices)
        ]
        selected, test = bool(selection.members[index]), selection.tests[index]
        finding = replace(
            _tested(found[name], test, metric[np.ix_(columns, columns)]),
            selected=selected,
            q_value=float(q_values[index]),
            stand_ins=(*twins, *(names[other] for other in selection.stand_ins.get(index, ())))
            * selected,
        )
        passes = test.p_value <= 0.05 if candidates.kept[index] else finding.q_value <= fdr
        found[name] = replace(finding, verdict=_verdict(finding, selected and passes, terms, own))
    return tuple(found.values())


def findings_without_data(terms: Terms, coef: Floats, covariance: Floats) -> tuple[Finding, ...]:
    """For a saved fit that holds no evidence: Wald's tests of its terms, and no verdicts."""
    findings = []
    for j, name in enumerate(terms.names, start=1):
        finding = Finding(name, selected=bool(coef[j]))
        if covariance[j, j] > 0:
            finding = _tested(finding, Test.wald(coef[[j]], covariance[[j]][:, [j]]), np.eye(1))
        findings.append(finding)
    return tuple(findings)


def _q_values(hypotheses: Hypotheses, selection: Selection, fdr: float) -> Floats:
    candidates, members = hypotheses.candidates, selection.members
    p_values = np.array([selection.tests[index].p_value for index in range(len(candidates))])
    q_values = candidates.q_values(p_values)
    # Similar outsiders lend each other rank, though only one of them could enter.
    alone = np.minimum(p_values / candidates.thresholds(candidates.count(members) + 1, 1.0), 1)
    return np.where(~members & (q_values <= fdr), np.maximum(q_values, alone), q_values)


def _tested(finding: Finding, test: Test, metric: Floats) -> Finding:
    if len(test.coef) == 1:
        estimate, margin = test.coef[0], ndtri(0.975) * np.sqrt(test.covariance[0, 0])
        lower = estimate - margin
    else:
        # The 95% ellipsoid's longest half-axis bounds the error in the norm.
        longest = np.linalg.eigvals(metric @ test.covariance).real.max()
        margin = np.sqrt(chdtri(len(test.coef), 0.05) * longest)
        estimate = np.sqrt(test.coef @ metric @ test.coef)
        lower = max(estimate - margin, 0.0)
    numbers = {"estimate": estimate, "lower": lower, "upper": estimate + margin}
    return replace(finding, p_value=test.p_value, **{k: float(v) for k, v in numbers.items()})  # type: ignore[arg-type]


def _verdict(finding: Finding, passes: bool, terms: Terms, own: list[int]) -> str:
    if passes:
        return EFFECT
    # A rare level can have a large effect and still add little spread.
    rarest = min((terms.items[j].scale for j in own if terms.items[j].level), default=0.5)
    bound = max(abs(finding.lower), abs(finding.upper))
    return NO_EFFECT if bound <= 2 * rarest * NEGLIGIBLE else UNDECIDED
