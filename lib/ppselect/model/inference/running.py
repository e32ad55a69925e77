"""One run of the whole estimation on a design's rows, or on some of them."""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.clustering.moments import Sample
from ppselect.clustering.selection.fits import Fits
from ppselect.design.screening import independent_terms
from ppselect.model.inference.estimation import (
    Selection,
    every_term,
    make_fits,
    papers_method,
    search,
)
from ppselect.model.inference.hypotheses import Hypotheses, build_hypotheses
from ppselect.model.inference.shrinking import shrunken_estimate
from ppselect.model.inputs.design import Design
from ppselect.model.options import Options


@dataclass(frozen=True, eq=False)
class Run:
    """`usable` marks the intercept and the terms that the data can speak about. The `selection`
    counts only those. `partners` and `notes` tell of the others."""

    usable: Bools
    partners: dict[int, list[int]]
    notes: list[str]
    hypotheses: Hypotheses
    fits: Fits
    selection: Selection

    @property
    def coef(self) -> Floats:
        return self.selection.estimate.widened(self.usable).coef


def run(design: Design, sample: Sample, xy: Floats | None, options: Options) -> Run:
    terms, free, by_bic = design.terms, design.free, design.uses_bic(options)
    partners: dict[int, list[int]] = {}
    notes: list[str] = []
    if options.goal == "predict":
        usable = np.append(True, np.ptp(sample.Z, axis=0) > 1e-9)
    else:
        independent, partners, notes = independent_terms(sample.Z, terms.names, free[1:])
        usable = np.append(True, independent)
    sample = sample.restrict(usable)
    hypotheses = build_hypotheses(terms, free, usable, by_bic, options.hierarchy)
    fits = make_fits(sample, xy, hypotheses.candidates, options)
    if options.goal == "predict":
        members = np.ones(len(fits.candidates), dtype=bool)
        selection = Selection(shrunken_estimate(sample, terms, usable, free), None, members, {})
    elif options.method == "mle":
        selection = every_term(fits, options)
    else:
        selection = papers_method(fits, options) if by_bic else search(fits, options)
    return Run(usable, partners, notes, hypotheses, fits, selection)
