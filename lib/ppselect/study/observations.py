"""The rows that a model is fitted to, whatever they were made from."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.coordinates.ground import Ground
from ppselect.design.forms import Measures
from ppselect.design.quadrature import Quadrature
from ppselect.errors import warn
from ppselect.geometry.grid import Grid
from ppselect.geometry.points import Points
from ppselect.geometry.source import Source
from ppselect.geometry.stack import Stack, Table
from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.groups import Groups
from ppselect.likelihood.logistic import LogisticLikelihood
from ppselect.likelihood.poisson import PoissonLikelihood
from ppselect.likelihood.summed import SummedLikelihood
from ppselect.study.domain import Domain

# A grid over scattered sites has about two of them in a cell, within these limits.
FEWEST_CELLS, MOST_CELLS = 400, 9000


@dataclass(frozen=True, eq=False)
class Observations:
    """The rows of one study, with the two choices that its kind makes.

    Attributes
    ----------
    domain : where points could be.
    likelihood : the class of the rows' likelihood.
    table : the covariates of the cells, the pieces of line or the sites.
    quadrature : the rows. Its tiles lie on the ground's plane, and its weights are true sizes times
        the offset.
    points : the points on the map, or the rows of a table of counts.
    point_rows : the rows of `table` at which points were seen, one for each single point.
    area : the cells, if the rows cover an area. Only then are pairs of points counted.
    has_window : whether something other than the maps and the points says where was searched.
    sites : the background, if there is one.
    groups : the strata, units and lines of the quadrature's rows.
    row_dates : the ends of the period in which each row was searched, if lines have dates.
    """

    domain: Domain
    table: Table
    quadrature: Quadrature
    points: Points
    point_rows: Ints
    ground: Ground
    notes: tuple[str, ...]
    sources: tuple[Source, ...]
    likelihood: type[Likelihood] = PoissonLikelihood
    area: Stack | None = None
    sites: Points | None = None
    has_window: bool = True
    offset_is_count: bool = False
    is_located: bool = True
    measures: Measures = field(default_factory=Measures)
    groups: Groups = field(default_factory=Groups)
    row_dates: Any = None

    @property
    def xy(self) -> Floats:
        return self.points.xy

    @property
    def crs(self) -> str | None:
        return self.points.crs

    @property
    def plane(self) -> Floats:
        """The points on the ground's plane, where distances are true."""
        return self.ground.to_plane(self.xy)

    def likelihood_of(self, Z: Floats) -> Likelihood:
        """For the terms `Z`, which have a row for each of the table's."""
        return replace(likelihood_on(self.quadrature, Z, self.likelihood), groups=self.groups)

    def with_warnings(self, notes: Iterable[str]) -> "Observations":
        """Issues them, and keeps them with the rest."""
        return replace(self, notes=(*self.notes, *map(warn, notes)))


def likelihood_on(
    quadrature: Quadrature, Z: Floats, kind: type[Likelihood] = PoissonLikelihood
) -> Likelihood:
    """`Z` has the terms for each row of the table."""
    rows = quadrature.weights, quadrature.counts, quadrature.tiles, quadrature.tile_of
    if (sizes := quadrature.pieces) is not None:
        summed = SummedLikelihood(Z, *rows, pieces=Z, sizes=sizes)
        return summed.linearised_at(np.zeros(1 + Z.shape[1]))
    if not np.array_equal(quadrature.rows, np.arange(len(Z))):
        Z = Z[quadrature.rows]
    if quadrature.frequencies is not None:
        return LogisticLikelihood(Z, *rows, frequencies=quadrature.frequencies)
    return kind(Z, *rows)


def tiles_around(plane: Floats, cells: float) -> Grid:
    extent = np.ptp(plane, axis=0)
    return Grid.around(plane, max(math.sqrt(extent.prod() / cells), extent.max() / 300) or 1.0)


def tiles_for(plane: Floats, n_sites: int) -> Grid:
    """For scattered sites."""
    return tiles_around(plane, np.clip(n_sites / 2, FEWEST_CELLS, MOST_CELLS))


def sites_quadrature(xy: Floats, n_points: int, weights: Floats, ground: Ground) -> Quadrature:
    """A row for each site. The points come first, and then the background."""
    plane = ground.to_plane(xy)
    tiles = tiles_for(plane, len(xy))
    rows = np.arange(len(xy))
    counts = (rows < n_points).astype(float)
    return Quadrature(xy, rows, weights, counts, tiles, tiles.locate(plane), rows[:n_points])
