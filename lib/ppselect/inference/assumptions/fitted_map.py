"""That the covariates' map describes where the points are.

Beside a field, a slope compares nearby places. Over the whole window the field may cancel it, and
the map of the covariates alone is then worse than a flat one.
"""

import numpy as np

from ppselect.arrays import Floats
from ppselect.inference.analysis import Analysis, Run
from ppselect.inference.checks import FAILS, PASSES, Check
from ppselect.likelihood.base import Likelihood

# In log-likelihood for each point. A map that gains or loses less is as good as a flat one.
NEGLIGIBLE_GAIN = 0.05


def check(analysis: Analysis, run: Run) -> Check | None:
    likelihood, coef = run.likelihood, run.estimate.coef
    if not coef[1:].any():
        return None
    fitted, flat = (likelihood.loglik(likelihood.calibrated(each)) for each in (coef, 0 * coef))
    gain = (fitted - flat) / likelihood.n_points
    figure = f"{abs(gain):.2f} in log-likelihood for each fitted point"
    if gain >= 0:
        return Check("map", PASSES, f"The covariates' map beats a flat one, by {figure}.")
    if gain > -NEGLIGIBLE_GAIN:
        return Check("map", PASSES, "The covariates' map is about as good as a flat one.")
    usable = np.flatnonzero(run.screening.usable[1:]).tolist()
    culprit = analysis.terms.family(usable[most_misleading(likelihood, coef)])
    return Check(
        "map",
        FAILS,
        f"The covariates' map is worse than a flat one, by {figure}, mostly through {culprit!r}. "
        "Its slope compares nearby places, and does not hold across the whole window. To map the "
        "points, use predict(field=True), or fit again with goal='predict'.",
    )


def most_misleading(likelihood: Likelihood, coef: Floats) -> int:
    """The index of the term that does most to put the expected points where there are none."""
    errors = likelihood.means(coef) - likelihood.counts
    harm = np.nan_to_num(coef[1:] * (errors @ likelihood.Z))
    return int(np.where(coef[1:], harm, -np.inf).argmax())
