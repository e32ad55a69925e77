"""One run of the whole estimation on a design's rows, or on some of them."""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.design.screening import independent_terms
from ppselect.inference.analysis import Analysis
from ppselect.inference.estimation import (
    Selection,
    at_stated_rate,
    every_term,
    make_fits,
    papers_method,
    whole_model,
)
from ppselect.inference.selection.candidates import build_candidates
from ppselect.inference.selection.fits import Fits
from ppselect.inference.shrinking import shrunken_estimate
from ppselect.likelihood.poisson import PoissonLikelihood
from ppselect.options import Options


@dataclass(frozen=True, eq=False)
class Run:
    """`usable` marks the intercept and the terms that the data can speak about. The `selection`
    counts only those. `partners` lists, for a term left out as collinear, the terms that it is a
    mix of, and `notes` tell of all that are left out."""

    usable: Bools
    partners: dict[int, list[int]]
    notes: list[str]
    fits: Fits
    selection: Selection

    @property
    def coef(self) -> Floats:
        return self.selection.estimate.padded(self.usable).coef


def run(
    analysis: Analysis, likelihood: PoissonLikelihood, xy: Floats | None, options: Options
) -> Run:
    terms, free = analysis.terms, analysis.free
    partners: dict[int, list[int]] = {}
    notes: list[str] = []
    within = likelihood.centred(likelihood.weights).Z
    if options.goal == "predict":
        usable = np.append(True, np.ptp(within, axis=0) > 1e-9)
    else:
        is_absorbed = np.ptp(within, axis=0) < 1e-9
        is_absorbed &= np.ptp(likelihood.Z, axis=0) > 1e-9 if is_absorbed.any() else False
        independent, partners, notes = independent_terms(within, terms.names, free[1:], is_absorbed)
        usable, notes = np.append(True, independent), notes + _absorbed_notes(analysis, is_absorbed)
    likelihood = likelihood.restrict(usable)
    forms = "apart" if analysis.by_bic else "choose" if options.selects else "together"
    candidates = build_candidates(terms, free, usable, forms, options.hierarchy)
    fits = make_fits(likelihood, xy, candidates, options)
    if options.goal == "predict":
        field = None if xy is None or options.clustering == "none" else fits.field
        estimate = shrunken_estimate(likelihood, terms, usable, free, field)
        selection = Selection(whole_model(fits), None, {}, estimate=estimate)
    elif options.method == "mle":
        selection = every_term(fits, options)
    else:
        selection = (papers_method if analysis.by_bic else at_stated_rate)(fits, options)
    return Run(usable, partners, notes, fits, selection)


def _absorbed_notes(analysis: Analysis, is_absorbed: Bools) -> list[str]:
    terms, is_replicated = analysis.terms, analysis.observations.replicates is not None
    names = {terms.family(j) for j in np.flatnonzero(is_absorbed).tolist()}
    stratum = "replicate" if is_replicated else "period"
    way_out = " To test whether it changes the slopes, use compare=." * is_replicated
    return [
        f"{name!r} is the same throughout each {stratum}, and each {stratum} has its own "
        f"intercept. So its effect cannot be told.{way_out}"
        for name in sorted(names - {terms.measures.compared})
        if all(is_absorbed[j] for j in range(len(terms)) if terms.family(j) == name)
    ]
