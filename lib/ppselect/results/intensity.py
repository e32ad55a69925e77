"""The fitted intensity on the cells or the pieces of line that a fit was made on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ppselect.arrays import Floats, rounded
from ppselect.design.align import amounts
from ppselect.design.terms import Terms
from ppselect.geometry.periods import Period
from ppselect.geometry.stack import Stack, Table
from ppselect.study.observations import Observations, Pieces

INTENSITY = "intensity"


def intensity_of(terms: Terms, coef: Floats, table: Table, offset: str | None) -> Floats:
    with np.errstate(over="ignore"):
        intensity = np.exp(terms.predictor(coef, table))
    return intensity * amounts(table, offset) if offset else intensity


@dataclass(frozen=True, eq=False)
class Fitted:
    """With dates it is the sum over the `periods`, or the mean of odds. Each period, or else the
    one pattern, has one of the `shifts` added to the intercept."""

    data: Observations
    terms: Terms
    coef: Floats
    offset: str | None
    periods: Sequence[Period] = ()
    shifts: Sequence[float] = (0.0,)

    def suitability(self) -> Stack | Pieces | None:
        """Without the offset, if there is one."""
        plain = replace(self, offset=None)
        return plain.cells() or plain.pieces() if self.offset else None

    def cells(self) -> Stack | None:
        if (stack := self.data.stack if self.offset else self.data.all_cells) is None:
            return None
        values = self._at(stack, stack.centres)
        known = ~np.isnan(values)
        cells = (stack if known.all() else stack.keep(known)).merged({INTENSITY: values[known]})
        return replace(cells, values={INTENSITY: rounded(cells.values[INTENSITY])})

    def pieces(self) -> Pieces | None:
        if (pieces := self.data.pieces) is None:
            return None
        values = self._at(pieces.table, pieces.segments.mean(axis=1))
        known = ~np.isnan(values)
        segments, lengths, values = (
            rounded(a[known]) for a in (pieces.segments, pieces.lengths, values)
        )
        return Pieces(segments, pieces.owners[known], lengths, Table({INTENSITY: values}, {}))

    def _at(self, outline: Table, xy: Floats) -> Floats:
        """NaN where no period has data."""
        if (dated := self.data.dated) is None:
            return intensity_of(self.terms, self.coef, outline, self.offset) * np.exp(
                self.shifts[0]
            )
        total, count = np.zeros((2, len(xy)))
        for period, shift in zip(self.periods, self.shifts, strict=True):
            table = dated.timeline.table_in(period, outline, xy, self.data.crs)
            if (known := np.isfinite(sum(table.values.values()))).any():
                values = intensity_of(self.terms, self.coef, table.take(known), self.offset)
                total[known] += values * np.exp(shift)
                count[known] += 1
        divisor = np.maximum(count, 1) if self.data.has_background else 1
        return np.where(count > 0, total / divisor, np.nan)
