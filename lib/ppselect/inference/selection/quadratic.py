"""The quadratic that stands for the deviance near one fit, with the field integrated out."""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.field.latent import Latent
from ppselect.clustering.field.working import Equations
from ppselect.inference.selection.candidates import Hypothesis, Model
from ppselect.inference.selection.significance import Test


@dataclass(frozen=True, eq=False)
class Expansion:
    """βᵀ `matrix` β − 2 βᵀ `target`, for all columns. `prior` is the fit's, and `metric` has the
    covariance over the window of each candidate's own columns. `added` is what lines and periods
    add to the scores' variance, to `freedom` degrees of freedom."""

    matrix: Floats
    target: Floats
    prior: Floats
    metric: Floats
    added: Floats | None = None
    freedom: float = np.inf

    @classmethod
    def at(cls, fit: Latent, model: Model, equations: Equations, metric: Floats) -> "Expansion":
        matrix, prior = equations.information, np.zeros_like(metric)
        prior[np.ix_(model.columns, model.columns)] = fit.prior
        return cls(matrix, equations.score + matrix[:, model.columns] @ fit.coef, prior, metric)

    def test(self, hypothesis: Hypothesis, model: Model) -> Test:
        """The score test beside the model's other members, with the estimate of one step."""
        own, rest = list(hypothesis.columns), model.without(hypothesis.candidate).columns
        rows = self.matrix[rest]
        shared = rows[:, own]
        follow = np.linalg.solve((rows + self.prior[rest])[:, rest], shared)
        information = self.matrix[own][:, own]
        # A column that the model nearly holds already has nothing to add.
        rounding = 1e-6 * np.diag(np.diag(information)) + 1e-9 * self.metric[own][:, own]
        variance = np.linalg.inv(information - shared.T @ follow + rounding)
        coef = variance @ (self.target[own] - self.target[rest] @ follow)
        test = Test(coef, variance, hypothesis.share)
        if self.added is None:
            return test
        both, influence = [*own, *rest], np.vstack([variance, -follow @ variance])
        added = influence.T @ self.added[np.ix_(both, both)] @ influence
        return test.widened(*test.widening(added, self.freedom))

    def explained(self, model: Model) -> float:
        """The fall in deviance. A standard normal prior on each slope keeps two similar terms from
        explaining noise by their difference."""
        own, target = model.columns, self.target[model.columns]
        return float(
            target @ np.linalg.solve((self.matrix[own] + self.metric[own])[:, own], target)
        )
