"""What the search asks of a model: a quadratic to propose from, and a test of each candidate.

There are two ways to allow for dependence between the points. `FieldTests` do so by a spatial
field, and `RandomSlopeTests` by how the slopes vary between independent units.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.estimates import Estimate
from ppselect.clustering.field.fitting import FieldModel
from ppselect.inference.selection.candidates import Hypothesis, Model
from ppselect.inference.selection.fit_cache import FitCache
from ppselect.inference.selection.quadratic import QuadraticApproximation
from ppselect.inference.selection.significance import Test
from ppselect.likelihood.base import Likelihood


class ModelTests(ABC):
    """The tests of the models in `fits`."""

    def __init__(self, fits: FitCache) -> None:
        self.fits = fits

    @abstractmethod
    def quadratic(self, model: Model) -> QuadraticApproximation:
        """The deviance of all the columns, near this model's fit."""

    @abstractmethod
    def test(self, model: Model, member: Hypothesis) -> Test:
        """The test that decides whether a member stays."""

    @abstractmethod
    def score_test(self, model: Model, form: Hypothesis) -> Test:
        """A quick test of any form, beside the model's other members."""

    @abstractmethod
    def tests_among(self, model: Model, wider: Likelihood) -> Callable[[Model, Hypothesis], Test]:
        """The quick test of a member of any model in the columns of `wider`, which has this
        `model`'s terms and then some that are no candidates."""

    @abstractmethod
    def wald(self, model: Model) -> tuple[Floats, dict[Hypothesis, Test]]:
        """The variance of the model's coefficients, and Wald's test of each member."""

    @abstractmethod
    def crude_tests(self, model: Model, coef: Floats) -> Callable[[Hypothesis], Test]:
        """The test of any form in a fit of its own. `model` and `coef` are the selected ones."""

    @abstractmethod
    def estimate(self, model: Model) -> Estimate:
        """For all columns, with zeros outside the model."""

    @abstractmethod
    def maximum_likelihood(self, model: Model) -> tuple[Estimate, dict[Hypothesis, Test]]:
        """The estimate for `method="mle"`, and any tests that come with it."""

    def is_sound(self, model: Model) -> bool:
        """Whether its fit converged, and expects about as many points as there are."""
        return True

    @property
    def field(self) -> FieldModel | None:
        """The field that is to be mapped, if there is one."""
        return None

    def score_tests(self, model: Model) -> dict[Hypothesis, Test]:
        """Of each form of each candidate."""
        forms = (form for candidate in self.fits.candidates for form in candidate.forms)
        return {form: self.score_test(model, form) for form in forms}

    def covariance(self, model: Model) -> Floats:
        """That of the coefficients, with the errors that the members' tests imply."""
        variance, walds = self.wald(model)
        inflation = np.ones(len(variance))
        for member, wald in walds.items():
            factor = np.trace(self.test(model, member).covariance) / np.trace(wald.variance)
            # One empty level strengthens a category's test, but tells nothing of the other levels.
            factor = max(factor, 1) if len(member.columns) > 1 else factor
            inflation[np.isin(model.columns, member.columns)] = np.sqrt(factor)
        return variance * inflation * inflation[:, None]
