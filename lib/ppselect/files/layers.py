"""The layers of one source of covariates, whatever its kind."""

import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ppselect.errors import InputError
from ppselect.files.disk.local import local_file, reading
from ppselect.files.formats import checksums, read_file
from ppselect.files.rasters.arrays import array_layer
from ppselect.files.rasters.inspection import inspect
from ppselect.files.rasters.labelled import is_xarray, xarray_contents
from ppselect.files.request import Contents, Request
from ppselect.files.tables.cell_centres import covariate_columns, is_grid, table_covariates
from ppselect.files.tables.table import Table
from ppselect.files.text.labels import text_of
from ppselect.files.text.wording import listed
from ppselect.files.vectors.attributes import INSIDE, feature_layers
from ppselect.files.vectors.features import Features, frame_part, has_geometry, shape_features
from ppselect.files.vectors.placement import is_drawn
from ppselect.geometry.grid import Bounds
from ppselect.geometry.maps import Covariates, Layer


@dataclass(frozen=True)
class SourceReader:
    """`named` are the layers whose kind the user has stated, as categories or counts."""

    request: Request
    categorical: Collection[str]
    named: Collection[str]
    extent: Bounds | None

    def read(self, source: Any, key: str | None) -> Covariates:
        """All the source's layers; with a `key`, its only layer or the one of that name."""
        key = None if key is None else text_of(key)
        if isinstance(source, Covariates | Layer):
            maps = source if isinstance(source, Covariates) else Covariates([source])
            layers = _pick(list(maps.values()), key)
            return Covariates(layers, maps.sources, maps.notes, maps.set_aside)
        if not isinstance(source, str | os.PathLike):
            with reading(repr(key) if key else f"the {type(source).__name__}", "covariates"):
                # Whole numbers that were made floats in memory are meant as numbers.
                plain = isinstance(source, np.ndarray) and source.dtype.kind == "f"
                return self._layers(self._contents(source, key), key, not plain)
        path = local_file(source)
        contents = read_file(path, replace(self.request, key=key))
        with reading(path.name, "covariates"):
            maps = self._layers(contents, None if contents.picked else key, True)
        files = checksums(path)
        set_aside = [(files[0], note) for note in contents.set_aside]
        return Covariates(maps.values(), files, maps.notes, set_aside)

    def _contents(self, source: Any, key: str | None) -> Contents:
        if has_geometry(source) or isinstance(source, pd.DataFrame):
            part = frame_part(source, self.request)
            return Contents([_as_cell_centres(part, key) if isinstance(part, Features) else part])
        if is_xarray(source):
            return xarray_contents(source, key, self.request.crs)
        if features := shape_features(source):
            return Contents([features])
        if key is None:
            raise InputError(
                f"Cannot read covariates from a {type(source).__name__}. Give files, data frames "
                "or layers, or name each array: {'elevation': array}."
            )
        return Contents([array_layer(key, source, self.extent, key in self.categorical)])

    def _layers(self, contents: Contents, key: str | None, may_be_codes: bool) -> Covariates:
        found: list[Layer] = []
        notes = list(contents.notes)
        for part in contents.parts:
            made = self._made_of(part, key)
            found += [layer for layer in made.parts if isinstance(layer, Layer)]
            notes += made.notes
        layers = []
        for layer in _pick(found, key):
            if not is_drawn(layer):
                layer, remarks = inspect(layer, may_be_codes and layer.name not in self.named)
                notes += remarks
            layers.append(layer)
        return Covariates(layers, notes=notes)

    def _made_of(self, part: Table | Features | Layer, key: str | None) -> Contents:
        if isinstance(part, Layer):
            return Contents([part])
        if isinstance(part, Features):
            return feature_layers(part, key, self.request.crs, self.categorical, self.named)
        columns = covariate_columns(part)
        # `categorical` goes by the name that the layer will have.
        renamed = columns if len(columns) == 1 and key in self.categorical else []
        maps = table_covariates(part, {*self.categorical, *renamed}, self.request.crs)
        return Contents(list(maps.values()), maps.notes)


def _pick(layers: list[Layer], key: str | None) -> list[Layer]:
    if key is None:
        return layers
    chosen = [layer for layer in layers if layer.name == key] or layers
    if len(chosen) > 1:
        inside = f" A name that starts with {INSIDE!r} gives 1 inside the polygons and 0 outside."
        raise InputError(
            f"The source named {key!r} has the layers {listed(layer.name for layer in layers)}. "
            "Use one of these names, or give the source without a name."
            + inside
            * all(map(is_drawn, layers))
        )
    return [replace(chosen[0], name=key)]


def _as_cell_centres(features: Features, key: str | None) -> Features | Table:
    """A GeoDataFrame of points on a grid is a table of cell centres, unless given a new name."""
    with suppress(InputError):
        table = features.point_table()
        columns = covariate_columns(table)
        if columns and key in (None, *columns) and is_grid(table):
            return table
    return features
