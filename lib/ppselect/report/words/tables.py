"""The tables of a fit, with their numbers as text."""

from functools import partial

import numpy as np
import pandas as pd

from ppselect.design.forms import LOG, NONLINEAR
from ppselect.inference.findings import Finding
from ppselect.inference.importance import importance_table
from ppselect.report.words import effects
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.report.words.titles import label, retitled, with_unit
from ppselect.results.fitted import FittedModel


def readable_evidence(fitted: FittedModel, findings: list[Finding]) -> pd.DataFrame:
    """Without the columns that no row fills."""

    def probability(value: float) -> str:
        return "" if np.isnan(value) else "< 0.0001" if value < 1e-4 else f"{value:.2g}"

    def selected(finding: Finding) -> str:
        is_bent = finding.form in (*NONLINEAR, LOG)
        return f"yes, {finding.form}" if is_bent else "yes" if finding.selected else "no"

    def ratio(finding: Finding) -> str:
        """Several terms have no one ratio, and their spread would be read as one."""
        if finding.contrast or finding.terms == 1:
            return effects.size(finding, finding.adjusted)
        return "no one ratio"

    def note(finding: Finding) -> str:
        others = ", ".join(label(fitted, name) for name in finding.stand_ins)
        return retitled(fitted, finding.note) or f"could stand in: {others}" * bool(others)

    has_ratios = any(each.contrast or each.terms > 1 for each in fitted.findings)
    measure = likelihood_words(fitted).ratio if has_ratios else "effect"
    table = pd.DataFrame(
        {
            "candidate": label(fitted, finding.candidate),
            "selected": selected(finding),
            "verdict": finding.verdict,
            f"{measure} (95% interval)": ratio(finding),
            "crude": effects.size(finding, finding.crude) * bool(finding.contrast),
            "compares": effects.compared(finding),
            "p": probability(finding.p_value),
            "q": probability(finding.q_value),
            "note": note(finding),
        }
        for finding in findings
    )
    return table.loc[:, table.astype(bool).any()]


def readable_importance(fitted: FittedModel) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "covariate": label(fitted, name),
            "importance": f"{share:.0%}",
            "AUC lost": f"{drop:.3f}",
        }
        for name, share, drop in importance_table(fitted.importance).itertuples()
    )


def readable(fitted: FittedModel, table: pd.DataFrame) -> pd.DataFrame:
    def text(column: str, form: str) -> "pd.Series[str]":
        return table[column].map(lambda value: "" if np.isnan(value) else format(value, form))

    columns = {
        "estimate": text("estimate", ".3f"),
        "std. error": text("std_error", ".3f"),
        "lower": text("lower", ".3f"),
        "upper": text("upper", ".3f"),
        "in own units": text("estimate_original", ".4g"),
        "its std. error": text("std_error_original", ".2g"),
    }
    return pd.DataFrame(columns).rename(index=partial(with_unit, fitted)).rename_axis(None)
