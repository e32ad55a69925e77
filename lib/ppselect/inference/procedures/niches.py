"""A first guess at the curves, by naive Bayes, for a prediction to be shrunk towards.

A few points show where a niche lies and how wide it is, long before they show which of several
similar covariates sets it. Each of m covariates gets the curve

    min(1, 3 / m) log(φ₁(p) / φ₀(p) + 0.01),

where p is the position along it, and φ₁ and φ₀ are normal densities of p among the points and in
the region. The guess is this project's.
"""

import numpy as np

from ppselect.arrays import Bools, Floats
from ppselect.design.curves import N_COSINES
from ppselect.design.forms import BasisFunction
from ppselect.design.terms import Terms
from ppselect.likelihood.base import Likelihood

# Mapped covariates overlap. However many there are, they count as this many independent ones.
INDEPENDENT_COVARIATES = 3
# The share of the points that may lie anywhere, which keeps the tails from falling without end.
STRAYS = 0.01
SMOOTHING = 1e-4


def niche_coef(likelihood: Likelihood, terms: Terms, usable: Bools, roughness: Floats) -> Floats:
    """Coefficients that give each curved covariate its own log density ratio, as nearly as its
    terms allow. `roughness` is each usable term's prior precision."""
    coef, column = np.zeros(len(roughness)), np.cumsum(usable) - 1
    region = likelihood.means(likelihood.calibrated(coef))
    shares = (region + likelihood.counts) / (2 * likelihood.n_points)
    for name in terms.axes:
        indices = [
            j for j, term in enumerate(terms.items, 1) if term.covariate == name and usable[j]
        ]
        forms = {j: terms.items[j - 1].form for j in indices}
        powers = [
            j
            for j, f in forms.items()
            if isinstance(f, BasisFunction) and any(f.mix[1 + N_COSINES :])
        ]
        if len(powers) < 2:
            continue
        ratio = _log_ratio(likelihood.Z[:, column[powers[0]] - 1], likelihood.counts, region)
        basis = likelihood.Z[:, column[indices] - 1]
        basis -= shares @ basis
        gram = (basis.T * shares) @ basis + SMOOTHING * np.diag(roughness[column[indices]])
        coef[column[indices]] = np.linalg.solve(gram, (shares * ratio) @ basis)
    return coef * min(1, INDEPENDENT_COVARIATES / max(len(terms.covariates), 1))


def _log_ratio(positions: Floats, points: Floats, region: Floats) -> Floats:
    """Of two normal densities. One more point, as scattered as the region, widens the niche."""
    near, far = ((positions - np.average(positions, weights=w)) ** 2 for w in (points, region))
    wide = np.average(far, weights=region)
    narrow = (points @ near + wide) / (points.sum() + 1)
    ratio = (far / wide - near / narrow + np.log(wide / narrow)) / 2
    return np.logaddexp(ratio, np.log(STRAYS))
