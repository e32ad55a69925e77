"""A fit as a table and a few sentences, in plain text and in HTML."""

from html import escape
from textwrap import fill

import numpy as np
import pandas as pd

from ppselect.design.forms import CURVED
from ppselect.report.words.domains import domain_words, period_words
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.report.words.procedures import procedure_words
from ppselect.report.words.tables import readable
from ppselect.results.coefficients import coefficient_table
from ppselect.results.fitted import FittedModel

WIDTH = 100


class Summary(str):
    """The printed summary. It has the `answer` in sentences, `facts` about the fit, the `table` of
    coefficients, and the strongest of the `evidence` in words, or for prediction the importance.
    `covariates` are those in the model."""

    answer: list[str]
    table: pd.DataFrame
    evidence: pd.DataFrame
    facts: dict[str, str]
    remarks: list[str]
    notes: tuple[str, ...]
    covariates: list[str]

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        facts = "".join(
            f'<tr><th style="text-align:left">{escape(name)}</th>'
            f'<td style="text-align:left">{escape(text)}</td></tr>'
            for name, text in self.facts.items()
        )
        remarks = f"<p>{escape(' '.join(self.remarks))}</p>"
        notes = "".join(f"<p><b>Warning.</b> {escape(note)}</p>" for note in self.notes)
        evidence = self.evidence.to_html(border=0, index=False) if len(self.evidence) else ""
        table = readable(self.table).to_html(border=0)
        lead, *details = map(escape, self.answer)
        answer = f"<p>{lead}</p><ul>{''.join(f'<li>{each}</li>' for each in details)}</ul>"
        # The class keeps Jupyter from typesetting a name that holds dollar signs.
        body = f"{answer}{evidence}<table>{facts}</table>{table}{remarks}{notes}"
        return f'<div class="mathjax_ignore">{body}</div>'


def summarise(fitted: FittedModel, level: float = 0.95) -> Summary:
    table = coefficient_table(fitted, level)
    # The straight part of a hump is zero, and would read as no effect.
    curved = {finding.candidate for finding in fitted.findings if finding.form == CURVED}
    hidden = curved | set(filter(None, [fitted.terms.measures.compared]))
    is_hidden = np.array([False, *(term.covariate in hidden for term in fitted.terms.items)])
    table = table[((table["estimate"] != 0) | (table["estimate_original"] != 0)) & ~is_hidden]
    words = procedure_words(fitted)
    facts, answer, evidence = _facts(fitted), words.answer(), words.leading_table()
    remarks = ["A slope is the change in log intensity for one standard deviation of its term."]
    if curved:
        remarks.append("A curve has no one slope, so it is not in the table. Plot its effect.")
    remarks, width = remarks + words.remarks(level), max(map(len, facts))
    lines = [fill(answer[0], WIDTH, break_on_hyphens=False)]
    lines += [
        fill(f"- {each}", WIDTH, subsequent_indent="  ", break_on_hyphens=False)
        for each in answer[1:]
    ]
    lines += ["", *_aligned(evidence)] if len(evidence) else []
    lines += ["", *(f"{name:<{width}}  {text}" for name, text in facts.items())]
    lines += ["", readable(table).to_string(), "", *remarks]
    summary = Summary("\n".join(lines + [f"Warning: {note}" for note in fitted.notes]))
    summary.answer, summary.table, summary.evidence = answer, table, evidence
    summary.facts, summary.remarks, summary.notes = facts, remarks, fitted.notes
    summary.covariates = fitted.covariates_in_use
    return summary


def _aligned(words: pd.DataFrame) -> list[str]:
    columns = [[name, *words[name]] for name in words]
    padded = ([text.ljust(max(map(len, column))) for text in column] for column in columns)
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def _facts(fitted: FittedModel) -> dict[str, str]:
    options, statistics = fitted.options, fitted.statistics
    procedure, domain = procedure_words(fitted), domain_words(fitted)
    likelihood = likelihood_words(fitted)
    facts = {
        "Method": f"{procedure.method()}; {likelihood.rows.format(rows=domain.rows())}",
        "Points": domain.points(),
    }
    facts |= {name: text.format(**statistics) for name, text in likelihood.facts.items()}
    facts |= domain.facts() | period_words(fitted).facts
    facts["Terms"] = f"{np.count_nonzero(fitted.coef[1:])} of {len(fitted.terms)} in the model"
    if options["offset"]:
        facts["Offset"] = f"the intensity is proportional to {options['offset']}"
    if options["unpenalised"]:
        facts["Always kept"] = ", ".join(options["unpenalised"])
    if bases := [f"{name}[{levels[0]}]" for name, levels in fitted.terms.levels.items()]:
        facts["Base levels"] = ", ".join(bases)
    is_independent = options["clustering"] == "none"
    facts["Clustering"] = "assumed absent" if is_independent else procedure.clustering()
    return facts | procedure.criteria()
