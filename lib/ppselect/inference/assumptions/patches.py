"""The cells of a map that is coarser than the rows, and smooth surfaces through its values.

Coarse cells are found from the values, as patches of one value. So a map that was copied onto a
finer grid counts as coarse too, and so does one that has a value for each district.

Let B take a map's mean in each patch, and let G be a Gaussian kernel. The surface

    K z = G Bᵀ (B G Bᵀ)⁻¹ B z

has the same means as z, and no steps. It is area-to-point kriging (Kyriakidis, 2004), so z − Kz is
about uncorrelated with those means.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, gmres

from ppselect.arrays import Floats, Ints
from ppselect.design.curves import some_rows
from ppselect.likelihood.base import Likelihood
from ppselect.likelihood.groups import Runs

ROWS_FOR_STEP = 5000
KRIGING_STEPS, KRIGING_TOLERANCE = 10, 0.01


@dataclass(frozen=True, eq=False)
class Patches:
    """Those of a map with these `values` in the rows of the `likelihood`."""

    values: Floats
    likelihood: Likelihood

    @cached_property
    def width(self) -> float:
        """In cells of the rows' grid, from the share of neighbours that have one value."""
        n_changes = np.count_nonzero(self._jumps)
        return len(self._jumps) / n_changes if n_changes else np.inf

    @property
    def is_rounded(self) -> bool:
        """Whether neighbours are alike only because it has few values. Its `width` is then too
        large."""
        steps, jumps = np.diff(self._distinct[0]), self._jumps[self._jumps > 0]
        return not (len(steps) and len(jumps)) or np.median(jumps) < 1.5 * np.median(steps)

    def means(self, column: Floats) -> Floats:
        """For each row, the mean of the `column` in its patch."""
        return self._averaged(column)[self._patches]

    def smoothed(self, column: Floats) -> Floats:
        """G applied in each period. The kernel's standard deviation is half a coarse cell."""
        groups, grid, smoothed = self.likelihood.groups, self.likelihood.grid, []
        periods = Runs(groups.stratum_of(len(column)) * groups.is_dated)
        for cells, each in zip(*map(periods.split, (self.likelihood.cells, column)), strict=True):
            maps = [np.bincount(cells, w, grid.size).reshape(grid.shape) for w in (each, None)]
            sums, counts = gaussian_filter(maps, self.width / 2, mode="constant", axes=(1, 2))
            smoothed.append(sums.flat[cells] / counts.flat[cells])
        return np.concatenate(smoothed)

    def kriged(self, column: Floats) -> Floats:
        """K applied to the `column`."""

        def spread(amounts: Floats) -> Floats:
            return self.smoothed(amounts[self._patches])

        means = self._averaged(column - column.mean())
        blur = LinearOperator((len(means),) * 2, lambda a: self._averaged(spread(a)), dtype=float)
        amounts, _ = gmres(blur, means, rtol=KRIGING_TOLERANCE, restart=KRIGING_STEPS, maxiter=1)
        return column.mean() + spread(amounts)

    def _averaged(self, column: Floats) -> Floats:
        return np.bincount(self._patches, column) / np.bincount(self._patches)

    @cached_property
    def _distinct(self) -> tuple[Floats, Ints]:
        some = self.values[some_rows(len(self.values), ROWS_FOR_STEP)]
        return np.unique(some, return_counts=True)

    @cached_property
    def _jumps(self) -> Floats:
        """Between neighbouring cells. The commonest value is left out, since it may be a floor."""
        (distinct, counts), on_grid = self._distinct, np.full(self.likelihood.grid.shape, np.nan)
        is_floor = self.values == distinct[counts.argmax()]
        on_grid.flat[self.likelihood.cells] = np.where(is_floor, np.nan, self.values)
        jumps = np.abs(np.append(*(np.diff(on_grid, axis=axis) for axis in (0, 1))))
        return jumps[~np.isnan(jumps)]

    @cached_property
    def _patches(self) -> Ints:
        """For each row, its patch: the rows of one value and stratum in cells that adjoin."""
        grid, codes = self.likelihood.grid, np.unique(self.values, return_inverse=True)[1]
        codes = codes + (codes.max() + 1) * self.likelihood.groups.stratum_of(len(codes))
        # A spare row and column keep a step from wrapping round.
        up, across = np.divmod(self.likelihood.cells, grid.nx)
        keys = (codes * (grid.ny + 1) + up) * (grid.nx + 1) + across
        nodes, node_of = np.unique(keys, return_inverse=True)
        wanted = np.append(nodes + 1, nodes + grid.nx + 1)
        ends = np.searchsorted(nodes, wanted).clip(max=len(nodes) - 1)
        links = np.flatnonzero(nodes[ends] == wanted)
        pairs = links % len(nodes), ends[links]
        graph = sparse.coo_array((np.ones(len(links)), pairs), (len(nodes),) * 2)
        return connected_components(graph, directed=False)[1][node_of]
