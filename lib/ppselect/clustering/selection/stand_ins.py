"""The candidates that could take a selected one's place."""

import numpy as np
from scipy.special import chdtrc

from ppselect.arrays import Bools, Floats
from ppselect.clustering.selection.fits import Fits

NEAR_COPY = 0.9
STILL_NEEDED = 0.01


def stand_ins(fits: Fits, members: Bools) -> dict[int, list[int]]:
    """For each selected candidate, the outsiders that the data cannot tell from it, best first.

    With such a one in the model it loses over half of its evidence, and is no longer clearly
    needed. A map that is nearly a copy is listed in any case, since errors in the maps could
    reverse the choice.
    """
    candidates, explained = fits.candidates, fits.proposer(members).explained
    single = np.eye(len(members), dtype=bool)
    found = {}
    for index in np.flatnonzero(members & ~candidates.kept):
        rest, likeness = members & ~single[index], _correlations(fits, int(index))
        alone = explained(members) - explained(rest)
        left = {
            int(other): explained(members | single[other]) - explained(rest | single[other])
            for other in np.flatnonzero(~members)
        }
        found[int(index)] = [
            other
            for other, gain in sorted(left.items(), key=lambda item: item[1])
            if likeness[other] >= NEAR_COPY
            or (gain < alone / 2 and chdtrc(candidates.sizes[index], max(gain, 0)) > STILL_NEEDED)
        ]
    return found


def _correlations(fits: Fits, index: int) -> Floats:
    """The largest correlation over the window between a mix of its columns and of each other's."""
    Z, columns = fits.sample.Z, fits.candidates.columns
    own = Z[:, columns[index] - 1]
    covariance = np.zeros((own.shape[1], 1 + Z.shape[1]))
    covariance[:, 1:] = (own - own.mean(axis=0)).T @ Z / len(Z)
    whitened = fits.units[np.ix_(columns[index], columns[index])].T @ covariance @ fits.units
    return np.array([np.linalg.norm(whitened[:, other], 2) for other in columns])
