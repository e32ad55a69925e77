"""That the fitted clusters describe how the points lie about the covariates' part and the trend.

The tests do not rest on them, but `simulate` and the effective number of points do. For each
distance, the pairs of points within it are set against those that the clusters expect. The log of
that ratio has about the variance 2 / pairs + 1 / N_eff, from the pairs' own noise and from the
effective number of points. That stands in for an envelope of simulations, which would be slow.
"""

import numpy as np

from ppselect.design.forms import amount
from ppselect.inference.checks import FAILS, PASSES, Check
from ppselect.inference.residual_pattern import ResidualPattern

# A misfit must be this large, and lie outside a 99% envelope.
LEAST_RATIO, CLEAR = 1.25, 2.58


def check(residual: ResidualPattern, unit: str) -> Check | None:
    if (found := residual.pairs_within()) is None:
        return None
    radii, observed, expected = found
    ratios = (observed + 1) / (expected + 1)
    variances = 2 / (np.minimum(observed, expected) + 1) + 1 / residual.effective_points
    sizes = np.abs(np.log(ratios))
    is_off = (sizes > np.log(LEAST_RATIO)) & (sizes > CLEAR * np.sqrt(variances))
    model = "independent points" if residual.clustering.is_poisson else "the fitted clusters"
    if not is_off.any():
        detail = f"Out to {amount(radii[-1], unit)}, the pairs of points agree with {model}."
        return Check("clusters", PASSES, detail)
    last = np.flatnonzero(is_off)[-1]
    return Check(
        "clusters",
        FAILS,
        f"Within {amount(radii[last], unit)} of each other lie {ratios[last]:.2g} times as many "
        f"pairs of points as {model} would give. The tests do not rest on that description, but "
        "do not rely on the cluster parameters or on simulate(). See plot('pair-correlation').",
    )
