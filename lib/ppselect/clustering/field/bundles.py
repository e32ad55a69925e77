"""What the rows of one road, or of one place in one period, share beyond the field.

Each way of bundling the rows has a variance. It is set so that a term with a random value for each
bundle gets a score of the right spread. The estimates stay the field's, and only their tests widen.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from ppselect.arrays import Floats, Ints
from ppselect.clustering.field.latent import Latent
from ppselect.clustering.field.working import WorkingModel
from ppselect.clustering.moments import Sample

# Random terms for each way of bundling. They stand in for traces, which each one gives closely.
PROBES = 4
FEWEST_BUNDLES = 3


@dataclass(frozen=True, eq=False)
class Bundles:
    """For each way of bundling, its `labels` and variance. `freedom` is that of the variances."""

    labels: tuple[Ints, ...] = ()
    variances: tuple[float, ...] = ()
    freedom: float = np.inf

    def spread(self, terms: Floats) -> Floats:
        """What they add to the variance of scores, given each term's weight on each row's error."""
        added = np.zeros((len(terms),) * 2)
        for labels, variance in zip(self.labels, self.variances, strict=True):
            sums = _sums(labels, terms)
            added += variance * sums @ sums.T
        return added


def bundles_at(working: WorkingModel, part: Sample, latent: Latent) -> Bundles:
    """By the moments of the bundles' residuals."""
    ways = [labels for labels in part.groups.bundles if labels.max() >= FEWEST_BUNDLES]
    if not ways:
        return Bundles()
    generator, size = np.random.default_rng(0), len(latent.coef)
    probes = [
        generator.choice([-1.0, 1.0], (PROBES, each.max() + 1)).take(each, 1) for each in ways
    ]
    wider = replace(part, Z=np.vstack([part.Z.T, *probes]).T)
    equations = working.equations(wider)
    terms, residuals = working.by_row(wider, replace(equations, residual=latent.equations.residual))

    shared = equations.information[:size, size:]
    follow = np.linalg.solve(equations.information[:size, :size] + latent.prior, shared)
    left = np.diag(equations.information)[size:] - (shared * follow).sum(axis=0)
    sums = [_sums(labels, terms) for labels in ways]
    gains = [((each[size:] - follow.T @ each[:size]) ** 2).sum(axis=1) for each in sums]
    expected = left.reshape(-1, PROBES).mean(axis=1)
    gain = np.reshape(gains, (len(ways), -1, PROBES)).mean(axis=2).T
    squares = [np.bincount(labels, residuals) ** 2 for labels in ways]

    scale = np.sqrt(np.diag(gain)) + 1e-30
    surplus = np.array([each.sum() for each in squares]) - expected
    variances = nnls(gain / scale / scale[:, None], surplus / scale)[0] / scale
    found = np.flatnonzero(variances)
    # A few bundles can hold most of the squares. The sum of n normal ones gives n.
    freedoms = (3 * squares[k].sum() ** 2 / (squares[k] @ squares[k]) for k in found)
    return Bundles(
        tuple(ways[k] for k in found), tuple(variances[found]), min(freedoms, default=np.inf)
    )


def _sums(labels: Ints, terms: Floats) -> Floats:
    return np.array([np.bincount(labels, term) for term in terms])
