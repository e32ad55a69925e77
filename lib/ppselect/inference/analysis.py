"""A study's rows with their terms, and what one run of a procedure finds on them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ppselect.arrays import Bools, Floats, Ints
from ppselect.clustering.estimates import Estimate
from ppselect.clustering.pairs import multiplicity
from ppselect.design.screening import Screening
from ppselect.design.terms import Terms
from ppselect.inference.selection.candidates import Candidate, Hypothesis
from ppselect.inference.selection.field_tests import FieldTests
from ppselect.inference.selection.fit_cache import FitCache
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.inference.selection.nuisances import Allowance
from ppselect.inference.selection.random_slope_tests import RandomSlopeTests
from ppselect.inference.selection.search import Selection
from ppselect.likelihood.base import Likelihood
from ppselect.options import Options
from ppselect.study.observations import Observations


@dataclass(frozen=True, eq=False)
class Analysis:
    """The `observations`, their `terms`, and the `options` as they apply to them.

    `free` marks the intercept and the unpenalised terms. `asked` are the options as given.
    """

    observations: Observations
    terms: Terms
    free: Bools
    options: Options
    asked: Options

    def values(self, name: str) -> Floats:
        """A covariate or the offset, in each row of the quadrature."""
        data = self.observations
        return data.quadrature.means_of(data.table.values[name])


@dataclass(frozen=True, eq=False)
class Run:
    """A procedure's result on some `rows` of the quadrature.

    The `selection` and the `tests` count the terms that the `screening` found usable, and then the
    nuisance terms that have entered.
    """

    screening: Screening
    tests: ModelTests
    selection: Selection
    rows: Ints | slice
    allowance: Allowance = field(default_factory=Allowance)

    @property
    def fits(self) -> FitCache:
        return self.tests.fits

    @property
    def is_term(self) -> Bools:
        """Marks the intercept and the usable terms, among the columns of the `fits`."""
        return np.arange(1 + self.fits.likelihood.Z.shape[1]) < self.screening.usable.sum()

    @cached_property
    def likelihood(self) -> Likelihood:
        """Of the usable terms alone."""
        return self.fits.likelihood.restrict(self.is_term)

    @cached_property
    def estimate(self) -> Estimate:
        """Of the usable terms alone, with the intercept at which they expect all the points."""
        whole, is_term = self.selection.estimate, self.is_term
        if is_term.all():
            return whole
        coef = self.likelihood.calibrated(whole.coef[is_term])
        covariance = whole.covariance[np.ix_(is_term, is_term)]
        return Estimate(coef, covariance, whole.ridge[is_term], whole.solved)

    @property
    def coef(self) -> Floats:
        """For all the terms."""
        return self.estimate.padded(self.screening.usable).coef

    @property
    def misses_clusters(self) -> bool:
        """Whether clustered points were taken as independent. No test can then be trusted."""
        fits, model = self.fits, self.selection.model
        return fits.independent and fits.field_fit(model).moments.shows_clustering()

    def terms_of(self, member: Hypothesis) -> list[int]:
        """Their indices among all the terms."""
        return (np.flatnonzero(self.screening.usable)[list(member.columns)] - 1).tolist()

    @property
    def members(self) -> dict[Hypothesis, str]:
        """The selected candidates, with their names."""
        names = {each: self.fits.candidates[each.candidate].name for each in self.selection.model}
        return {member: name for member, name in names.items() if name}


def model_tests(
    likelihood: Likelihood, xy: Floats | None, candidates: Sequence[Candidate], options: Options
) -> ModelTests:
    """Decide how the dependence between the points, which lie at `xy` if that is known, is
    allowed for."""
    if options.clustering == "none":
        return FieldTests(FitCache(likelihood, candidates, multiplicity=1.0, independent=True))
    kind = FieldTests if likelihood.groups.units is None else RandomSlopeTests
    # Where rows share a location by design, how much they depend on each other is estimated.
    is_by_design = likelihood.groups.places is not None or not likelihood.takes_field
    repeats = 1.0 if xy is None or is_by_design else multiplicity(xy)
    return kind(FitCache(likelihood, candidates, repeats, is_located=xy is not None))
