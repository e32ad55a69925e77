"""The periods and the replicates of a saved fit."""

from typing import Any

import numpy as np
import pandas as pd

from ppselect.geometry.maps import Layer
from ppselect.geometry.periods import Period
from ppselect.results.by_stratum import SLOPE_COLUMNS, ByUnit, Periods, Sketch
from ppselect.results.intensity import INTENSITY
from ppselect.results.saving.packing import pack, unpack
from ppselect.results.saving.schema import GRID


def periods_entry(periods: Periods) -> dict[str, Any]:
    shifts = [[str(start), str(stop), shift] for (start, stop), shift in periods.shifts.items()]
    return {"changing": periods.changing, "shifts": shifts}


def periods_from(entry: dict[str, Any]) -> Periods:
    shifts = {Period(*map(np.datetime64, ends)): shift for *ends, shift in entry["shifts"]}
    return Periods(tuple(entry["changing"]), shifts)


def units_entry(units: ByUnit) -> dict[str, Any]:
    maps = [
        {
            "name": each.name,
            "points": each.xy,
            "grid": each.layer and GRID.entry(each.layer.grid),
            "intensity": each.layer and pack(each.layer.values),
        }
        for each in units.sketches
    ]
    plain = {"counts": units.counts, "depth": units.depth, "is_pooled": units.is_pooled}
    return plain | {"slopes": units.slopes.to_dict("list"), "maps": maps}


def units_from(entry: dict[str, Any]) -> ByUnit:
    slopes = pd.DataFrame(entry["slopes"]).astype(dict.fromkeys(SLOPE_COLUMNS[2:], float))
    sketches = tuple(map(_sketch, entry["maps"]))
    return ByUnit(entry["counts"], entry["depth"], entry["is_pooled"], slopes, sketches)


def _sketch(entry: dict[str, Any]) -> Sketch:
    layer = None
    if entry["grid"]:
        grid = GRID.read(entry["grid"])
        layer = Layer(INTENSITY, grid, unpack(entry["intensity"], grid.size).reshape(grid.shape))
    return Sketch(entry["name"], np.array(entry["points"], dtype=float), layer)
