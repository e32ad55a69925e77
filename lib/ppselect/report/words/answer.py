"""The answer to the user's question, in a few sentences."""

from collections.abc import Iterable

import numpy as np

from ppselect.design.forms import CURVED, DIRECTION, NEAR
from ppselect.inference.findings import (
    ALONE_ONLY,
    EFFECT,
    NEGLIGIBLE,
    NO_EFFECT,
    UNDECIDED,
    Finding,
    by_strength,
)
from ppselect.inference.selection.significance import LEVEL
from ppselect.report.words.effects import against_crude, by_group, differing, in_words, label
from ppselect.results.fitted import FittedModel
from ppselect.results.scoring.importance import importance_table

MOST_NAMED, MOST_CONTRASTED = 8, 3
# Of the unexplained factor between sparse and crowded places, past which it is worth a sentence.
PLAIN_CONTRAST = 2
MINOR_SHARE = 0.05


def plain_answer(fitted: FittedModel) -> list[str]:
    compared = fitted.terms.measures.compared
    differences = [f for f in fitted.findings if compared and f.candidate.endswith(f":{compared}")]
    findings = [each for each in by_strength(fitted.findings) if each not in differences]
    options, count = fitted.options, len(findings)
    of_all = "the one candidate" if count == 1 else f"{count} candidates"
    if fitted.is_for_prediction:
        return [
            *_strongest_curves(fitted),
            "This model is for prediction. It keeps every term and shrinks it, so its terms are no "
            "evidence that a covariate matters. The goal 'explain' asks that.",
        ]
    if options["method"] != "mle" and (fitted.by_bic or "fdr" not in options):
        chosen = [finding.candidate for finding in findings if finding.selected]
        rule = "BIC, which takes the points as independent," if fitted.by_bic else "This fit"
        return [
            f"{rule} keeps {len(chosen)} of {of_all}"
            + (f": {_listed(chosen)}." if chosen else "."),
            "No error rate is stated for that choice.",
        ]
    if "fdr" not in options:
        return ["Every term was fitted, without selection."]

    named = {
        verdict: [finding for finding in findings if finding.verdict == verdict]
        for verdict in (EFFECT, NO_EFFECT, UNDECIDED)
    }
    rate = "against the background, " * fitted.has_background
    rate += f"at a false discovery rate of {100 * options['fdr']:g}%"
    sentences = ["Every term was fitted, without selection."] * (options["method"] == "mle")
    effects = [_described(fitted, finding) for finding in named[EFFECT]]
    if count == 1:
        verb = "helps" if effects else "is not shown"
        name = effects[0] if effects else label(fitted, findings[0].candidate)
        sentences.append(
            f"The one candidate, {name}, {verb} to explain where the points are, {rate}."
        )
    elif effects:
        verb = "helps" if len(effects) == 1 else "help"
        sentences.append(
            f"Of {of_all}, {len(effects)} {verb} to explain where the points are, {rate}: "
            f"{_listed(effects)}."
        )
    else:
        sentences.append(f"Of {of_all}, none is shown to explain where the points are, {rate}.")
    sentences += filter(None, (in_words(fitted, each) for each in named[EFFECT][:MOST_NAMED]))
    sentences += _doubts(fitted, named, count) + _between_groups(fitted, differences)
    return sentences + _crude_stories(fitted) + _what_is_left(fitted) + _design(fitted)


def _between_groups(fitted: FittedModel, differences: list[Finding]) -> list[str]:
    if not differences:
        return []
    compared = fitted.terms.measures.compared
    found = [each for each in differences if each.verdict == EFFECT]
    names = [each.candidate.removesuffix(f":{compared}") for each in found]
    if not names:
        doubt = any(each.verdict == UNDECIDED for each in differences)
        ending = " That does not show them to be alike." if doubt else ""
        return [f"No effect is shown to differ by {compared}, at the same rate.{ending}"]
    return [
        f"The effect of {label(fitted, name)} differs by {compared}{by_group(fitted, name)}."
        for name in names[:MOST_NAMED]
    ]


def _design(fitted: FittedModel) -> list[str]:
    if fitted.periods:
        return [
            f"Places are compared within each of {len(fitted.periods.shifts)} periods. Why one "
            "period has more points than another is not asked."
        ]
    if units := fitted.units:
        levels = list(units.counts)
        within = f"Places are compared within each {levels[-1]}"
        if units.is_pooled:
            count = units.counts[units.unit]
            return [
                f"{within}. The effects are averages over the {count} values of {units.unit}, and "
                "the tests allow for slopes that vary between those."
            ]
        return [f"{within}, with the slopes taken to be the same in all."]
    return []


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
    if undecided := [finding for finding in named[UNDECIDED] if finding not in alone]:
        sentences.append(f"The data cannot tell about {names(undecided, 'or')}.")
    if named[NO_EFFECT]:
        sentences.append(
            f"Any effect of {names(named[NO_EFFECT], 'or')} is small: within "
            f"{100 * np.expm1(NEGLIGIBLE):.0f}% for one standard deviation."
        )
    return sentences


def _crude_stories(fitted: FittedModel) -> list[str]:
    found = differing(fitted)
    sentences = [against_crude(fitted, finding) for finding in found[:MOST_CONTRASTED]]
    if rest := [label(fitted, finding.candidate) for finding in found[MOST_CONTRASTED:]]:
        sentences.append(f"The crude association differs for {_listed(rest)} too.")
    return sentences


def _strongest_curves(fitted: FittedModel) -> list[str]:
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


def _described(fitted: FittedModel, finding: Finding) -> str:
    terms, name = fitted.terms, label(fitted, finding.candidate)
    tags = {CURVED: "curved", NEAR: "only nearby", DIRECTION: "a direction"}
    if finding.form in tags:
        return f"{name} ({tags[finding.form]})"
    if finding.candidate not in terms.covariates or finding.candidate in terms.levels:
        return name
    direction = "more" if finding.estimate > 0 else "fewer"
    where = "further away" if finding.candidate in terms.measures.distances else "where it is high"
    return f"{name} ({direction} points {where})"


def _what_is_left(fitted: FittedModel) -> list[str]:
    if fitted.unexplained is None:
        return []
    low = high = 1.0
    if fitted.cells and not fitted.has_background:
        low, high = np.quantile(fitted.unexplained.factor(fitted.cells), [0.1, 0.9])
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
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else names[0]
