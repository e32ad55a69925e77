"""What a fit says of each stratum: its intercept, and each unit's own slopes."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ppselect.arrays import Bools, Floats
from ppselect.clustering.estimates import Estimate
from ppselect.inference.analysis import Analysis, Run
from ppselect.inference.selection.candidates import whole_model
from ppselect.inference.selection.fit_cache import WEAK_RIDGE
from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.groups import rows_by
from ppselect.likelihood.newton import penalised_maximum
from ppselect.study.replicates import Replicates

# Of a standardised slope. A unit whose error is larger has said nothing.
LARGEST_ERROR = 3.0
SLOPE_COLUMNS = ("points", "term", "estimate", "lower", "upper")


def with_common_intercept(run: Run) -> tuple[Estimate, Floats]:
    """The estimate for all terms, with the intercept at which the strata together expect all the
    points; and each stratum's intercept, less that."""
    likelihood, estimate, usable = run.likelihood, run.estimate, run.screening.usable
    if (strata := likelihood.groups.runs) is None:
        return estimate.padded(usable), np.zeros(1)
    whole = likelihood.ungrouped()
    coef = whole.calibrated(estimate.coef)
    variances, change = whole.variances(coef), np.eye(len(coef))
    change[0, 1:] = -variances @ likelihood.Z / variances.sum()
    estimate = replace(estimate, coef=coef, covariance=change @ estimate.covariance @ change.T)
    return estimate.padded(usable), likelihood.intercepts(whole.predictor(coef), strata)


def unit_slopes(analysis: Analysis, run: Run) -> pd.DataFrame | None:
    """Of each plain term beside the selected ones, from that unit's points alone. A unit that has
    replicates in several groups has slopes for each. None if the study has no replicates."""
    if not isinstance(replicates := analysis.observations.domain, Replicates):
        return None
    terms, likelihood, compared = (
        analysis.terms,
        run.fits.likelihood,
        analysis.terms.measures.compared,
    )
    term_of = np.flatnonzero(run.screening.usable)[1:] - 1
    columns = [c for c, j in enumerate(term_of, 1) if not terms.compares(j)]
    plain = [c for c in columns if not terms.items[term_of[c - 1]].is_nonlinear]
    names = list(replicates.levels[: replicates.depth])
    labels = [key[: replicates.depth] for key in replicates.keys]
    if compared and compared not in names:
        names, labels = (
            [*names, compared],
            [(*a, b) for a, b in zip(labels, replicates.groups, strict=True)],
        )
    # A line is not shown beside its own curve or decay, which would take its place.
    members = [
        member
        for member in run.selection.model
        if member.columns[0] in columns or member not in run.members
    ]
    owner = {c: m.candidate for m in whole_model(run.fits.candidates) for c in m.columns}
    support = np.isin(np.arange(len(run.is_term)), [0, *(c for m in members for c in m.columns)])
    distinct, rows = sorted(set(labels)), []
    unit_rows = rows_by(np.array([distinct.index(each) for each in labels])[replicates.of_row])
    for label, rows_of_unit in zip(distinct, unit_rows, strict=True):
        unit = likelihood.rows(rows_of_unit)
        matrix, target = _quadratic(unit, support)
        for column in plain:
            rest = [
                c for m in members for c in m.columns if m.candidate != owner[column] or c in plain
            ]
            used = list(dict.fromkeys([column, *rest]))
            inverse = np.linalg.inv(matrix[np.ix_(used, used)])
            slope, error = inverse[0] @ target[used], np.sqrt(inverse[0, 0])
            ends = slope + ndtri([0.5, 0.025, 0.975]) * (error if error < LARGEST_ERROR else np.nan)
            rows.append((*label, int(unit.n_points), terms.names[term_of[column - 1]], *ends))
    return pd.DataFrame(
        rows, columns=[*(f"{n}_" if n in SLOPE_COLUMNS else n for n in names), *SLOPE_COLUMNS]
    )


def _quadratic(unit: Likelihood, support: Bools) -> tuple[Floats, Floats]:
    """For all terms, at the unit's own estimate of those in `support`."""
    prior, coef = WEAK_RIDGE * np.diag(np.arange(len(support)) > 0), np.zeros(len(support))
    coef[support] = penalised_maximum(
        unit.restrict(support), prior[support][:, support], None, 1e-4
    )[0]
    score, information = unit.derivatives(coef)
    return information + prior, score + information @ coef
