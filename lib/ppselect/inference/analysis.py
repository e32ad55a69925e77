"""A study's rows with their terms, and what one run of a procedure finds on them."""

from collections.abc import Sequence
from dataclasses import dataclass

from ppselect.arrays import Bools, Floats
from ppselect.clustering.estimates import Estimate
from ppselect.clustering.pairs import multiplicity
from ppselect.clustering.shapes import Clustering
from ppselect.design.screening import Screening
from ppselect.design.terms import Terms
from ppselect.inference.selection.candidates import Candidate
from ppselect.inference.selection.field_tests import FieldTests
from ppselect.inference.selection.fit_cache import FitCache
from ppselect.inference.selection.model_tests import ModelTests
from ppselect.inference.selection.random_slope_tests import RandomSlopeTests
from ppselect.inference.selection.search import SearchResult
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


@dataclass(frozen=True, eq=False, kw_only=True)
class Selection(SearchResult):
    """A model with its `estimate`. `clustering` is set if the covariance rests on that shape."""

    estimate: Estimate
    clustering: Clustering | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """The `selection` and the `tests` count only the terms that the `screening` found usable."""

    screening: Screening
    tests: ModelTests
    selection: Selection

    @property
    def fits(self) -> FitCache:
        return self.tests.fits

    @property
    def coef(self) -> Floats:
        """For all the terms."""
        return self.selection.estimate.padded(self.screening.usable).coef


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
