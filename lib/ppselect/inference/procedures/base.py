"""What every procedure does, in order, and where they differ."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ppselect.arrays import Bools, Floats, Ints
from ppselect.clustering.estimates import Estimate
from ppselect.design.screening import Screening
from ppselect.design.terms import Terms
from ppselect.inference.analysis import Analysis, Run, Selection, model_tests
from ppselect.inference.checks import Check
from ppselect.inference.findings import Finding
from ppselect.inference.residual_pattern import ResidualPattern
from ppselect.inference.selection.candidates import build_candidates
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.likelihood.base import Likelihood

# For rows that sum an intensity: their terms are renewed until they move by this little.
MOST_LINEARISATIONS, LINEAR_TOLERANCE = 8, 1e-3


@dataclass(frozen=True, eq=False)
class Inference:
    """All that a procedure found. The `estimate` is for the `terms`, with one intercept for all
    strata, and `shifts` are the strata's own intercepts less that. The `notes` are its
    warnings, but for those that the `checks` give."""

    run: Run
    residual: ResidualPattern
    terms: Terms
    estimate: Estimate
    shifts: Floats
    importance: dict[str, float]
    findings: tuple[Finding, ...]
    checks: list[Check]
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Procedure(ABC):
    """One way to estimate the terms of an `analysis`."""

    analysis: Analysis
    # By which a fitted model knows it.
    name: ClassVar[str]
    # How terms make candidates: see `build_candidates`.
    forms: ClassVar[str] = "together"
    # Whether a distance is also offered as a decay at several ranges, and a skewed map as its log.
    offers_forms: ClassVar[bool] = True
    # Whether a curve's basis is left as it is, and not made uncorrelated.
    plain_basis: ClassVar[bool] = False

    def run(self, likelihood: Likelihood, xy: Floats, rows: Ints | slice = slice(None)) -> Run:
        """The estimate from the `likelihood` of these `rows`. Their points lie at `xy`."""
        located = xy if self.analysis.observations.is_located else None
        for _ in range(MOST_LINEARISATIONS):
            run = self._run_once(likelihood, located, rows)
            renewed = likelihood.linearised_at(run.coef)
            if renewed is likelihood:
                break
            change = (renewed.Z - likelihood.Z)[:, run.screening.usable[1:]]
            if (np.abs(change).mean(axis=0) < LINEAR_TOLERANCE).all():
                break
            likelihood = renewed
        return run

    def _run_once(self, likelihood: Likelihood, xy: Floats | None, rows: Ints | slice) -> Run:
        analysis, screening = self.analysis, self.screen(likelihood)
        usable, options = screening.usable, analysis.options
        candidates = build_candidates(
            analysis.terms, analysis.free, usable, self.forms, options.hierarchy
        )
        tests = model_tests(likelihood.restrict(usable), xy, candidates, options)
        return self.run_with(screening, tests, rows)

    def run_with(self, screening: Screening, tests: ModelTests, rows: Ints | slice) -> Run:
        """Select, by these `tests`."""
        return Run(screening, tests, self.select(tests, screening.usable), rows)

    def criteria(self, residual: ResidualPattern) -> dict[str, float]:
        """The information criteria of its estimate, or NaN where they do not apply."""
        return residual.criteria()

    @abstractmethod
    def screen(self, likelihood: Likelihood) -> Screening:
        """Find the terms that it can estimate."""

    @abstractmethod
    def select(self, tests: ModelTests, usable: Bools) -> Selection:
        """Choose among the `usable` terms, and estimate them."""

    @abstractmethod
    def infer(self) -> Inference:
        """Run on all the rows, and find all that is reported."""
