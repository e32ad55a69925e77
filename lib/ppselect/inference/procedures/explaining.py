"""What the three procedures for the goal "explain" have in common."""

from typing import ClassVar

import numpy as np

from ppselect.clustering.field.surface import Unexplained, unexplained
from ppselect.clustering.pairs import PairCounts
from ppselect.design.screening import Screening, empty_level_notes, independent_terms
from ppselect.errors import MinorWarning
from ppselect.inference.analysis import Run
from ppselect.inference.assumptions import seasons
from ppselect.inference.assumptions.allowance import with_probes
from ppselect.inference.assumptions.gathering import (
    checks_of_pattern,
    checks_of_tests,
    doubts_of_positions,
)
from ppselect.inference.assumptions.shape import advice, missed_forms, open_forms
from ppselect.inference.by_stratum import with_common_intercept
from ppselect.inference.convergence import solver_notes
from ppselect.inference.evidence import EvidenceTable
from ppselect.inference.findings import MISSED_FORM, Finding
from ppselect.inference.importance import auc_drops
from ppselect.inference.procedures.base import Inference, Procedure
from ppselect.inference.residual_pattern import ResidualPattern, pair_counts
from ppselect.likelihood.base import Likelihood
from ppselect.study.checks.angles import undeclared_angle_notes
from ppselect.study.checks.extremes import extreme_notes
from ppselect.study.checks.periods import between_period_notes
from ppselect.study.checks.signs import unstated_design_notes

UNLOCATED = (
    "The tables have no coordinates, so the {} are taken as independent. If they cluster, the "
    "selection is too generous. Add columns x and y."
)


class ExplainingProcedure(Procedure):
    """It leaves out collinear terms, and gives each candidate a test and a verdict."""

    # The kind of warning for trouble on the path. It is minor where the path only proposes.
    path_warning: ClassVar[type[str]] = MinorWarning

    def infer(self) -> Inference:
        analysis, data, terms = self.analysis, self.analysis.observations, self.analysis.terms
        likelihood = data.likelihood_of(terms.matrix(data.table))
        run, pairs = self.run(likelihood, data.plane), pair_counts(data, likelihood)
        run, in_seasons = seasons.checked(analysis, self.probed(self.with_tests(run, pairs)))
        residual = ResidualPattern(run, pairs, _pattern_left(run), analysis.options)
        cautions = solver_notes(run, self.path_warning) + residual.cautions(terms)
        cautions += self.cautions(run, residual)
        estimate, shifts = with_common_intercept(run)
        extremes = extreme_notes(terms.amounts, data.table)
        angles = undeclared_angle_notes(terms, data.table)
        missed = missed_forms(analysis, run, angles)
        doubts = doubts_of_positions(analysis) | dict.fromkeys(missed, MISSED_FORM)
        doubts |= dict.fromkeys([*extremes, *angles], "see the warning on it")
        findings = self.evidence(run).full(open_forms(run), doubts)
        notes = empty_level_notes(terms, data.table, data.point_rows)
        if (
            not data.is_located
            and data.groups.units is None
            and analysis.asked.clustering != "none"
        ):
            notes.append(UNLOCATED.format("places" if data.quadrature.has_counts else "records"))
        found = {finding.candidate for finding in findings if self.reports(finding)}
        notes += between_period_notes(data, (n for n in terms.covariates if n not in found))
        notes += [*extremes.values(), *angles.values()]
        notes += unstated_design_notes(data, terms) + run.screening.notes + cautions
        notes += advice(list(missed.values()))
        checks = checks_of_tests(analysis, run, in_seasons)
        checks += checks_of_pattern(analysis, run, residual, notes)
        drops = auc_drops(likelihood, terms, estimate.coef)
        return Inference(run, residual, terms, estimate, shifts, drops, findings, checks, notes)

    def screen(self, likelihood: Likelihood) -> Screening:
        terms, within = self.analysis.terms, likelihood.centred(likelihood.weights).Z
        is_absorbed = np.ptp(within, axis=0) < 1e-9
        is_absorbed &= np.ptp(likelihood.Z, axis=0) > 1e-9 if is_absorbed.any() else False
        independent, partners, notes = independent_terms(
            within, terms.names, self.analysis.free[1:], is_absorbed
        )
        families = {terms.family(j) for j in np.flatnonzero(~is_absorbed).tolist()}
        absorbed = set(map(terms.family, range(len(terms)))) - families - {terms.measures.compared}
        notes += map(self.analysis.observations.domain.absorbed.format, sorted(absorbed))
        return Screening(np.append(True, independent), partners, notes)

    def with_tests(self, run: Run, pairs: PairCounts | None) -> Run:
        """With a test of every candidate, where `select` did not make them on its way."""
        return run

    def probed(self, run: Run) -> Run:
        """With the tests of the nuisance terms, where the run did not make them on its way."""
        return with_probes(self.analysis, run)

    def evidence(self, run: Run) -> EvidenceTable:
        """The candidates' tests and verdicts."""
        return EvidenceTable(self.analysis, run, self.forms)

    def reports(self, finding: Finding) -> bool:
        """Whether a reader would take this candidate as found."""
        return finding.selected

    def cautions(self, run: Run, residual: ResidualPattern) -> list[str]:
        """Warnings on what the unexplained pattern does to this procedure's estimate."""
        harm = "the selection is too generous and the intervals are too narrow"
        return residual.overshoot_notes() + residual.independence_notes(harm)


def _pattern_left(run: Run) -> Unexplained | None:
    """None if no such pattern was found or looked for."""
    model, coef, field = run.selection.model, run.selection.estimate.coef, run.tests.field
    if field is None or not (field_fit := run.fits.field_fit(model)).variances.any():
        return None
    return unexplained(field, run.fits.submodel(model), coef[model.columns], field_fit)
