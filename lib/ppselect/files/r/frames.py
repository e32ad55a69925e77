"""R's data frames, with their factors and dates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from dateutil.tz import tzlocal

from ppselect.files.text.labels import text_of


@dataclass(frozen=True)
class Factor:
    """Codes from 0 in any shape, with -1 for NA."""

    codes: Any
    levels: tuple[str, ...]


def _factor(codes: Any, attributes: Mapping[str, Any]) -> Factor:
    return Factor(np.ma.filled(codes, 0) - 1, tuple(map(text_of, attributes["levels"])))


def data_frame(columns: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    """Only plain columns are kept: rdata's own constructor fails on the others. Those are listed in
    `attrs["skipped"]`."""
    plain, skipped = {}, []
    for name, column in columns.items() if isinstance(columns, Mapping) else ():
        if isinstance(column, Factor):
            labels = np.array([*column.levels, None], dtype=object)[column.codes]
            categories = list(dict.fromkeys(column.levels))
            plain[str(name)] = pd.Series(pd.Categorical(labels, categories))
        elif isinstance(column, pd.DatetimeIndex):
            plain[str(name)] = pd.Series(column)
        elif getattr(column, "shape", (0, 0))[1:] in ((), (1,)):  # scale() gives a matrix.
            plain[str(name)] = pd.Series(np.ma.asarray(column).ravel())
        elif column is not None:
            skipped.append(str(name))
    frame, names = pd.DataFrame(plain), np.ravel(attributes.get("row.names", []))
    frame.attrs["names"] = list(map(text_of, names)) if names.dtype.kind in "UO" else []
    frame.attrs["skipped"] = skipped
    return frame.set_axis(range(1, len(frame) + 1))


def members(content: Any) -> list[Any]:
    """Of an R list, whether or not it has names."""
    return list(content.values() if isinstance(content, Mapping) else content)


def _dates(days: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    return _moments(np.floor(_floats(days)) * 86400)


def _times(seconds: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    """Clock times as R prints them: in their own zone, or else in this computer's."""
    zone = str(np.ravel(attributes.get("tzone", ""))[0]) or tzlocal()
    return _moments(_floats(seconds)).tz_localize("UTC").tz_convert(zone).tz_localize(None)


def _long_integers(doubles: Any, attributes: Mapping[str, Any]) -> Any:
    """bit64 keeps each in a double's bits, and the least for NA."""
    integers = np.array(np.ma.getdata(doubles), dtype=float).view(np.int64)
    return np.ma.masked_equal(integers, np.iinfo(np.int64).min)


def _floats(values: Any) -> Any:
    return np.ma.asarray(values, dtype=float).filled(np.nan)


def _moments(seconds: Any) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.where(np.isfinite(seconds), seconds, np.nan).astype("datetime64[s]"))


CONSTRUCTORS: dict[Any, Any] = {
    "factor": _factor,
    "integer64": _long_integers,
    "Date": _dates,
    "POSIXct": _times,
    "data.frame": data_frame,
}
