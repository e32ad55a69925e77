"""A candidate's effect in words, in its own units."""

import numpy as np

from ppselect.design.forms import CURVED, DIRECTION, LEVELS, STRAIGHT, amount
from ppselect.geometry.angles import compass_point
from ppselect.geometry.stack import Table
from ppselect.inference.checks import ALLOWED
from ppselect.inference.findings import EFFECT, Finding
from ppselect.report.words.levels import levels_in_words
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.report.words.numbers import number
from ppselect.report.words.titles import label
from ppselect.results.fitted import FittedModel
from ppselect.results.predicting.effect import effect


def size(finding: Finding, values: tuple[float, float, float]) -> str:
    """A ratio with its interval; or else a spread or a slope, on the log scale."""
    if np.isnan(values[0]):
        return ""
    if finding.contrast:
        return "{} ({} to {})".format(*map(number, finding.ratios(values)))
    kind, sign = ("slope", "+") if finding.terms == 1 else ("spread", "")
    return "{} {:{s}.2f} ({:{s}.2f} to {:{s}.2f})".format(kind, *values, s=sign)


def compared(finding: Finding) -> str:
    """What the `size` compares."""
    if finding.tested == DIRECTION and finding.contrast and finding.lower > 0:
        best, worst = (compass_point(finding.peak + turn) for turn in (0, 180))
        return f"facing {best} ({finding.peak:.0f}°) against {worst}"
    along = {CURVED: "along a curve", LEVELS: "among the levels"}
    return finding.contrast or along.get(finding.tested, "")


def in_words(fitted: FittedModel, finding: Finding) -> str:
    """A sentence on a candidate that is in the model, or nothing if it has no simple one."""
    name = finding.candidate
    subject = likelihood_words(fitted).subject
    if finding.contrast:
        factor = size(finding, finding.adjusted)
        return f"{label(fitted, name)}: {subject} multiplied by {factor} {compared(finding)}."
    if name not in fitted.terms.covariates:
        return ""
    if name in fitted.terms.levels:
        return levels_in_words(fitted, name)
    curve, unit = effect(fitted, name)["estimate"], fitted.terms.measures.unit(name)
    if len(rug := fitted.rugs.get(name, np.empty(0))) and finding.form != DIRECTION:
        # Beyond the points, a curve says only that there are few.
        curve = curve.loc[rug[0] : rug[-1]]
    if len(curve) < 2:
        return ""
    best, worst = (f"at {amount(place, unit)}" for place in (curve.idxmax(), curve.idxmin()))
    times = number(np.exp(np.ptp(curve)))
    return (
        f"{label(fitted, name)}: {subject} highest {best}, about {times} times as high as {worst}."
    )


def by_group(fitted: FittedModel, name: str) -> str:
    """A straight effect's ratio in each of the compared groups, as the end of a sentence."""
    terms, compared = fitted.terms, str(fitted.terms.measures.compared)
    finding = next((each for each in fitted.findings if each.candidate == name), None)
    if finding is None or finding.form != STRAIGHT or not finding.contrast:
        return ""
    line, ratios = terms.items[terms.names.index(name)], []
    for code, group in enumerate(terms.levels[compared]):
        steps = line.mean + line.scale * finding.step * np.array([-0.5, 0.5])
        table = Table({name: steps, compared: np.full(2, code)}, terms.levels)
        indices = [j for j in range(len(terms)) if terms.covariates_of(j) - {compared} == {name}]
        change = fitted.coef[1:][indices] @ np.diff([*terms.columns(indices, table)])[:, 0]
        ratios.append(f"{number(np.exp(change))} in {group!r}")
    return f": {finding.contrast}, the {likelihood_words(fitted).ratio} is {', '.join(ratios)}"


def against_crude(fitted: FittedModel, finding: Finding) -> str:
    """How the whole window and nearby places disagree."""
    name, binned = label(fitted, finding.candidate), fitted.binned_rates.get(finding.candidate)
    if finding.tested == STRAIGHT and binned and 0 < (rise := binned.high_over_low) < np.inf:
        where = ("high", "low") if rise > 1 else ("low", "high")
        dense = likelihood_words(fitted).frequent
        times = number(max(rise, 1 / rise))
        crude = f"the points are {times} times as {dense} where {name} is {where[0]} as where it is"
        crude += f" {where[1]}"
    else:
        ratio = f"{likelihood_words(fitted).ratio} " if finding.contrast else ""
        crude = f"{name} alone has the {ratio}"
        crude += size(finding, finding.crude)
    if finding.lower <= 0 <= finding.upper:
        adjusted = "show no clear difference"
    elif finding.estimate * finding.crude_estimate < 0:
        adjusted = "show the opposite"
    else:
        is_weaker = abs(finding.estimate) < abs(finding.crude_estimate)
        adjusted = f"show a {'weaker' if is_weaker else 'stronger'} association"
    others = [each for each in fitted.findings if each.selected and each is not finding]
    places = ("nearby places" if fitted.has_field else "places") + " that differ in it"
    places += ", and are alike in the model's other covariates," * bool(others)
    causes = ["those covariates"] * bool(others)
    causes += ["a broad pattern that the maps do not explain"] * fitted.has_field
    is_allowed = any(check.status == ALLOWED for check in fitted.checks)
    causes += ["the failed assumption that the tests allow for"] * is_allowed
    ending = f". The overall contrast may come from {' or from '.join(causes)}" if causes else ""
    return f"Across the whole window, {crude}. Yet {places} {adjusted}{ending}."


def differing(fitted: FittedModel) -> list[Finding]:
    """The covariates whose crude association tells another story: effects, and then the largest."""
    found = (
        f for f in fitted.findings if f.candidate in fitted.terms.covariates and f.crude_differs
    )
    return sorted(found, key=lambda each: (each.verdict != EFFECT, -abs(each.crude_estimate)))
