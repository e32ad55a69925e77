"""The rows that a model is fitted to, whatever they were made from."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ppselect.arrays import Floats, Ints
from ppselect.coordinates.ground import Ground
from ppselect.design.forms import Measures
from ppselect.design.quadrature import Quadrature
from ppselect.files.replicated import Key
from ppselect.geometry.grid import Grid
from ppselect.geometry.periods import Period
from ppselect.geometry.points import Points
from ppselect.geometry.source import Source
from ppselect.geometry.stack import Stack, Table
from ppselect.likelihood.groups import Groups
from ppselect.likelihood.logistic import LogisticLikelihood
from ppselect.likelihood.poisson import PoissonLikelihood
from ppselect.study.inputs.timeline import Timeline

# A grid over scattered sites has about two of them in a cell, within these limits.
FEWEST_CELLS, MOST_CELLS = 400, 9000


@dataclass(frozen=True, eq=False)
class Pieces:
    """Straight parts of lines: their ends, the line that each is from, and their true lengths."""

    segments: Floats
    owners: Ints
    lengths: Floats
    table: Table


@dataclass(frozen=True, eq=False)
class Observations:
    """`table` holds the covariates of the cells or, with a background, of the sites.

    The `quadrature` has its tiles on the ground's plane, and true areas times the offset as its
    weights. The `points` are on the map, and `point_rows` are their rows of `table`. `stack` has
    the mapped cells of a window with an area, and `pieces` the parts of one of lines. `all_cells`
    also has those where the offset is zero. `sites` are the background. `groups` are of the
    quadrature's rows.
    """

    table: Table
    quadrature: Quadrature
    points: Points
    point_rows: Ints
    stack: Stack | None
    crs: str | None
    ground: Ground
    notes: tuple[str, ...]
    sources: tuple[Source, ...]
    offset_is_count: bool = False
    sites: Points | None = None
    is_located: bool = True
    measures: Measures = field(default_factory=Measures)
    pieces: Pieces | None = None
    all_cells: Stack | None = None
    groups: Groups = field(default_factory=Groups)
    dated: "Dated | None" = None
    replicates: "Replicates | None" = None

    @property
    def xy(self) -> Floats:
        return self.points.xy

    @property
    def has_background(self) -> bool:
        return self.sites is not None

    def likelihood(self, Z: Floats) -> PoissonLikelihood:
        """`Z` has one row for each of the table's."""
        kind = LogisticLikelihood if self.has_background else PoissonLikelihood
        return replace(likelihood_on(self.quadrature, Z, kind), groups=self.groups)


def likelihood_on(
    quadrature: Quadrature, Z: Floats, kind: type[PoissonLikelihood] = PoissonLikelihood
) -> PoissonLikelihood:
    if not np.array_equal(quadrature.rows, np.arange(len(Z))):
        Z = Z[quadrature.rows]
    return kind(Z, quadrature.weights, quadrature.counts, quadrature.tiles, quadrature.tile_of)


def tiles_around(plane: Floats, cells: float) -> Grid:
    extent = np.ptp(plane, axis=0)
    return Grid.around(plane, max(math.sqrt(extent.prod() / cells), extent.max() / 300) or 1.0)


def sites_quadrature(xy: Floats, n_points: int, weights: Floats, ground: Ground) -> Quadrature:
    """A row for each site. The points come first, and then the background."""
    plane = ground.to_plane(xy)
    tiles = tiles_around(plane, np.clip(len(xy) / 2, FEWEST_CELLS, MOST_CELLS))
    rows = np.arange(len(xy))
    counts = (rows < n_points).astype(float)
    return Quadrature(xy, rows, weights, counts, tiles, tiles.locate(plane), rows[:n_points])


@dataclass(frozen=True, eq=False)
class Dated:
    """The `periods` are the strata."""

    timeline: Timeline
    periods: list[Period]


@dataclass(frozen=True, eq=False)
class Replicates:
    """`keys` are their labels at the `levels`. The first `depth` labels name a unit.

    `of_row` is each row's replicate, and `groups` each one's compared group. `shown` are a few in
    their own coordinates.
    """

    levels: tuple[str, ...]
    keys: list[Key]
    depth: int
    of_row: Ints
    groups: list[str]
    shown: "dict[int, Observations]"
