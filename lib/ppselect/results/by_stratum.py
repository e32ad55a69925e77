"""What a fit says of each period, and of each unit of a replicated study."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ppselect.arrays import Bools, Floats, rounded
from ppselect.clustering.estimates import Estimate
from ppselect.geometry.maps import Layer
from ppselect.geometry.periods import Period
from ppselect.inference.analysis import Analysis
from ppselect.inference.running import Run
from ppselect.inference.selection.fits import WEAK_RIDGE
from ppselect.likelihood.groups import Groups, rows_by
from ppselect.likelihood.newton import derivatives, penalised_maximum
from ppselect.likelihood.poisson import PoissonLikelihood
from ppselect.results.intensity import INTENSITY, Fitted
from ppselect.study.each_replicate import name_of
from ppselect.study.observations import Replicates

# Of a standardised slope. A unit whose error is larger has said nothing.
LARGEST_ERROR = 3.0
SLOPE_COLUMNS = ("points", "term", "estimate", "lower", "upper")


@dataclass(frozen=True, eq=False)
class Periods:
    """The covariates that are `changing`, and for each period with points, its own intercept less
    the common one."""

    changing: tuple[str, ...]
    shifts: dict[Period, float]


@dataclass(frozen=True, eq=False)
class Sketch:
    """One replicate in its own coordinates, with its fitted map if it has one."""

    name: str
    xy: Floats
    layer: Layer | None


@dataclass(frozen=True, eq=False)
class ByUnit:
    """`counts` has the number of labels at each level, and the first `depth` levels name a unit.
    `is_pooled` if the tests rest on the spread between the units."""

    counts: dict[str, int]
    depth: int
    is_pooled: bool
    slopes: pd.DataFrame
    sketches: tuple[Sketch, ...]

    @property
    def unit(self) -> str:
        return list(self.counts)[self.depth - 1]


def with_common_intercept(
    likelihood: PoissonLikelihood, estimate: Estimate
) -> tuple[Estimate, Floats]:
    """That at which all strata together expect all the points; and each one's own, less that."""
    if (strata := likelihood.groups.runs) is None:
        return estimate, np.zeros(1)
    whole = replace(likelihood, groups=Groups())
    coef = whole.calibrated(estimate.coef)
    variances, change = whole.variance_function(whole.means(coef)), np.eye(len(coef))
    change[0, 1:] = -variances @ likelihood.Z / variances.sum()
    estimate = replace(estimate, coef=coef, covariance=change @ estimate.covariance @ change.T)
    return estimate, likelihood.intercepts(whole.predictor(coef), strata)


def by_unit(analysis: Analysis, result: Run, formula: Fitted, is_pooled: bool) -> ByUnit | None:
    """`formula` has the shifts of all the strata."""
    if (replicates := analysis.observations.replicates) is None:
        return None
    levels, keys, strata = replicates.levels, replicates.keys, analysis.observations.groups.strata
    assert strata is not None
    sketches = []
    for index, part in replicates.shown.items():
        shifts = np.take(formula.shifts, np.unique(strata[replicates.of_row == index])).tolist()
        periods = part.dated.periods if part.dated else ()
        cells = replace(formula, data=part, periods=periods, shifts=shifts).cells()
        layer = (
            Layer(INTENSITY, cells.grid, cells.as_map(cells.values[INTENSITY])) if cells else None
        )
        group = f" ({replicates.groups[index]})" if replicates.groups else ""
        sketches.append(Sketch(name_of(keys[index]) + group, rounded(part.xy), layer))
    counts = {name: len({key[: 1 + k] for key in keys}) for k, name in enumerate(levels)}
    slopes = _own_slopes(analysis, result, replicates)
    return ByUnit(counts, replicates.depth, is_pooled, slopes, tuple(sketches))


def _own_slopes(analysis: Analysis, result: Run, replicates: Replicates) -> pd.DataFrame:
    """Of each plain term beside the selected ones, from that unit's points alone. A unit that has
    replicates in several groups has slopes for each."""
    terms, likelihood, compared = (
        analysis.terms,
        result.fits.likelihood,
        analysis.terms.measures.compared,
    )
    term_of = np.flatnonzero(result.usable)[1:] - 1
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
    members = [member for member in result.selection.model if member.columns[0] in columns]
    owner = {
        c: form.candidate
        for each in result.fits.candidates
        for form in each.forms
        for c in form.columns
    }
    support = np.isin(np.arange(1 + len(term_of)), [0, *(c for m in members for c in m.columns)])
    distinct, rows = sorted(set(labels)), []
    own_rows = rows_by(np.array([distinct.index(each) for each in labels])[replicates.of_row])
    for label, own in zip(distinct, own_rows, strict=True):
        part = likelihood.rows(own)
        matrix, target = _quadratic(part, support)
        for column in plain:
            rest = [
                c for m in members for c in m.columns if owner[c] != owner[column] or c in plain
            ]
            used = list(dict.fromkeys([column, *rest]))
            inverse = np.linalg.inv(matrix[np.ix_(used, used)])
            slope, error = inverse[0] @ target[used], np.sqrt(inverse[0, 0])
            ends = slope + ndtri([0.5, 0.025, 0.975]) * (error if error < LARGEST_ERROR else np.nan)
            rows.append((*label, int(part.n_points), terms.names[term_of[column - 1]], *ends))
    return pd.DataFrame(
        rows, columns=[*(f"{n}_" if n in SLOPE_COLUMNS else n for n in names), *SLOPE_COLUMNS]
    )


def _quadratic(part: PoissonLikelihood, support: Bools) -> tuple[Floats, Floats]:
    """For all terms, at the unit's own estimate of those in `support`."""
    prior, coef = WEAK_RIDGE * np.diag(np.arange(len(support)) > 0), np.zeros(len(support))
    coef[support] = penalised_maximum(
        part.restrict(support), prior[support][:, support], None, 1e-4
    )[0]
    score, information = derivatives(part, coef)
    return information + prior, score + information @ coef
