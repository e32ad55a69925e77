"""The layers that features give: a distance, their attributes, or inside and outside."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import shapely

from ppselect.arrays import Floats
from ppselect.coordinates.systems import settle_crs
from ppselect.errors import InputError, warn
from ppselect.files.rasters.arrays import column_values
from ppselect.files.rasters.inspection import warn_of_codes
from ppselect.files.rasters.no_data import ScreenedCells
from ppselect.files.request import Contents
from ppselect.files.tables.selection import warn_of_lookalikes
from ppselect.files.tables.table import InputTable
from ppselect.files.text.wording import listed
from ppselect.files.vectors.drawn import UNPLACED, DrawnCells
from ppselect.files.vectors.features import Features, single_shapes
from ppselect.geometry.maps import Layer

BOOKKEEPING = re.compile(
    r"(ogc_)?fid(_\d+)?|[og]?id|objectid(_\d+)?|index|perimeter|shape_*(area|len\w*)|",
    re.IGNORECASE,
)
INSIDE = "inside"
MOST_LEVELS = 200
# Of the polygons' area. Less comes from slivers along shared borders.
MOST_OVERLAP = 1e-3


def feature_layers(
    features: Features,
    key: str | None,
    declared: object,
    categorical: Collection[str],
    named: Collection[str],
) -> Contents:
    """`named` are the layers that an option names, and that are therefore never left out."""
    shapes, rows, notes = single_shapes(features)
    xy = shapely.get_coordinates(shapes)
    crs = settle_crs(features.name, xy, features.crs, features.lonlat, declared)
    table = InputTable.of_attributes(features.name, features.attributes.iloc[rows])
    title = features.title or key

    def bare(kind: Any) -> Contents:
        if title is None:
            raise InputError(f"{features.name} needs a name. Give it as {{'rivers': shapes}}.")
        cells, measure = DrawnCells(title, kind, shapes, crs), kind if kind == "distance" else None
        return Contents([Layer(title, UNPLACED, cells, crs, measure=measure)], notes)

    if shapely.get_dimensions(shapes).max() < 2:
        notes += _warn_of_measurements(table, key, shapes)
        return bare("distance")
    if key not in table.attributes and (key or "").startswith(INSIDE):
        return bare("inside")
    layers, left_out = [], []
    for name in [key] if key in table.attributes else table.attributes:
        wanted = name == key or name in named
        column = usable_column(table, name, name in categorical or key in categorical, wanted)
        if column is None:
            left_out += [] if BOOKKEEPING.fullmatch(name) else [name]
            continue
        values, labels = column
        if not labels:
            screened = ScreenedCells(name, values)
            values = screened.screen(values)
            notes += screened.notes
            if name not in named and key not in named:
                # Large numbers that never repeat are amounts, such as people.
                repeats = 1 if np.nanmax(values) < 100 else 2
                notes += warn_of_codes(name, values[~np.isnan(values)], repeats)
        notes += warn_of_lookalikes(table, name, labels or ())
        known = ~np.isnan(values)
        cells = DrawnCells(name, "value", shapes[known], crs, values[known])
        layers.append(Layer(name, UNPLACED, cells, crs, bool(labels), labels))
    if left_out:
        message = f"{table.name}: left out {listed(left_out)}, as empty, constant, dates or names."
        notes.append(warn(message if layers else f"{message} Its map is 1 inside and 0 outside."))
    if not layers:
        return bare("inside")
    return Contents(layers, notes + _warn_of_overlap(table.name, shapes))


def usable_column(
    table: InputTable, name: str, categorical: bool, wanted: bool
) -> tuple[Floats, tuple[str, ...] | None] | None:
    """None for a column that cannot be what explains the points."""
    column = table.column(name)
    nested = column.dtype == object and any(isinstance(cell, list | dict) for cell in column)
    if not wanted and (BOOKKEEPING.fullmatch(name) or column.dtype.kind in "Mm" or nested):
        return None
    values, labels = column_values(table, name, categorical)
    distinct = len(np.unique(values[~np.isnan(values)]))
    if wanted and not distinct:
        raise InputError(f"{table.name}: column {name!r} is empty. Choose another.")
    useless = distinct < 2 or (labels and distinct > MOST_LEVELS)
    return None if useless and not wanted else (values, labels)


def _warn_of_measurements(table: InputTable, key: str | None, shapes: Any) -> list[str]:
    """Someone who brings soil samples wants their values, not how far away they were taken."""
    way_out = "To map their values, interpolate them to a grid first."
    if key in table.attributes and table.parse(key)[1].mean() < 0.5:
        raise InputError(
            f"{table.name} has lines or points, which give a distance and not their column "
            f"{key!r}. {way_out} For the distance, use another name."
        )
    numbers = table.frame.infer_objects().select_dtypes("floating")
    measured = [name for name in numbers if not BOOKKEEPING.fullmatch(name)]
    if key or not measured or shapely.get_dimensions(shapes).max() > 0:
        return []
    used = f"the covariate is the distance to the nearest point, not {listed(measured)}"
    return [warn(f"{table.name}: {used}. {way_out}")]


def _warn_of_overlap(name: str, shapes: Any) -> list[str]:
    first, second = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    a, b = shapes[first[first < second]], shapes[second[first < second]]
    inner = ~shapely.touches(a, b)
    overlaps = shapely.intersection(a[inner], b[inner])
    share = shapely.area(overlaps).sum() / shapely.area(shapes).sum()
    if share <= MOST_OVERLAP:
        return []
    effect = "There the smaller polygon gives the value, and counts add up."
    return [warn(f"{name}: {share:.1%} of the polygons' area overlaps. {effect}")]


def usable_attributes(table: InputTable) -> list[str]:
    """Not identifiers, dates, constants or names."""
    return [name for name in table.attributes if usable_column(table, name, False, False)]
