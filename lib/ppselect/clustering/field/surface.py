"""The unexplained pattern as maps: what multiplies the covariates' part to give the points."""

from dataclasses import dataclass, replace

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.field.latent import FieldModel, Guess, Latent
from ppselect.clustering.moments import Sample
from ppselect.geometry.grid import Grid
from ppselect.geometry.stack import Stack


@dataclass(frozen=True, eq=False)
class Unexplained:
    """Two maps on the log scale: the `broad` trend that the slopes were estimated with, and the
    `whole` pattern, down to single cells."""

    grid: Grid
    broad: Floats
    whole: Floats

    def factor(self, stack: Stack, broad: bool = False) -> Floats:
        """exp of either map, for each row of the stack. It is level beyond the grid's edge."""
        values, own, other = self.broad if broad else self.whole, self.grid, stack.grid
        # A cell that is wider than the map's takes its mean over evenly spread places.
        places = [
            (centres[:, None] + step * ((np.arange(parts) + 0.5) / parts - 0.5) - origin) / unit
            for centres, step, origin, unit in (
                (other.y, other.dy, own.y0, own.dy),
                (other.x, other.dx, own.x0, own.dx),
            )
            for parts in [max(1, round(step / unit))]
        ]
        for axis, position in enumerate(places):
            values = _interpolated(values, position.ravel() - 0.5, axis)
        factors = np.exp(values).reshape(*places[0].shape, *places[1].shape).mean(axis=(1, 3))
        return factors.ravel()[stack.cells]

    def conserving(self, stack: Stack, means: Floats) -> "Unexplained":
        """Shifted, so that neither map changes the sum of the `means`."""
        broad, whole = (np.average(self.factor(stack, b), weights=means) for b in (True, False))
        return replace(self, broad=self.broad - np.log(broad), whole=self.whole - np.log(whole))


def unexplained(model: FieldModel, part: Sample, coef: Floats, latent: Latent) -> Unexplained:
    """The slopes stay at `coef`, and every component enters the log intensity, as in a log-Gaussian
    Cox process. That would bias the slopes, but it gives the better map."""
    scales, grid = model.scales, model.scales.lattice.grid
    offset = replace(part, Z=part.Z[:, :0], weights=part.means(coef))
    variances = np.where(scales.is_broad, latent.variances, np.log1p(latent.variances) / 2)
    level = np.log(part.n_points / (offset.weights @ np.exp(latent.field)[scales.lattice.cell_of]))
    start = Guess(np.array([level]), latent.field, variances)
    everything = FieldModel(scales, model.multiplicity, np.ones(len(scales), bool))
    whole = everything.fit(offset, start, np.zeros((1, 1)))
    broad = latent.field
    if not np.allclose(coef[1:], latent.coef[1:]):
        broad = model.fit(offset, replace(start, variances=latent.variances), whole.prior).field
    return Unexplained(grid, broad.reshape(grid.shape), whole.field.reshape(grid.shape))


def _interpolated(values: Floats, positions: Floats, axis: int) -> Floats:
    last = values.shape[axis] - 1
    positions = np.clip(positions, 0, last)
    below = np.floor(positions).astype(int)
    share = np.expand_dims(positions - below, 1 - axis)
    above = values.take(np.minimum(below + 1, last), axis)
    return (1 - share) * values.take(below, axis) + share * above
