"""A variable's values: packing, fill values and valid ranges (CF 2.5.1 and 8.1)."""

from typing import Any

import numpy as np

from ppselect.arrays import Floats
from ppselect.files.rasters.no_data import NO_DATA, blank_no_data, markers_of


class VariableCells:
    """Of a 2-D variable, whether or not xarray has decoded it. Only the block asked for is read.

    xarray leaves the valid range alone, and that is stated for the values as they were stored.
    """

    def __init__(self, variable: Any) -> None:
        import xarray as xr

        data = xr.Dataset({"map": variable})
        self._variable = xr.decode_cf(data, decode_times=False, decode_timedelta=False)["map"]
        attributes, encoding = self._variable.attrs, self._variable.encoding
        self._scale = float(encoding.get("scale_factor", 1))
        self._offset = float(encoding.get("add_offset", 0))
        self._is_packed = (self._scale, self._offset) != (1, 0)
        self._stored = np.dtype(encoding.get("dtype", variable.dtype))
        if str(encoding.get("_Unsigned")).lower() == "true" and self._stored.kind == "i":
            self._stored = np.dtype(f"u{self._stored.itemsize}")
        ends = np.ravel(attributes.get("valid_range", [None, None]))
        self._low = self._limit(attributes.get("valid_min", ends[0]), -np.inf)
        self._high = self._limit(attributes.get("valid_max", ends[-1]), np.inf)
        self._no_data = np.ravel(attributes.get("nodata", []))
        markers = markers_of(self._stored, "_FillValue" in encoding)
        self.markers = tuple(each * self._scale + self._offset for each in markers)

    def __getitem__(self, block: tuple[slice, slice], /) -> Floats:
        values = self._variable[block].values
        if values.dtype.kind == "m":
            values = values / np.timedelta64(1, _TIME_UNITS[self._variable.encoding.get("units")])
        stored = (values.astype(float) - self._offset) / self._scale
        if self._is_packed and self._stored.kind in "iu":
            # Unpacking in single precision has rounded them. A mean of several is left as it is.
            whole = np.rint(stored)
            stored = np.where(np.abs(stored - whole) < 0.05, whole, stored)
        is_valid = (stored >= self._low) & (stored <= self._high) & ~np.isin(stored, self._no_data)
        # Packing spreads real values over the whole of their type, and so over −9999 too.
        if not (is_valid & (stored < 0.9 * NO_DATA) & (stored != NO_DATA)).any():
            is_valid &= stored != NO_DATA
        return blank_no_data(np.where(is_valid, stored * self._scale + self._offset, np.nan))

    def _limit(self, value: Any, default: float) -> float:
        if value is None:
            return default
        limit = np.ravel(value)[0]
        if self._stored.kind == "u" and limit.dtype.kind == "i" and limit < 0:
            return float(limit.astype(self._stored))
        # Some producers state it in unpacked numbers, which its type then shows.
        if self._is_packed and self._stored.kind in "iu" and limit.dtype.kind == "f":
            return float(np.rint((limit - self._offset) / self._scale))
        return float(limit.astype(self._stored) if self._stored.kind == "f" else limit)


_TIME_UNITS: dict[Any, Any] = {None: "D", "days": "D", "hours": "h", "minutes": "m", "seconds": "s"}
