"""Locations whose stated error is too large for the maps.

If a column states how far a point may be from its true place, each point is moved at random within
that radius. A slope is weakened by about the share of the map's variance that this scrambles.
"""

import re

import numpy as np
from scipy.spatial import KDTree

from ppselect.arrays import Floats
from ppselect.coordinates.ground import ground_unit
from ppselect.design.curves import some_rows
from ppselect.design.forms import amount
from ppselect.errors import PositionWarning
from ppselect.files.tables.table import InputTable
from ppselect.study.observations import Observations

# The values cannot show that a column is such a radius, so its name must.
ERROR_NAME = re.compile(
    r"(?=.*(coord|position|locat|gps|horiz|spatial|geo))(?=.*(uncert|accura|error))"
    r"|(uncertainty|accuracy|precision)[ _.]?\(?(in[ _.]?)?(k?m|(kilo)?met(er|re)s)?\)?$",
    re.IGNORECASE,
)
IN_KILOMETRES = re.compile(r"km\b|kilomet", re.IGNORECASE)
MOST_SCRAMBLED, MOST_POINTS = 0.2, 5000


def stated_error_notes(data: Observations) -> list[str]:
    """For the first column whose errors are too large for some map."""
    names = data.points.table.attributes if data.points.table and data.is_located else []
    for column in (each for each in names if ERROR_NAME.match(each) and names.count(each) == 1):
        metres = _in_metres(data.points.table, column)
        shares = _scrambled(data, metres / (ground_unit(data.crs) if data.crs else 1))
        if shares and shares[name := max(shares, key=shares.__getitem__)] > MOST_SCRAMBLED:
            large = np.quantile(metres, 0.9, method="higher") or metres.max()
            return [
                PositionWarning(
                    f"{column!r} states errors of {amount(large, 'm')} or more for "
                    f"{np.mean(metres >= large):.0%} of the points. The errors scramble "
                    f"{min(shares[name], 1):.0%} of the variance of {name!r} at the points, which "
                    "hides effects or gives them to smoother maps. Keep the exact points with "
                    "where= (--where), and fit again."
                )
            ]
    return []


def _in_metres(table: InputTable, column: str) -> Floats:
    """Zero where no error is stated. A cell may have its own unit, as "8 km" does."""
    stated, is_word = table.parse(column)
    stated = stated * (1000 if IN_KILOMETRES.search(column) else 1)
    words = table.column(column)[is_word].astype(str).str.extract(r"^(\d+\.?\d*) ?(k?m)$")
    stated[is_word] = words[0].astype(float) * np.where(words[1] == "km", 1000, 1)
    return np.nan_to_num(stated, posinf=0).clip(0)


def _scrambled(data: Observations, radii: Floats) -> dict[str, float]:
    """For each map, 1 less the correlation of its values at the points and after the move."""
    if data.quadrature.has_counts or not radii.any():
        return {}
    rows, some, generator = (
        data.quadrature,
        some_rows(len(radii), MOST_POINTS),
        np.random.default_rng(0),
    )
    lengths, turns = generator.random((2, len(radii[some])))
    moves = radii[some] * np.sqrt(lengths) * np.exp(2j * np.pi * turns)
    places = data.ground.to_plane(rows.xy)
    starts = data.plane[some]
    # A point keeps to its own period, as if that lay far from the others.
    periods = data.groups.stratum_of(len(places)) * data.groups.is_dated * 10 * np.ptp(places)
    tree, own = KDTree(np.column_stack([places, periods])), periods[rows.point_rows[some]]
    before, after = (
        rows.rows[tree.query(np.column_stack([xy, own]))[1]]
        for xy in (starts, starts + np.column_stack([moves.real, moves.imag]))
    )
    shares = {}
    for name, values in data.table.values.items():
        if name in data.table.levels:
            chances = np.bincount(values.astype(int)) / len(values)
            change, chance = np.mean(values[before] != values[after]), 1 - chances @ chances
        else:
            change, chance = np.mean((values[before] - values[after]) ** 2), 2 * values.var()
        if chance > 0 and name not in {*data.measures.unmapped, *data.measures.directions}:
            shares[name] = float(change / chance)
    return shares
