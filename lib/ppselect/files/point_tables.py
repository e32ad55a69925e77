"""Any source of points as a table."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ppselect.arrays import Floats
from ppselect.errors import InputError
from ppselect.files.local import checksums, kind_of, local_file, reading
from ppselect.files.table import Table
from ppselect.files.tabular import TableReader
from ppselect.files.vector import frame_features, has_geometry, read_features
from ppselect.geometry.points import Points


def read_point_table(source: Any, tables: TableReader, layer: str | None) -> Table:
    if isinstance(source, str | os.PathLike):
        path = local_file(source)
        with reading(path.name, "points"):
            return replace(_file(path, tables, layer), sources=checksums(path))
    if isinstance(source, Points):
        table = _array(source.xy)
        return replace(
            table, crs=source.crs, window=source.window, sources=source.sources, notes=source.notes
        )
    if has_geometry(source):
        return frame_features(source).point_table()
    return tables.frame(source) if isinstance(source, pd.DataFrame) else _array(source)


def _file(path: Path, tables: TableReader, layer: str | None) -> Table:
    match kind_of(path):
        case "vector":
            return read_features(path, "Point", layer, tables.encoding).point_table()
        case "r":
            return _r_file(path, tables, layer)
        case "geotiff" | "ascii grid":
            raise InputError(f"{path.name} is a raster, not points. Give it as a covariate.")
        case _:
            return tables.file(path)


def _r_file(path: Path, tables: TableReader, layer: str | None) -> Table:
    from ppselect.files.rfiles import Ppp, choose_object, read_objects

    objects = read_objects(path, tables.encoding)
    patterns = {name: value for name, value in objects.items() if isinstance(value, Ppp)}
    frames = {name: value for name, value in objects.items() if isinstance(value, pd.DataFrame)}
    located = patterns | tables.with_coordinates(frames)
    fitting = located if located and layer is None else patterns | frames
    chosen = choose_object(path, fitting, layer, "data frame or spatstat point pattern")
    return chosen.table(path.name) if isinstance(chosen, Ppp) else tables.frame(chosen, path.name)


def _array(source: Any) -> Table:
    way_out = "Give a file, a data frame or an array of shape (n, 2)."
    try:
        xy: Floats = np.ma.asarray(source, dtype=float).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot read points from a {type(source).__name__}. {way_out}") from error
    if xy.ndim != 2 or xy.shape[1] != 2:
        raise InputError(f"The points have the shape {xy.shape}. {way_out}")
    return Table.from_locations("The array", xy, pd.DataFrame(index=range(len(xy))))
