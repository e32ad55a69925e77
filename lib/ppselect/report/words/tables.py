"""The tables of a fit, with their numbers as text."""

import numpy as np
import pandas as pd

from ppselect.design.forms import LOG, NONLINEAR
from ppselect.inference.findings import Finding
from ppselect.inference.importance import importance_table
from ppselect.report.words import effects
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.results.fitted import FittedModel


def readable_evidence(fitted: FittedModel, findings: list[Finding]) -> pd.DataFrame:
    """Without the columns that no row fills."""

    def probability(value: float) -> str:
        return "" if np.isnan(value) else "< 0.0001" if value < 1e-4 else f"{value:.2g}"

    def selected(finding: Finding) -> str:
        is_bent = finding.form in (*NONLINEAR, LOG)
        return f"yes, {finding.form}" if is_bent else "yes" if finding.selected else "no"

    measure = (
        likelihood_words(fitted).ratio if any(f.contrast for f in fitted.findings) else "effect"
    )
    table = pd.DataFrame(
        {
            "candidate": effects.label(fitted, finding.candidate),
            "selected": selected(finding),
            "verdict": finding.verdict,
            f"{measure} (95% interval)": effects.size(finding, finding.adjusted),
            "crude": effects.size(finding, finding.crude),
            "compares": effects.compared(finding),
            "p": probability(finding.p_value),
            "q": probability(finding.q_value),
            "note": finding.note
            or ("could stand in: " + ", ".join(finding.stand_ins)) * bool(finding.stand_ins),
        }
        for finding in findings
    )
    return table.loc[:, table.astype(bool).any()]


def readable_importance(fitted: FittedModel) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "covariate": effects.label(fitted, name),
            "importance": f"{share:.0%}",
            "AUC lost": f"{drop:.3f}",
        }
        for name, share, drop in importance_table(fitted.importance).itertuples()
    )


def readable(table: pd.DataFrame) -> pd.DataFrame:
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
    return pd.DataFrame(columns).rename_axis(None)
