"""The unexplained pattern as maps: what multiplies the covariates' part to give the points.

The slopes are held fixed, and the field is fitted again with all its components in the log
intensity. That is a log-Gaussian Cox process (Møller, Syversveen and Waagepetersen, 1998), and the
map is its mode f = K r. The broad map is Σ σₖ² Kₖ r over the trends alone.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import map_coordinates

from ppselect.arrays import Floats
from ppselect.clustering.field.fitting import FieldFit, FieldModel, Iterate
from ppselect.clustering.field.score_variance import FieldVariance
from ppselect.coordinates.ground import Ground
from ppselect.geometry.grid import Grid
from ppselect.geometry.stack import Stack
from ppselect.likelihood.base import Likelihood

NO_PRIOR = np.zeros((1, 1))
# Chosen by block validation on the records of benchmarks/nceas.py.
LEAST_TREND = 1.0


@dataclass(frozen=True, eq=False)
class Unexplained:
    """Two maps on the log scale: the `broad` trend, and the `whole` pattern, down to single
    cells. Both include any nuisance terms, and hold nothing else unless it `has_field`."""

    grid: Grid
    broad: Floats
    whole: Floats
    has_field: bool = True

    def factor(self, stack: Stack, broad: bool = False) -> Floats:
        """exp of either map, for each row of the stack. It is level beyond the grid's edge."""
        values, lattice, other = self.broad if broad else self.whole, self.grid, stack.grid
        # A cell that is wider than the map's takes its mean over evenly spread places.
        places = [
            (centres[:, None] + step * ((np.arange(parts) + 0.5) / parts - 0.5) - origin) / unit
            for centres, step, origin, unit in (
                (other.y, other.dy, lattice.y0, lattice.dy),
                (other.x, other.dx, lattice.x0, lattice.dx),
            )
            for parts in [max(1, round(step / unit))]
        ]
        for axis, position in enumerate(places):
            values = _interpolated(values, position.ravel() - 0.5, axis)
        factors = np.exp(values).reshape(*places[0].shape, *places[1].shape).mean(axis=(1, 3))
        return factors.ravel()[stack.grid_cells]

    def at(self, values: Floats, xy: Floats) -> Floats:
        """Either map, interpolated at these places."""
        grid = self.grid
        position = [(xy[:, 1] - grid.y0) / grid.dy - 0.5, (xy[:, 0] - grid.x0) / grid.dx - 0.5]
        return map_coordinates(values, position, order=1, mode="nearest")

    def on_map(self, ground: Ground, grid: Grid) -> "Unexplained":
        """From the ground's plane to the map. Where that takes a projection, it lies on `grid`."""
        if not ground.projection:
            return replace(self, grid=ground.stretched(self.grid, -1))
        places = ground.to_plane(grid.centres(np.arange(grid.size)))
        broad, whole = (self.at(m, places).reshape(grid.shape) for m in (self.broad, self.whole))
        return replace(self, grid=grid, broad=broad, whole=whole)

    def conserving(self, stack: Stack, means: Floats) -> "Unexplained":
        """Shifted, so that neither map changes the sum of the `means`."""
        broad, whole = (np.average(self.factor(stack, b), weights=means) for b in (True, False))
        return replace(self, broad=self.broad - np.log(broad), whole=self.whole - np.log(whole))


def unexplained(
    model: FieldModel, submodel: Likelihood, coef: Floats, field_fit: FieldFit
) -> Unexplained:
    """The slopes stay at `coef`, and every component enters the log intensity, as in a log-Gaussian
    Cox process. That would bias the slopes, but it gives the better map."""
    offset, is_broad = submodel.as_offset(coef), model.scales.is_broad
    level = offset.calibrated(np.zeros(1), field_fit.field[model.scales.lattice.cell_of])
    broad = replace(field_fit, coef=level)
    if not np.allclose(coef[1:], field_fit.coef[1:]):
        broad = model.fit(offset, broad, NO_PRIOR)
    variances = np.where(is_broad, broad.variances, np.log1p(broad.variances) / 2)
    whole = _all_in_mean(model).fit(offset, Iterate(broad.coef, broad.field, variances), NO_PRIOR)
    return _maps(model, broad, whole)


def pattern_beside(model: FieldModel, likelihood: Likelihood, coef: Floats) -> Unexplained:
    """What is left by shrunken slopes that were fitted without a field.

    So many terms absorb most of what a few points show of a trend, and its variance then looks like
    zero. So it has a least value.
    """
    offset, scales = likelihood.as_offset(coef), model.scales
    least = LEAST_TREND * (np.arange(len(scales)) == scales.is_broad.argmax())
    start = Iterate(np.zeros(1), np.zeros(scales.lattice.grid.size), least)
    whole = _all_in_mean(model, least).fit(offset, start, NO_PRIOR)
    return _maps(model, whole, whole)


def variance_about(
    model: FieldModel, submodel: Likelihood, coef: Floats, field_fit: FieldFit
) -> FieldVariance:
    """Of the counts about the slopes `coef` alone, by one REML step from zero. The variances of
    `field_fit` suit its weighted scores, and would overstate the spread of the plain ones."""
    if not field_fit.variances.any():
        return FieldVariance(model, field_fit.variances)
    plain = model.without_field(submodel.as_offset(coef), np.zeros(1), NO_PRIOR)
    return FieldVariance(model, plain.moments.step(plain.variances, model.scales.is_broad))


def _all_in_mean(model: FieldModel, least: Floats | float = 0.0) -> FieldModel:
    return FieldModel(model.scales, model.multiplicity, np.ones(len(model.scales)), least)


def _maps(model: FieldModel, broad: FieldFit, whole: FieldFit) -> Unexplained:
    scales, grid = model.scales, model.scales.lattice.grid
    trend = scales.apply(broad.variances * scales.is_broad, broad.equations.residual[None])[0]
    maps = trend, whole.coef[0] + whole.field
    return Unexplained(grid, *(each.reshape(grid.shape) for each in maps))


def _interpolated(values: Floats, positions: Floats, axis: int) -> Floats:
    last = values.shape[axis] - 1
    positions = np.clip(positions, 0, last)
    below = np.floor(positions).astype(int)
    share = np.expand_dims(positions - below, 1 - axis)
    above = values.take(np.minimum(below + 1, last), axis)
    return (1 - share) * values.take(below, axis) + share * above
