"""A fit as a table and a few sentences, in plain text and in HTML."""

from collections.abc import Iterable, Sequence
from html import escape
from textwrap import fill

import numpy as np
import pandas as pd

from ppselect.design.forms import CURVED
from ppselect.inference.checks import FAILS, checks_table
from ppselect.report.words.answer import importance_notes
from ppselect.report.words.domains import domain_words, period_words
from ppselect.report.words.levels import readable_levels
from ppselect.report.words.likelihoods import likelihood_words
from ppselect.report.words.procedures import procedure_words
from ppselect.report.words.tables import readable
from ppselect.report.words.titles import retitled, title
from ppselect.results.coefficients import coefficient_table
from ppselect.results.fitted import FittedModel

WIDTH = 100


class Summary(str):
    """The printed summary, with its parts.

    It opens with the `failures` among the checks, and the `answer` in sentences. Tables of text
    follow: the strongest of the `evidence`, or for prediction the importance; the `levels` of
    categories; the other `checks`; `facts` about the fit; and the `coefficients`, whose numbers are
    in `table`. The `other_notes` are the warnings that no failure repeats. `covariates` are those
    in the model.
    """

    answer: list[str]
    table: pd.DataFrame
    coefficients: pd.DataFrame
    evidence: pd.DataFrame
    levels: pd.DataFrame
    facts: dict[str, str]
    remarks: list[str]
    notes: tuple[str, ...]
    other_notes: list[str]
    covariates: list[str]
    failures: dict[str, str]
    checks: pd.DataFrame

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        facts, checks = _html_rows(self.facts.items()), _html_rows(self.checks.to_numpy())
        failures = "".join(
            f"<p><b>The check {escape(repr(name))} fails.</b> {escape(detail)}</p>"
            for name, detail in self.failures.items()
        )
        remarks = f"<p>{escape(' '.join(self.remarks))}</p>"
        notes = "".join(f"<p><b>Warning.</b> {escape(note)}</p>" for note in self.other_notes)
        tables = (each for each in (self.evidence, self.levels) if len(each))
        evidence = "".join(each.to_html(border=0, index=False) for each in tables)
        table = self.coefficients.to_html(border=0)
        lead, *details = map(escape, self.answer)
        answer = f"<p>{lead}</p><ul>{''.join(f'<li>{each}</li>' for each in details)}</ul>"
        # The class keeps Jupyter from typesetting a name that holds dollar signs.
        body = f"{failures}{answer}{evidence}{checks}{facts}{table}{remarks}{notes}"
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
    remarks += [*importance_notes(fitted).values(), *words.remarks(level)]
    coefficients, levels, width = (
        readable(fitted, table),
        readable_levels(fitted),
        max(map(len, facts)),
    )
    failed = [check for check in fitted.checks if check.status == FAILS]
    failures = {each.name: retitled(fitted, each.detail) for each in failed}
    checks = checks_table(each for each in fitted.checks if each not in failed).reset_index()
    checks["detail"] = [retitled(fitted, each) for each in checks["detail"]]
    notes = [note for note in fitted.notes if not any(note in each.detail for each in failed)]
    lines = [
        _wrapped(f"The check {name!r} fails. {text}") + "\n" for name, text in failures.items()
    ]
    lines += [_wrapped(answer[0]), *(_wrapped(each, "- ") for each in answer[1:])]
    lines += [line for each in (evidence, levels) if len(each) for line in ("", *_aligned(each))]
    rows = [_wrapped(row.detail, f"{row.check:<12}{row.status:<13}") for row in checks.itertuples()]
    lines += ["", "Checks of the assumptions", *rows] if rows else []
    lines += ["", *(f"{name:<{width}}  {text}" for name, text in facts.items())]
    lines += ["", coefficients.to_string(), "", *map(_wrapped, remarks)]
    summary = Summary("\n".join(lines + [f"Warning: {note}" for note in notes]))
    summary.answer, summary.table, summary.evidence = answer, table, evidence
    summary.facts, summary.remarks, summary.notes = facts, remarks, fitted.notes
    summary.other_notes, summary.covariates = notes, fitted.covariates_in_use
    summary.failures, summary.checks = failures, checks
    summary.coefficients, summary.levels = coefficients, levels
    return summary


def _wrapped(text: str, start: str = "") -> str:
    return fill(start + text, WIDTH, subsequent_indent=" " * len(start), break_on_hyphens=False)


def _html_rows(rows: Iterable[Sequence[str]]) -> str:
    """A table of text, in which each row begins with its heading."""

    def cell(tag: str, text: str) -> str:
        return f'<{tag} style="text-align:left">{escape(text)}</{tag}>'

    cells = (cell("th", first) + "".join(cell("td", t) for t in rest) for first, *rest in rows)
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in cells) + "</table>"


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
        facts["Offset"] = f"the intensity is proportional to {title(fitted, options['offset'])}"
    if options["unpenalised"]:
        facts["Always kept"] = ", ".join(title(fitted, name) for name in options["unpenalised"])
    if bases := [f"{title(fitted, n)}[{levels[0]}]" for n, levels in fitted.terms.levels.items()]:
        facts["Base levels"] = ", ".join(bases)
    is_independent = options["clustering"] == "none"
    facts["Clustering"] = "assumed absent" if is_independent else procedure.clustering()
    return facts | procedure.criteria()
