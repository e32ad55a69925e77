"""Reading one source of covariates, according to its kind."""

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ppselect.errors import InputError
from ppselect.files.disk.local import local_file, reading
from ppselect.files.formats import checksums, read_file
from ppselect.files.rasters.arrays import array_layer
from ppselect.files.request import Request
from ppselect.files.tables.cell_centres import covariate_columns, table_covariates
from ppselect.files.tables.table import Table
from ppselect.files.text.labels import text_of
from ppselect.files.text.wording import listed
from ppselect.files.vectors.features import Features, frame_part, has_geometry
from ppselect.geometry.grid import Bounds
from ppselect.geometry.maps import Covariates, Layer


@dataclass(frozen=True)
class MapReader:
    request: Request
    categorical: Collection[str]
    crs: object
    extent: Bounds | None

    def read(self, source: Any, name: str | None) -> Covariates:
        """All the source's layers; with a `name`, its only layer or the one of that name."""
        name = None if name is None else text_of(name)
        if isinstance(source, str | os.PathLike):
            path = local_file(source)
            with reading(path.name, "covariates"):
                maps = self._file(path, name)
            maps = Covariates(maps.values(), checksums(path), maps.notes)
        else:
            with reading(repr(name) if name else f"the {type(source).__name__}", "covariates"):
                maps = self._object(source, name)
        if name is None:
            return maps
        if name not in maps and len(maps) > 1:
            raise InputError(
                f"The source named {name!r} has the layers {listed(maps)}. "
                "Use one of these names, or give the source without a name."
            )
        layer = maps.get(name) or next(iter(maps.values()))
        return Covariates([replace(layer, name=name)], maps.sources, maps.notes)

    def _object(self, source: Any, name: str | None) -> Covariates:
        if isinstance(source, Covariates):
            return source
        if isinstance(source, Layer):
            return Covariates([source])
        if has_geometry(source) or isinstance(source, pd.DataFrame):
            part = frame_part(source, self.request)
            return self._table(part.point_table() if isinstance(part, Features) else part, name)
        if name is None:
            raise InputError(
                f"Cannot read covariates from a {type(source).__name__}. Give files, data frames "
                "or layers, or name each array: {'elevation': array}."
            )
        return Covariates([array_layer(name, source, self.extent, name in self.categorical)])

    def _file(self, path: Path, name: str | None) -> Covariates:
        parts = read_file(path, self.request).parts
        if isinstance(parts[0], Features):
            raise InputError(
                f"{path.name} holds shapes, not a map of cells. Rasterise it to a GeoTIFF."
            )
        if isinstance(parts[0], Table):
            return self._table(parts[0], name)
        return Covariates(part for part in parts if isinstance(part, Layer))

    def _table(self, table: Table, name: str | None) -> Covariates:
        columns = covariate_columns(table)
        # `categorical` goes by the name that the layer will have.
        renamed = columns if len(columns) == 1 and name in self.categorical else []
        return table_covariates(table, {*self.categorical, *renamed}, self.crs)
