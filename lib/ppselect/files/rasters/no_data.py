"""No-data values that a map does not declare."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ppselect.arrays import Floats
from ppselect.errors import warn
from ppselect.geometry.maps import Cells, Layer

NO_DATA = -9999
# Exports often mark no-data with the largest float32 without declaring it.
LARGEST_VALUE = 3.39e38
NETCDF_FILL = 9.969209968386869e36
# The limits of the integer types survive a conversion to floats or to text.
MARKERS = (
    *(-(2**31), 1 - 2**31, -99999, -32768, -32767, -999, 32767, 65535, 2**31 - 1, 2**32 - 1),
    *(-(2.0**63), 2.0**63, 1e20, float(np.float32(1e20)), NETCDF_FILL),
)
BYTE_MARKERS = {"uint8": (255,), "int8": (-128, -127, 127)}


def blank_no_data(values: Any) -> Floats:
    """A float copy with NaN for masked cells, -9999 and infinities."""
    floats = np.array(np.ma.getdata(values), dtype=float)
    absent = (floats == NO_DATA) | (floats > LARGEST_VALUE) | (floats < -LARGEST_VALUE)
    floats[absent | np.ma.getmaskarray(values)] = np.nan
    return floats


def markers_of(dtype: object, has_declared: bool) -> tuple[float, ...]:
    """Bytes have few values to spare: beside a declared no-data value, any other is real."""
    if str(dtype) not in BYTE_MARKERS:
        return MARKERS
    return () if has_declared else BYTE_MARKERS[str(dtype)]


def screened(layer: Layer) -> "ScreenedCells":
    markers = () if layer.labels else getattr(layer.cells, "markers", MARKERS)
    return ScreenedCells(layer.name, layer.cells, markers)


@dataclass(eq=False)
class ScreenedCells:
    """Blanks a marker that lies further from all other values than they lie from each other.

    A large map is never read whole, so a marker may first show in a later block. Its warning then
    joins `notes`, which `Covariates` passes on.
    """

    name: str
    cells: Cells
    markers: tuple[float, ...] = MARKERS
    found: list[float] = field(default_factory=list)
    low: float = np.inf
    high: float = -np.inf
    notes: tuple[str, ...] = ()

    def __getitem__(self, block: tuple[slice, slice], /) -> Floats:
        return self.screen(self.cells[block])

    def screen(self, values: Floats) -> Floats:
        low = np.fmin.reduce(values, axis=None, initial=np.inf)
        high = np.fmax.reduce(values, axis=None, initial=-np.inf)
        if low not in self.markers and high not in self.markers:
            self.low, self.high = min(self.low, low), max(self.high, high)
            return values
        marked = np.isin(values, self.markers)
        self.low = np.fmin.reduce(values, axis=None, initial=self.low, where=~marked)
        self.high = np.fmax.reduce(values, axis=None, initial=self.high, where=~marked)
        self._judge(np.unique(values[marked]))
        return np.where(np.isin(values, self.found), np.nan, values)

    def _judge(self, markers: Iterable[float]) -> None:
        extent = self.high - self.low
        for marker in markers:
            # A mask of 0 and 255 has no spread, and both its values are real.
            is_mask = extent <= 0 and marker in (127, 255, 65535)
            far = max(self.low - marker, marker - self.high) > extent
            if far and not is_mask and marker not in self.found:
                self.found.append(marker)
                message = (
                    f"The covariate {self.name!r} holds {marker:.10g}, far from its other values. "
                    "It was taken for no data. If it is real, rescale the map."
                )
                self.notes += (warn(message),)
