"""What the data say about each candidate, selected or not. A row's numbers come from one test."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.curves import some_rows
from ppselect.design.forms import (
    CURVED,
    DIRECTION,
    LEVELS,
    LOG,
    NEAR,
    NONLINEAR,
    STRAIGHT,
    Contrast,
    Decay,
)
from ppselect.design.terms import Term, Terms
from ppselect.inference.analysis import Analysis, Run
from ppselect.inference.findings import (
    ALONE_ONLY,
    EFFECT,
    LEFT_OUT,
    MISSED_FORM,
    NEGLIGIBLE,
    NO_EFFECT,
    SIMILAR,
    UNDECIDED,
    UNTESTED,
    Finding,
)
from ppselect.inference.selection.candidates import Hypothesis, Model, candidate_names
from ppselect.inference.selection.false_discovery import BenjaminiHochberg
from ppselect.inference.selection.significance import LEVEL, Test
from ppselect.inference.stand_ins import stand_ins

PER_DEVIATION = Contrast("for one standard deviation more", 1.0)
# In standard deviations, how far from its median a map's values may reach, but for this share at
# each end. A normal map's reach 2.6.
USUAL_REACH, TAIL, ROWS_FOR_TAILS = 3.0, 0.005, 20_000
# What was allowed for, if a candidate then lost its place.
DISPLACED = {
    "offset": "the power of the offset {!r}",
    "shape": "the shape of the effect of {!r}",
    "edges": "a change in the rate towards the border",
    "seasons": "a hidden risk that follows the seasons or a trend",
    "resolution": "the coarse cells of a map",
}


class EvidenceTable:
    def __init__(self, analysis: Analysis, run: Run, forms: str) -> None:
        self._analysis, self._run, self._options = analysis, run, analysis.options
        self._fits, self._model, self._tests = (run.fits, run.selection.model, run.selection.tests)
        self._names = candidate_names(analysis.terms, analysis.free, forms)
        self._term_of = np.flatnonzero(run.screening.usable) - 1
        self._shown = [self._form_shown(index) for index in range(len(self._fits.candidates))]
        self._rule = BenjaminiHochberg(self._fits.candidates, self._options.fdr)
        p_values = np.array([self._tests[form].p_value for form in self._shown])
        self._q_values = self._rule.q_values(p_values, self._model)
        # A kept line gives way to its curve, if that is selected.
        self._rows = {
            self._fits.candidates[form.candidate].name: form
            for form in sorted(self._shown, key=lambda f: (f in self._model, f.candidate))
            if self._fits.candidates[form.candidate].name
        }

    def brief(self) -> dict[str, Finding]:
        """Each candidate's test, and whether it shows an effect."""
        rows = {name: self._tested(name, form) for name, form in self._rows.items()}
        names = (name for name in self._names if name != self._analysis.terms.measures.compared)
        return {name: rows.get(name, Finding(name)) for name in names}

    def full(self, open_forms: Mapping[str, str], doubts: Mapping[str, str]) -> tuple[Finding, ...]:
        """`open_forms` has, for a covariate, a form that it was not given and that is not ruled
        out. Those that have a note in `doubts` are never cleared."""
        findings, coef = self.brief(), self._run.selection.estimate.coef
        crude = self._run.tests.crude_tests(self._model, coef)
        for name, form in self._rows.items():
            estimate, lower, upper = crude(form).interval(self._term_covariance(form))
            finding = self._described(findings[name], form)
            finding = replace(
                finding, crude_estimate=estimate, crude_lower=lower, crude_upper=upper
            )
            if finding.selected:
                finding = replace(finding, stand_ins=self._stand_ins(name, form))
            if finding.verdict != EFFECT:
                finding = self._judged(finding, open_forms.get(name), doubts.get(name))
            if (why := self._run.allowance.displaced.get(name)) and not finding.selected:
                cause = DISPLACED[why.check].format(why.covariate)
                finding = replace(finding, note=f"seemed to matter until {cause} was allowed for")
            if doubts.get(name) == MISSED_FORM and finding.verdict != EFFECT:
                finding = replace(finding, note=MISSED_FORM)
            findings[name] = finding
        return tuple(findings.values())

    def _form_shown(self, index: int) -> Hypothesis:
        """The selected form; or else the plain one, unless another has p < 0.05 and is stronger."""
        forms = self._fits.candidates[index].forms
        if selected := [form for form in forms if form in self._model]:
            return selected[0]
        best = max(forms, key=lambda form: self._tests[form].minus_log_p)
        return best if self._tests[best].p_value < LEVEL else forms[0]

    def _tested(self, name: str, form: Hypothesis) -> Finding:
        test, selected, q_value = (
            self._tests[form],
            form in self._model,
            self._q_values[form.candidate],
        )
        passes = test.p_value < LEVEL if np.isnan(q_value) else q_value <= self._options.fdr
        return Finding(
            name,
            selected,
            EFFECT if selected and passes else UNDECIDED,
            form.kind if selected else LEFT_OUT,
            *test.interval(self._term_covariance(form)),
            p_value=test.p_value,
            q_value=float(q_value),
            weight=float(self._rule.weights[form.candidate]),
            terms=len(form.columns),
            tested=form.kind,
        )

    def _terms(self, form: Hypothesis) -> list[Term]:
        return [self._analysis.terms.items[self._term_of[column]] for column in form.columns]

    def _term_covariance(self, form: Hypothesis) -> Floats:
        if form.kind == DIRECTION:  # Round the whole circle, whatever directions are common here.
            return np.diag([0.5 / term.scale**2 for term in self._terms(form)])
        return self._fits.term_covariance[np.ix_(form.columns, form.columns)]

    def _described(self, finding: Finding, form: Hypothesis) -> Finding:
        terms, (first, *others) = self._analysis.terms, self._terms(form)
        if terms.compares(self._term_of[form.columns[0]]) and not others:
            return self._as_difference(finding, first)
        if len(others) != (form.kind == DIRECTION):
            return finding
        contrast, name = PER_DEVIATION, first.covariate
        if name is not None:
            values = terms.values(name, self._analysis.observations.table)
            unit = terms.measures.unit(name)
            contrast = first.form.contrast(first.scale, values, unit)
        if isinstance(first.form, Decay):
            finding = replace(finding, range=first.form.range)
            if sum(candidate.name == name for candidate in self._fits.candidates) > 1:
                contrast = replace(contrast, words=f"{contrast.words}, beyond its kept slope")
        if others:
            north, east = self._tests[form].coef / [first.scale, others[0].scale]
            finding = replace(finding, peak=float(np.degrees(np.arctan2(east, north)) % 360))
        return replace(finding, contrast=contrast.words, step=contrast.step)

    def _as_difference(self, finding: Finding, product: Term) -> Finding:
        """Between two groups: the ratio of their ratios."""
        terms = self._analysis.terms
        term, group = (terms.items[factor] for factor in product.factors)
        values = terms.values(str(term.covariate), self._analysis.observations.table)
        contrast = term.form.contrast(term.scale, values, terms.measures.unit(term.name))
        base, other = terms.levels[str(group.covariate)][:2]
        words = f"{contrast.words}, in {other!r} against {base!r}"
        return replace(finding, contrast=words, step=contrast.step / (group.scale * product.scale))

    def _judged(self, finding: Finding, open_form: str | None, doubt: str | None) -> Finding:
        """Of a candidate with no effect shown: whether all but a small one is ruled out, in every
        form and in the selected products too."""
        name, candidates = finding.candidate, self._fits.candidates
        forms = [form for each in candidates if each.name == name for form in each.forms]
        # The whole basis has so many terms that it could never be bounded.
        fine = [form for form in forms if form.kind == CURVED][1:]
        large = [
            form.kind
            for form in forms
            if form in self._tests and not self._is_small(form, bounded=form not in fine)
        ]
        in_products = any(
            self._names[j] != name and name in self._analysis.terms.covariates_of(j)
            for member in self._run.members
            for j in self._run.terms_of(member)
        )
        if not (large or open_form or doubt or in_products):
            if partner := self._cancelling(self._rows[name]):
                return replace(finding, note=f"it and {partner!r} may have effects that cancel")
            return replace(finding, verdict=NO_EFFECT)
        if finding.p_value < LEVEL:
            return replace(finding, note=ALONE_ONLY)
        if in_products:
            return replace(finding, note="acts through a selected product or square")
        if doubt:
            return replace(finding, note=doubt)
        if STRAIGHT not in large and finding.tested == STRAIGHT:
            kind = open_form or large[0].replace(LOG, "logarithmic")
            return replace(finding, note=f"a {kind} effect is not ruled out")
        return finding

    def _is_small(self, form: Hypothesis, bounded: bool) -> bool:
        limit = self._negligible(form) if bounded else np.inf
        return self._tests[form].rules_out(
            limit, self._term_covariance(form), form.kind in NONLINEAR
        )

    def _negligible(self, form: Hypothesis) -> float:
        """The largest effect that counts as small. A rare level, a short range or a long tail can
        have a large effect and still add little spread."""
        terms = self._terms(form)
        if scales := [term.scale for term in terms if term.form.kind in (LEVELS, NEAR)]:
            return 2 * min(scales) * NEGLIGIBLE
        if len(terms) > 1 or terms[0].factors:
            return NEGLIGIBLE
        values = self._fits.likelihood.Z[:, form.columns[0] - 1]
        low, high = values.min(), values.max()
        if np.isin(values, (low, high)).all():
            return 2 * NEGLIGIBLE / (high - low)
        ends = np.quantile(values[some_rows(len(values), ROWS_FOR_TAILS)], [TAIL, 0.5, 1 - TAIL])
        return NEGLIGIBLE * USUAL_REACH / max(*np.diff(ends), USUAL_REACH)

    def _cancelling(self, form: Hypothesis) -> str | None:
        """A similar candidate, left out too, beside which this one's effect may be large."""
        if form in self._model or len(form.columns) > 1:
            return None
        for name, other in self._rows.items():
            is_outsider = other != form and other not in self._model and len(other.columns) == 1
            if is_outsider and abs(self._correlations[form.columns[0], other.columns[0]]) > SIMILAR:
                quadratic = self._run.tests.quadratic(self._model)
                test = quadratic.test(form, Model([*self._model, other]))
                if not test.rules_out(self._negligible(form), np.eye(1), is_nonlinear=False):
                    return name
        return None

    @cached_property
    def _correlations(self) -> Floats:
        """Of the columns' scores, with the intercept profiled out."""
        matrix = self._run.tests.quadratic(self._model).matrix
        matrix = matrix - np.outer(matrix[0], matrix[0]) / max(matrix[0, 0], 1e-300)
        deviations = np.sqrt(np.maximum(np.diag(matrix), 1e-30))
        return matrix / deviations / deviations[:, None]

    def _stand_ins(self, name: str, form: Hypothesis) -> tuple[str, ...]:
        indices = {j for j, each in enumerate(self._names) if each == name}
        others = [
            self._names[j]
            for j, mix in self._run.screening.partners.items()
            if indices.intersection(mix)
        ]
        if not self._fits.candidates[form.candidate].kept:
            rivals = (
                self._fits.candidates[i].name for i in stand_ins(self._run.tests, self._model, form)
            )
            others += [other for other in rivals if self._rows[other] not in self._model]
        return tuple(other for other in dict.fromkeys(others) if other != name)


def untested_findings(terms: Terms, coef: Floats) -> tuple[Finding, ...]:
    """For a fit that shrinks every term, and tests none."""
    findings = {
        terms.family(j): Finding(terms.family(j), False, UNTESTED) for j in range(len(terms))
    }
    for j in np.flatnonzero(coef[1:]).tolist():
        if findings[name := terms.family(j)].form != CURVED:
            findings[name] = Finding(name, True, UNTESTED, terms.kind(j))
    return tuple(each for name, each in findings.items() if name != terms.measures.compared)


def findings_without_data(terms: Terms, coef: Floats, covariance: Floats) -> tuple[Finding, ...]:
    """For a saved fit that holds no evidence: Wald's tests of its terms, and no verdicts."""
    findings = []
    for j, term in enumerate(terms.items, start=1):
        finding = Finding(term.name, bool(coef[j]))
        if covariance[j, j] > 0:
            test = Test(coef[[j]], covariance[[j]][:, [j]])
            sizes = dict(zip(("estimate", "lower", "upper"), test.interval(np.eye(1)), strict=True))
            finding = Finding(
                term.name, bool(coef[j]), form=terms.kind(j - 1), p_value=test.p_value
            )
            finding = replace(finding, **sizes)  # type: ignore[arg-type]
        findings.append(finding)
    return tuple(findings)
