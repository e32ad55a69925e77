"""A fit as a table and a few sentences, in plain text and in HTML."""

from html import escape
from textwrap import fill

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ppselect.arrays import Floats
from ppselect.coordinates.systems import unit_name, unit_symbol
from ppselect.design.forms import CURVED, NEAR
from ppselect.design.terms import INTERCEPT
from ppselect.errors import InputError
from ppselect.geometry.grid import plain_number
from ppselect.inference.findings import Finding, by_strength
from ppselect.report.words import effects
from ppselect.report.words.answer import plain_answer
from ppselect.results.fitted import FittedModel
from ppselect.results.scoring.importance import importance_table

METHOD_NAMES = {
    "lasso": "Adaptive lasso",
    "dantzig": "Adaptive linearised Dantzig selector",
    "mle": "Maximum likelihood",
}
OUTSIDERS_SHOWN, WIDTH = 10, 100
SHAPE_NAMES = {"thomas": "Thomas", "log-gaussian": "log-Gaussian", "cauchy": "Cauchy"}


def coefficient_table(fitted: FittedModel, level: float = 0.95) -> pd.DataFrame:
    """Every term, standardised and in the covariates' own units. One left out has no interval."""
    if not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    transform = fitted.terms.to_original()
    original = _intervals(
        transform @ fitted.coef, transform @ fitted.covariance @ transform.T, level
    )
    table = _intervals(fitted.coef, fitted.covariance, level).join(original.add_suffix("_original"))
    return table.set_axis(pd.Index([INTERCEPT, *fitted.terms.names], name="term"))


def _intervals(coef: Floats, covariance: Floats, level: float) -> pd.DataFrame:
    errors = np.sqrt(np.where(np.diag(covariance) > 0, np.diag(covariance), np.nan))
    margin = ndtri((1 + level) / 2) * errors
    return pd.DataFrame(
        {"estimate": coef, "std_error": errors, "lower": coef - margin, "upper": coef + margin}
    )


class Summary(str):
    """The printed summary. It has the `answer` in sentences, `facts` about the fit, the `table` of
    coefficients, and the strongest of the `evidence` in words, or for prediction the importance."""

    answer: list[str]
    table: pd.DataFrame
    evidence: pd.DataFrame
    facts: dict[str, str]
    remarks: list[str]
    notes: tuple[str, ...]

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
    facts, remarks, answer = _facts(fitted), _remarks(fitted, level), plain_answer(fitted)
    findings = [] if fitted.is_for_prediction else by_strength(fitted.findings)
    shown = sum(finding.selected for finding in findings) + OUTSIDERS_SHOWN
    evidence, width = readable_evidence(fitted, findings[:shown]), max(map(len, facts))
    if fitted.is_for_prediction and fitted.importance:
        evidence = readable_importance(fitted)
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
    return summary


def _aligned(words: pd.DataFrame) -> list[str]:
    columns = [[name, *words[name]] for name in words]
    padded = ([text.ljust(max(map(len, column))) for text in column] for column in columns)
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def readable_evidence(fitted: FittedModel, findings: list[Finding]) -> pd.DataFrame:
    """Without the columns that no row fills."""

    def probability(value: float) -> str:
        return "" if np.isnan(value) else "< 0.0001" if value < 1e-4 else f"{value:.2g}"

    def selected(finding: Finding) -> str:
        is_bent = finding.form in (CURVED, NEAR)
        return f"yes, {finding.form}" if is_bent else "yes" if finding.selected else "no"

    measure = effects.ratio_name(fitted) if any(f.contrast for f in fitted.findings) else "effect"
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


def _facts(fitted: FittedModel) -> dict[str, str]:
    options, statistics, cells = fitted.options, fitted.statistics, fitted.cells
    facts = {
        "Method": _method(fitted),
        "Points": f"{len(fitted.xy)}, with {statistics['duplicates']:.0f} duplicates",
    }
    if fitted.has_background:
        facts["Background"] = f"{statistics['background']:.0f} sites"
    if cells:
        area = plain_number((cells.areas * fitted.ground.area_scale(cells)).sum())
        area_unit, side_unit = fitted.ground.unit(fitted.crs), unit_name(fitted.crs)
        facts["Window"] = (
            f"area {area}{_in(area_unit, '²')}, in {len(cells):,} cells of "
            f"{cells.grid.dx:.4g} × {cells.grid.dy:.4g}{_in(side_unit)}"
        )
    if pieces := fitted.pieces:
        length = plain_number(pieces.lengths.sum()) + _in(fitted.ground.unit(fitted.crs))
        facts["Window"] = f"lines of length {length}, in {len(pieces.lengths):,} pieces"
    if periods := fitted.periods:
        first, *_, last = *periods.shifts, max(periods.shifts)
        facts["Periods"] = f"{len(periods.shifts)} with points, from {first} to {last}"
        facts["Changing"] = ", ".join(periods.changing)
    if units := fitted.units:
        counts = (f"{count} of {level}" for level, count in reversed(units.counts.items()))
        facts["Replicates"] = ", in ".join(counts)
    facts["Terms"] = f"{np.count_nonzero(fitted.coef[1:])} of {len(fitted.terms)} in the model"
    if options["offset"]:
        facts["Offset"] = f"the intensity is proportional to {options['offset']}"
    if options["unpenalised"]:
        facts["Always kept"] = ", ".join(options["unpenalised"])
    if bases := [f"{name}[{levels[0]}]" for name, levels in fitted.terms.levels.items()]:
        facts["Base levels"] = ", ".join(bases)
    facts["Clustering"] = describe_clustering(fitted)
    if not (fitted.has_background or fitted.is_for_prediction or pieces or units):
        facts["Effective points"] = f"{statistics['effective_points']:.0f}"
        facts["Composite BIC"] = "{composite_bic:.1f} (AIC {composite_aic:.1f})".format(
            **statistics
        )
    return facts


def _method(fitted: FittedModel) -> str:
    options = fitted.options
    method = METHOD_NAMES[options["method"]]
    if fitted.is_for_prediction:
        method = "Shrinkage by empirical Bayes, for prediction"
    elif options["method"] != "mle":
        if options["l1_ratio"] != 1:
            method = f"Adaptive elastic net (l1_ratio {options['l1_ratio']:g})"
        if options["nu"] != 1:
            method += f" with ν = {options['nu']:g}"
        if fitted.by_bic:
            method += " and BIC"
        elif "fdr" in options:
            method += f", at a false discovery rate of {100 * options['fdr']:g}%"
        else:
            method += " on the quasi-likelihood"
    rows = "pieces of line" if fitted.pieces else f"{options['quadrature']} quadrature"
    rows = "logistic likelihood" if fitted.has_background else rows
    return f"{method}; {rows}"


def _in(unit: str | None, power: str = "") -> str:
    return f" {unit_symbol(unit)}{power}" if unit else ""


def describe_clustering(fitted: FittedModel) -> str:
    clustering = fitted.clustering
    if fitted.options["clustering"] == "none":
        return "assumed absent"
    if (units := fitted.units) and not fitted.is_for_prediction:
        way = f"the spread between values of {units.unit}" if units.is_pooled else "a field"
        return f"allowed for by {way}"
    if fitted.is_for_prediction and fitted.importance is not None:
        return "allowed for in the intervals, and mapped for field=True"
    text = "found" if fitted.unexplained else "none found"
    if not clustering.is_poisson:
        values = [f"{name} {value:.3g}" for name, value in clustering.parameters.items()]
        text = ", ".join([SHAPE_NAMES[clustering.shape], *values])
        text += _in(fitted.ground.unit(fitted.crs))
    if (deviation := fitted.statistics.get("trend_sd", 0)) >= 0.01:
        trend = f"a broad trend, of standard deviation {deviation:.2g} in log intensity"
        text = trend if clustering.is_poisson else f"{text}; about {trend}"
    if clustering.multiplicity > 1.01:
        text += f"; duplicates multiply the Poisson variance by {clustering.multiplicity:.2f}"
    return text


def _remarks(fitted: FittedModel, level: float) -> list[str]:
    remarks = ["A slope is the change in log intensity for one standard deviation of its term."]
    if any(finding.form == CURVED for finding in fitted.findings):
        remarks.append("A curve has no one slope, so it is not in the table. Plot its effect.")
    if fitted.is_for_prediction:
        return [*remarks, "The estimates are shrunk. Similar covariates share their importance."]
    if fitted.periods or fitted.units:
        each = "period" if fitted.periods else "replicate"
        remarks.append(f"Each {each} has its own intercept, and the table has their average.")
    if fitted.cells and (unmapped := fitted.terms.measures.unmapped):
        remarks.append(f"The maps are for an average {', '.join(unmapped)}.")
    if fitted.binned_rates:
        remarks.append("A crude ratio is that of the candidate alone, across the whole window.")
    if any(finding.terms > 1 and not finding.contrast for finding in fitted.findings):
        remarks.append("A spread is the standard deviation of what several terms add together.")
    if fitted.options["method"] == "mle":
        return [*remarks, f"Lower and upper bound a {100 * level:g}% interval, given this model."]
    return [
        *remarks,
        f"The {100 * level:g}% intervals take the selected model as given: "
        "they leave out the uncertainty of selecting it.",
    ]
