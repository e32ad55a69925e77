"""The field's covariance K = Σ σₖ² Kₖ: fixed components, one for each scale, with free variances.

Each Kₖ is stationary, so it is diagonal in the cosines of `modes`. Lengths are in cells, and L is
the square root of the number of occupied cells. At the frequency ω, the spectra of variance 1 are

    independent cells       1
    clusters of width w     2π w² exp(−w² |ω|² / 2),   for the correlation exp(−d² / 2w²)
    trends                  4π ν l₁ l₂ (1 + l₁²ω₁² + l₂²ω₂²)^−(ν + 1),   l = range / √(8ν)

The trends are Matérn fields of smoothness ν (Rasmussen and Williams, 2006). The set of widths and
ranges is this project's choice.
"""

import math
from functools import cached_property

import numpy as np

from ppselect.arrays import Floats
from ppselect.clustering.field.lattice import Lattice
from ppselect.clustering.field.modes import Modes

# As shares of √area: the margin and the widest cluster.
MARGIN = 0.2
WIDEST_CLUSTER = 1 / 15
# Matérn components: the range along x and along y, as shares of √area, and the smoothness.
TRENDS = ((0.3, 0.3, 1), (1.3, 0.5, 2), (0.5, 1.3, 2))
# In cells. What is finer than these counts as independent from cell to cell.
NARROWEST_CLUSTER = 1.3
HIGHEST_FREQUENCY = 2.4
WIDTH_RATIO = 2.0
LOW_MODES = 150
BANDS_PER_OCTAVE = 8


class Scales:
    """The components on one lattice: independent cells first, then clusters, then broad trends.

    `spectra` has a row for each, over `modes`. The few `low` modes are handled by dense algebra,
    with `low_spectra`. The others are summed in bands of `band_sizes` modes, with `band_spectra`.
    `in_mean` is the share of each variance that enters the log intensity.
    """

    def __init__(self, lattice: Lattice) -> None:
        self.lattice, grid = lattice, lattice.grid
        self._size = math.sqrt(lattice.area)
        widest = max(WIDEST_CLUSTER * self._size, NARROWEST_CLUSTER)
        steps = math.ceil(math.log(widest / NARROWEST_CLUSTER) / math.log(WIDTH_RATIO))
        self._widths = np.geomspace(NARROWEST_CLUSTER, widest, steps + 1)
        self.is_broad = np.arange(1 + len(self._widths) + len(TRENDS)) > len(self._widths)
        self.in_mean = 1.0 * self.is_broad
        # The widest clusters lie on the border between the two kinds.
        self.in_mean[len(self._widths)] = 0.5

        margin = MARGIN * self._size
        every = Modes(grid, margin)
        self.n_modes = len(every.frequency)
        self.modes = Modes(grid, margin, HIGHEST_FREQUENCY)
        self.spectra = self._spectra(self.modes.waves)

        cut = np.sort(every.frequency)[min(LOW_MODES, self.n_modes - 1)] * (1 - 1e-6)
        self.low = Modes(grid, margin, cut)
        self.low_kept = np.flatnonzero(self.low.frequency < cut)
        self.low_spectra = self._spectra(self.low.waves[:, self.low_kept])
        self.cut_spectra = self._spectra(np.full((2, 1), cut / math.sqrt(2)))[:, 0]

        high = every.frequency >= cut
        steps_out = (BANDS_PER_OCTAVE * np.log2(every.frequency[high] / cut)).astype(int)
        bands = np.unique(steps_out, return_inverse=True)[1]
        self.band_sizes = np.bincount(bands)
        sums = [np.bincount(bands, spectrum) for spectrum in self._spectra(every.waves[:, high])]
        self.band_spectra = np.array(sums) / self.band_sizes

    def __len__(self) -> int:
        return len(self.is_broad)

    @cached_property
    def matrices(self) -> Floats:
        """Each component's correlation matrix, among the cells that are occupied."""
        cells = np.flatnonzero(self.lattice.occupied)
        single = 1.0 * (cells[:, None] == np.arange(self.lattice.grid.size))
        return np.array([self.apply(alone, single)[:, cells] for alone in np.eye(len(self))])

    def of_clusters(self, variances: Floats) -> float:
        """Their variance in one cell."""
        return float(variances[~self.is_broad].sum())

    def apply(self, variances: Floats, maps: Floats) -> Floats:
        """The covariance with these `variances`, times each map."""
        return variances[0] * maps + self.modes.filtered(maps, variances[1:] @ self.spectra[1:])

    def forms(self, maps: Floats) -> Floats:
        """vᵀKv for each component K (rows) and each map v (columns)."""
        forms = self.spectra @ self.modes.analyse(maps.astype(np.float32)).T.astype(float) ** 2
        forms[0] = np.einsum("ij,ij->i", maps, maps)
        return forms

    def _spectra(self, waves: Floats) -> Floats:
        """Each of unit variance: white noise, Gaussian kernels, and the trends."""
        frequency = np.hypot(*waves)
        spectra = [2 * np.pi * w**2 * np.exp(-((w * frequency) ** 2) / 2) for w in self._widths]
        for *ranges, smoothness in TRENDS:
            lengths = np.array(ranges) * self._size / math.sqrt(8 * smoothness)
            decay = (1 + lengths**2 @ waves**2) ** -(smoothness + 1)
            spectra.append(4 * np.pi * smoothness * lengths.prod() * decay)
        resolved = frequency <= HIGHEST_FREQUENCY
        return np.vstack([np.ones(len(frequency)), np.array(spectra) * resolved])
