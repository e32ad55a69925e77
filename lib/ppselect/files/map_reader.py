"""Reading one source of covariates, according to its kind."""

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ppselect.errors import InputError
from ppselect.files.ascii_grid import read_ascii_grid
from ppselect.files.cells import array_layer
from ppselect.files.grid_table import covariate_columns, table_covariates
from ppselect.files.labels import text_of
from ppselect.files.local import checksums, kind_of, local_file, reading
from ppselect.files.table import Table
from ppselect.files.tabular import TableReader
from ppselect.files.vector import frame_features, has_geometry
from ppselect.files.wording import listed
from ppselect.geometry.grid import Bounds
from ppselect.geometry.maps import Covariates, Layer


@dataclass(frozen=True)
class MapReader:
    tables: TableReader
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
        if has_geometry(source):
            return self._table(frame_features(source).point_table(), name)
        if isinstance(source, pd.DataFrame):
            return self._table(self.tables.frame(source), name)
        if name is None:
            raise InputError(
                f"Cannot read covariates from a {type(source).__name__}. Give files, data frames "
                "or layers, or name each array: {'elevation': array}."
            )
        return Covariates([array_layer(name, source, self.extent, name in self.categorical)])

    def _file(self, path: Path, name: str | None) -> Covariates:
        match kind_of(path):
            case "geotiff":
                from ppselect.files.geotiff import read_geotiff

                return Covariates(read_geotiff(path))
            case "ascii grid":
                return Covariates([read_ascii_grid(path)])
            case "r":
                return self._r_file(path, name)
            case "vector":
                raise InputError(
                    f"{path.name} holds shapes, not a map of cells. Rasterise it to a GeoTIFF."
                )
            case _:
                return self._table(self.tables.file(path), name)

    def _r_file(self, path: Path, name: str | None) -> Covariates:
        from ppselect.files.rfiles import Im, read_objects

        objects = read_objects(path, self.tables.encoding)
        images = {key: value for key, value in objects.items() if isinstance(value, Im)}
        if images:
            short = [key.rpartition("$")[2] for key in images]
            return Covariates(
                image.layer(member if short.count(member) == 1 else key)
                for member, (key, image) in zip(short, images.items(), strict=True)
            )
        frames = list(self.tables.with_coordinates(objects).values())
        if len(frames) != 1:
            raise InputError(
                f"{path.name} holds {listed(objects, most=5)}. Save spatstat images, "
                "or one data frame with the columns x and y."
            )
        return self._table(self.tables.frame(frames[0], path.name), name)

    def _table(self, table: Table, name: str | None) -> Covariates:
        columns = covariate_columns(table)
        # `categorical` goes by the name that the layer will have.
        renamed = columns if len(columns) == 1 and name in self.categorical else []
        return table_covariates(table, {*self.categorical, *renamed}, self.crs)
