"""The quadratic that stands for the deviance near one fit, with the field integrated out.

At the estimate β̂, all the columns have the score U and the information S. With b = U + Sβ̂, the
deviance is βᵀSβ − 2bᵀβ and a constant. For the columns T, beside those R of a model,

    V = (S_TT − S_TR S_RR⁻¹ S_RT)⁻¹,   β_T = V (b_T − S_TR S_RR⁻¹ b_R),

are a one-step estimate and its variance. S_RR includes the prior's precision Λ. Then β_Tᵀ V⁻¹ β_T
is Rao's score statistic.
"""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats
from ppselect.inference.selection.candidates import Hypothesis, Model
from ppselect.inference.selection.significance import Test


@dataclass(frozen=True, eq=False)
class QuadraticApproximation:
    """βᵀ `matrix` β − 2 βᵀ `target`, for all columns.

    `prior` is the fit's, and `term_covariance` is that of each candidate's columns over the window.
    `added` is what lines and periods add to the scores' variance, to `df` degrees of freedom.
    """

    matrix: Floats
    target: Floats
    prior: Floats
    term_covariance: Floats
    added: Floats | None = None
    df: float = np.inf

    def test(self, hypothesis: Hypothesis, model: Model) -> Test:
        """The score test beside the model's other members, with the estimate of one step."""
        tested, rest = list(hypothesis.columns), model.without(hypothesis.candidate).columns
        rows = self.matrix[rest]
        shared = rows[:, tested]
        follow = np.linalg.solve((rows + self.prior[rest])[:, rest], shared)
        information = self.matrix[tested][:, tested]
        # A column that the model nearly holds already has nothing to add.
        rounding = (
            1e-6 * np.diag(np.diag(information)) + 1e-9 * self.term_covariance[tested][:, tested]
        )
        variance = np.linalg.inv(information - shared.T @ follow + rounding)
        coef = variance @ (self.target[tested] - self.target[rest] @ follow)
        test = Test(coef, variance, hypothesis.share)
        if self.added is None:
            return test
        both, influence = [*tested, *rest], np.vstack([variance, -follow @ variance])
        added = influence.T @ self.added[np.ix_(both, both)] @ influence
        return test.inflated(*test.inflation(added, self.df))

    def explained(self, model: Model) -> float:
        """The fall in deviance. A standard normal prior on each slope keeps two similar terms from
        explaining noise by their difference."""
        columns, target = model.columns, self.target[model.columns]
        return float(
            target
            @ np.linalg.solve(
                (self.matrix[columns] + self.term_covariance[columns])[:, columns], target
            )
        )
