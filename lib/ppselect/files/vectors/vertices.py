"""A window from a table of vertices."""

import numpy as np
import pandas as pd

from ppselect.arrays import Floats
from ppselect.coordinates.systems import settle_crs
from ppselect.errors import InputError
from ppselect.files.tables.axes import find_name, is_located
from ppselect.files.tables.table import InputTable
from ppselect.files.text.labels import labels_of
from ppselect.files.vectors.polygons import nest_rings
from ppselect.geometry.window import Window

# L1 to L3 are what sf's st_coordinates writes.
RING_COLUMNS = ("ring", "part", "piece", "group", "polygon", "id", "L1", "L2", "L3")


def vertex_window(table: InputTable, declared: object) -> Window:
    xy = table.coordinates()
    incomplete = ~is_located(xy)
    if incomplete.any():
        row = table.frame.index[incomplete][0]
        raise InputError(f"{table.name}, row {row}: a vertex lacks a coordinate. Complete it.")
    shape = nest_rings(table.name, _rings(table, xy))
    return Window(shape, settle_crs(table.name, xy, None, table.lonlat, declared))


def _rings(table: InputTable, xy: Floats) -> list[Floats]:
    """A new ring starts wherever a ring column changes, unless it just numbers the vertices."""
    starts = np.zeros(len(xy), dtype=bool)
    for name in filter(None, (find_name(name, table.attributes) for name in RING_COLUMNS)):
        codes, distinct = pd.factorize(labels_of(table.column(name)))
        if len(distinct) <= len(xy) / 3:
            starts[1:] |= np.diff(codes) != 0
    return np.split(xy, np.flatnonzero(starts))
