"""The answer to the user's question, in a few sentences."""

import numpy as np

from ppselect.model.inference.evidence import (
    CURVED,
    EFFECT,
    NEGLIGIBLE,
    NO_EFFECT,
    UNDECIDED,
    Finding,
)
from ppselect.model.state import State

MOST_NAMED = 8
# The p-value past which a selected slope's 95% interval holds zero.
WEAK = 0.05
# Of the unexplained factor between sparse and crowded places, past which it is worth a sentence.
PLAIN_CONTRAST = 2


def plain_answer(state: State) -> list[str]:
    findings = sorted(state.findings, key=lambda finding: np.nan_to_num(finding.p_value, nan=2))
    options, count = state.options, len(findings)
    of_all = "the one candidate" if count == 1 else f"{count} candidates"
    if state.is_for_prediction:
        return [
            "This model is for prediction. It keeps every term and shrinks it, so its terms are no "
            "evidence that a covariate matters. The goal 'explain' asks that."
        ]
    if options["method"] != "mle" and (state.by_bic or "fdr" not in options):
        chosen = [finding.candidate for finding in findings if finding.selected]
        rule = "BIC, which takes the points as independent," if state.by_bic else "This fit"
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
    rate = "against the background, " * state.has_background
    rate += f"at a false discovery rate of {100 * options['fdr']:g}%"
    sentences = ["Every term was fitted, without selection."] * (options["method"] == "mle")
    effects = [_described(state, finding) for finding in named[EFFECT]]
    if count == 1:
        verb = "helps" if effects else "is not shown"
        name = effects[0] if effects else findings[0].candidate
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
    if weak := [finding.candidate for finding in named[EFFECT] if finding.p_value > WEAK]:
        sentences.append(
            f"The evidence for {_listed(weak)} is weak: p is above {WEAK:g}, as this rate allows."
        )
    for finding in named[EFFECT][:MOST_NAMED]:
        if finding.stand_ins:
            others = _listed(list(finding.stand_ins), "or")
            sentences.append(
                f"In place of {finding.candidate}, {others} could serve about as well."
            )
    if undecided := [finding.candidate for finding in named[UNDECIDED]]:
        sentences.append(f"The data cannot tell about {_listed(undecided, 'or')}.")
    if slight := [finding.candidate for finding in named[NO_EFFECT]]:
        sentences.append(
            f"Any effect of {_listed(slight, 'or')} is small: within "
            f"{100 * np.expm1(NEGLIGIBLE):.0f}% for one standard deviation."
        )
    return sentences + _what_is_left(state)


def _described(state: State, finding: Finding) -> str:
    terms = state.terms
    if finding.form == CURVED:
        return f"{finding.candidate} (curved)"
    if finding.candidate not in terms.covariates or finding.candidate in terms.levels:
        return finding.candidate
    direction = "more" if finding.estimate > 0 else "fewer"
    return f"{finding.candidate} ({direction} points where it is high)"


def _what_is_left(state: State) -> list[str]:
    if state.unexplained is None:
        return []
    low = high = 1.0
    if state.cells and not state.has_background:
        low, high = np.quantile(state.unexplained.factor(state.cells), [0.1, 0.9])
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
