"""The covariates where the points are, beside the covariates where they could be."""

from dataclasses import dataclass

import numpy as np

from ppselect.arrays import Floats
from ppselect.design.curves import some_rows
from ppselect.design.forms import Measures
from ppselect.geometry.stack import Table
from ppselect.study.observations import Observations

WINDOW, MAPS, LINES = "the window", "the mapped area", "the lines"
BACKGROUND, PLACES = "the background", "the places"
MOST_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each row of the `table` stands for `sizes` of the `reference`, and holds `counts` points.

    A value is NaN where there is no data.
    """

    table: Table
    sizes: Floats
    counts: Floats
    reference: str
    measures: Measures
    offset: str | None = None

    @classmethod
    def of_rows(cls, data: Observations, measures: Measures, offset: str | None) -> "Comparison":
        """From the rows of a fit."""
        rows, table = data.quadrature, data.table
        weights = rows.weights if data.sites is None else rows.weights * (rows.counts == 0)
        if rows.pieces is None:
            sizes, counts = (np.bincount(rows.rows, w, len(table)) for w in (weights, rows.counts))
        else:
            sizes, counts = rows.pieces.sum(axis=0), (rows.counts / weights) @ rows.pieces
        if offset:
            sizes = np.divide(sizes, table.values[offset], out=0 * sizes, where=sizes > 0)
        sample, some = np.zeros(len(table)), some_rows(len(table), MOST_ROWS)
        sample[some] = sizes[some]
        kept = (sample > 0) | (counts > 0)
        reference = WINDOW if data.groups.lines is None else LINES
        reference = BACKGROUND if data.sites else PLACES if rows.has_counts else reference
        return cls(table.take(kept), sample[kept], counts[kept], reference, measures, offset)

    @property
    def amounts(self) -> list[str]:
        """The covariates that are neither categories, angles nor the offset."""
        others = {*self.table.levels, *self.measures.directions, self.offset}
        return [name for name in self.table.values if name not in others]

    def label(self, name: str) -> str:
        title, unit = self.measures.titles.get(name, name), self.measures.unit(name)
        return f"{title} ({unit})" if unit else title

    def weights(self, name: str | None = None) -> Floats:
        """Where the points would be if no covariate mattered. The offset does not weigh itself."""
        if self.offset in (None, name):
            return self.sizes
        return self.sizes * np.nan_to_num(self.table.values[str(self.offset)]).clip(0)

    def known(self, name: str, weights: Floats) -> tuple[Floats, Floats]:
        """The values that have some weight, and those weights."""
        values = self.table.values[name]
        kept = np.isfinite(values) & (weights > 0)
        return values[kept], weights[kept]

    def histograms(self, name: str, bins: int = 24) -> tuple[Floats, Floats, Floats]:
        """The bins' edges, and the shares in each of the reference and of the points."""
        samples = [self.known(name, each) for each in (self.weights(name), self.counts)]
        if name in self.table.levels:
            edges = np.arange(len(self.table.levels[name]) + 1) - 0.5
        else:
            edges = _edges(np.concatenate([values for values, _ in samples]), bins)
        sums = [np.histogram(values, edges, weights=weights)[0] for values, weights in samples]
        return edges, sums[0] / (sums[0].sum() or 1), sums[1] / (sums[1].sum() or 1)


def _edges(values: Floats, bins: int) -> Floats:
    """Whole numbers fill each bin equally, or the bars would make a comb."""
    if not len(values) or (values % 1).any():
        return np.histogram_bin_edges(values, bins)
    width = np.ceil((np.ptp(values) + 1) / bins)
    return values.min() - 0.5 + width * np.arange(np.ptp(values) // width + 2)
