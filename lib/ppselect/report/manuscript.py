"""The evidence of one fit as captioned tables, for a manuscript."""

import pandas as pd

from ppselect.inference.findings import EFFECT, by_strength
from ppselect.report.exhibits import Exhibit
from ppselect.report.words.levels import readable_levels
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.report.words.procedures import procedure_words
from ppselect.report.words.tables import readable_evidence, readable_importance
from ppselect.results.fitted import FittedModel

# The rows that fill a page.
MOST_ROWS = 45


def evidence_exhibits(fitted: FittedModel) -> list[Exhibit]:
    """That of the candidates, and that of the levels of any category in the model."""
    words, ratio = procedure_words(fitted), likelihood_words(fitted).ratio
    if words.leading_plot == "importance":
        table = readable_importance(fitted) if fitted.importance else pd.DataFrame()
        caption = "The permutation importance of each covariate, which is no test."
    else:
        table = readable_evidence(fitted, by_strength(fitted.findings))
        is_plain = all(each.selected == (each.verdict == EFFECT) for each in fitted.findings)
        table = table.drop(columns=["crude", "note", *["selected"] * is_plain], errors="ignore")
        caption = (
            "The evidence for each candidate, given the selected ones. q is the least false "
            "discovery rate at which it passes."
        )
    exhibits = _in_pages("evidence", f"{caption} {words.method()}.", table)
    caption = (
        f"The {ratio} of each level against the first. The crude ratio allows for nothing else."
    )
    return exhibits + _in_pages("levels", caption, readable_levels(fitted))


def _in_pages(label: str, caption: str, table: pd.DataFrame) -> list[Exhibit]:
    return [
        Exhibit(
            label + f"-{page + 1}" * bool(page),
            "Continued." if page else caption,
            [table.iloc[start : start + MOST_ROWS].set_index(table.columns[0])],
        )
        for page, start in enumerate(range(0, len(table), MOST_ROWS))
    ]
