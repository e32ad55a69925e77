"""The answer to the user's question, in a few sentences."""

from collections.abc import Iterable

import numpy as np

from ppselect.design.forms import CURVED, DIRECTION, NEAR
from ppselect.errors import if_offered
from ppselect.inference.checks import ALLOWED
from ppselect.inference.findings import (
    ALONE_ONLY,
    EFFECT,
    MISSED_FORM,
    NEGLIGIBLE,
    NO_EFFECT,
    UNDECIDED,
    Finding,
    by_strength,
)
from ppselect.inference.importance import importance_table
from ppselect.inference.selection.significance import LEVEL
from ppselect.report.words.domains import domain_words, period_words
from ppselect.report.words.effects import against_crude, by_group, differing, in_words
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.report.words.numbers import joined, rate_in_words
from ppselect.report.words.titles import label, title
from ppselect.results.fitted import FittedModel

MOST_NAMED, MOST_CONTRASTED = 8, 3
# Of the unexplained factor between sparse and crowded places, past which it is worth a sentence.
PLAIN_CONTRAST = 2
MINOR_SHARE, NO_SHARE = 0.05, 0.01
FORM_TAGS = {CURVED: "curved", NEAR: "only nearby", DIRECTION: "a direction"}


def tested_answer(fitted: FittedModel) -> list[str]:
    """Which candidates show an effect at the stated rate, which do not, and what is left."""
    compared = fitted.terms.measures.compared
    differences = [f for f in fitted.findings if compared and f.candidate.endswith(f":{compared}")]
    findings = [each for each in by_strength(fitted.findings) if each not in differences]
    count, of_all = len(findings), _candidates(len(findings))
    named = {
        verdict: [finding for finding in findings if finding.verdict == verdict]
        for verdict in (EFFECT, NO_EFFECT, UNDECIDED)
    }
    explain = f"to explain where the points are{likelihood_words(fitted).against}"
    explain += f", at {rate_in_words(fitted.options['fdr'])}"
    effects = [_described(fitted, finding) for finding in named[EFFECT]]
    if count == 1:
        name = effects[0] if effects else label(fitted, findings[0].candidate)
        lead = f"The one candidate, {name}, {'helps' if effects else 'is not shown'} {explain}."
    elif effects:
        verb = "helps" if len(effects) == 1 else "help"
        lead = f"Of {of_all}, {len(effects)} {verb} {explain}: {_listed(effects)}."
    else:
        lead = f"Of {of_all}, none is shown {explain}."
    sentences = [lead]
    sentences += filter(None, (in_words(fitted, each) for each in named[EFFECT][:MOST_NAMED]))
    sentences += _doubts(fitted, named, count) + _between_groups(fitted, differences)
    sentences += _allowances(fitted) + _crude_stories(fitted) + _what_is_left(fitted)
    return [*sentences, *domain_words(fitted).comparison(), *period_words(fitted).comparison]


def untested_answer(fitted: FittedModel, rule: str) -> list[str]:
    """Which candidates a `rule` with no error rate keeps."""
    chosen = [label(fitted, f.candidate) for f in by_strength(fitted.findings) if f.selected]
    names = f": {_listed(chosen)}." if chosen else "."
    return [
        f"{rule} keeps {len(chosen)} of {_candidates(len(fitted.findings))}{names}",
        "No error rate is stated for that choice.",
    ]


def _candidates(count: int) -> str:
    return "the one candidate" if count == 1 else f"{count} candidates"


def _between_groups(fitted: FittedModel, differences: list[Finding]) -> list[str]:
    if not differences:
        return []
    compared = fitted.terms.measures.compared
    found = [each for each in differences if each.verdict == EFFECT]
    names = [each.candidate.removesuffix(f":{compared}") for each in found]
    groups = title(fitted, str(compared))
    if not names:
        doubt = any(each.verdict == UNDECIDED for each in differences)
        ending = " That does not show them to be alike." if doubt else ""
        return [f"No effect is shown to differ by {groups}, at the same rate.{ending}"]
    return [
        f"The effect of {label(fitted, name)} differs by {groups}{by_group(fitted, name)}."
        for name in names[:MOST_NAMED]
    ]


def _doubts(fitted: FittedModel, named: dict[str, list[Finding]], count: int) -> list[str]:
    def names(findings: Iterable[Finding], word: str = "and") -> str:
        return _listed([label(fitted, finding.candidate) for finding in findings], word)

    sentences = []
    if weak := [finding for finding in named[EFFECT] if finding.p_value > LEVEL]:
        sentences.append(
            f"The evidence for {names(weak)} is weak: p is above {LEVEL:g}, as this rate allows."
        )
    for finding in named[EFFECT][:MOST_NAMED]:
        if finding.stand_ins:
            others = _listed([label(fitted, name) for name in finding.stand_ins], "or")
            sentences.append(f"In place of {names([finding])}, {others} could serve about as well.")
    if alone := [finding for finding in named[UNDECIDED] if finding.note == ALONE_ONLY]:
        sentences.append(
            f"Tested alone, {names(alone)} would pass (p < {LEVEL:g}), but not among "
            f"{'its' if len(alone) == 1 else 'their'} rivals: of {count} candidates, "
            "some do as well by chance."
        )
    if missed := [finding for finding in named[UNDECIDED] if finding.note == MISSED_FORM]:
        sentences.append(
            f"{names(missed)} {'has' if len(missed) == 1 else 'have'} a clear effect, but not "
            "of a form that was fitted. The check 'shape' says how to fit it."
        )
    if undecided := [finding for finding in named[UNDECIDED] if finding not in alone + missed]:
        sentences.append(f"The data cannot tell about {names(undecided, 'or')}.")
    if named[NO_EFFECT]:
        sentences.append(
            f"Any effect of {names(named[NO_EFFECT], 'or')} is small: within "
            f"{100 * np.expm1(NEGLIGIBLE):.0f}% for one standard deviation."
        )
    return sentences


def _allowances(fitted: FittedModel) -> list[str]:
    names = [repr(check.name) for check in fitted.checks if check.status == ALLOWED]
    sentence = "The tests allow for an assumption that may not hold: see the check {}."
    return list(map(sentence.format, names))


def _crude_stories(fitted: FittedModel) -> list[str]:
    found = differing(fitted)
    sentences = [against_crude(fitted, finding) for finding in found[:MOST_CONTRASTED]]
    if rest := [label(fitted, finding.candidate) for finding in found[MOST_CONTRASTED:]]:
        sentences.append(f"The crude association differs for {_listed(rest)} too.")
    return sentences


def strongest_curves(fitted: FittedModel) -> list[str]:
    """What a fit for prediction leans on, and how."""
    if fitted.importance is None:
        return []
    shares = importance_table(fitted.importance)["share"]
    shares = shares[shares >= MINOR_SHARE].head(MOST_NAMED)
    if shares.empty:
        return ["No covariate raises this model's AUC."]
    named = [f"{label(fitted, name)} ({share:.0%})" for name, share in shares.items()]
    findings = {each.candidate: each for each in fitted.findings}
    curves = (in_words(fitted, findings[name]) for name in shares.index)
    return [
        f"By permutation importance, the model leans on {_listed(named)}.",
        *filter(None, curves),
    ]


def importance_notes(fitted: FittedModel) -> dict[str, str]:
    """For each covariate that has an effect, and yet hardly any importance."""
    if not fitted.importance:
        return {}
    shares = importance_table(fitted.importance)["share"]
    compares = "nearby places" if fitted.has_field else "places that are otherwise alike"
    return {
        name: f"{label(fitted, name)} has an effect but almost no importance. Its effect compares "
        f"{compares}, while importance asks how well it ranks all the places."
        for name in (each.candidate for each in fitted.findings if each.verdict == EFFECT)
        if shares.get(name, 1) < NO_SHARE
    }


def _described(fitted: FittedModel, finding: Finding) -> str:
    terms, name = fitted.terms, label(fitted, finding.candidate)
    if finding.form in FORM_TAGS:
        return f"{name} ({FORM_TAGS[finding.form]})"
    if finding.candidate not in terms.covariates or finding.candidate in terms.levels:
        return name
    direction = "more" if finding.estimate > 0 else "fewer"
    where = "further away" if finding.candidate in terms.measures.distances else "where it is high"
    return f"{name} ({direction} points {where})"


def _what_is_left(fitted: FittedModel) -> list[str]:
    if fitted.unexplained is None or not fitted.has_field:
        return []
    low = high = 1.0
    if cells := if_offered(lambda: fitted.intensity_cells):
        low, high = np.quantile(fitted.unexplained.factor(cells), [0.1, 0.9])
    if high < PLAIN_CONTRAST * low:
        return ["The points also cluster beyond that, and the tests allow for it."]
    contrast = float(f"{high / low:.1g}")
    return [
        "Much is left unexplained, and the tests allow for it: with the covariates equal, crowded "
        f"parts of the window hold about {contrast:,.0f} times as many points as sparse ones."
    ]


def _listed(names: list[str], word: str = "and") -> str:
    if len(names) > MOST_NAMED + 1:
        names = [*names[:MOST_NAMED], f"{len(names) - MOST_NAMED} others"]
    return joined(names, word)
