"""The layers of one source of covariates, whatever its kind."""

import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ppselect.errors import InputError
from ppselect.files.cf.variables import is_xarray, xarray_contents
from ppselect.files.disk.local import reading
from ppselect.files.formats import Opened, opened
from ppselect.files.patterns import DATE_FIELDS, Match, Matches, is_pattern, matches
from ppselect.files.rasters.arrays import array_layer
from ppselect.files.rasters.cell_centres import covariate_columns, is_grid, table_covariates
from ppselect.files.rasters.from_shapes import INSIDE, feature_layers
from ppselect.files.rasters.inspection import inspect
from ppselect.files.rasters.no_data import screened
from ppselect.files.request import Contents, Request
from ppselect.files.tables.table import InputTable
from ppselect.files.text.dates import period_of
from ppselect.files.text.labels import text_of
from ppselect.files.text.wording import listed
from ppselect.files.vectors.features import Features, frame_part, has_geometry, shape_features
from ppselect.files.vectors.placement import is_drawn
from ppselect.geometry.grid import Bounds
from ppselect.geometry.maps import Covariates, Layer
from ppselect.geometry.points import Points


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
        if is_pattern(source) or isinstance(source, Matches):
            files = source if isinstance(source, Matches) else matches(source)
            return self._matched(files.files, key)
        if isinstance(source, Points) and source.replicates:
            raise InputError(
                f"The points of {key!r} have replicates, so those fitted need them too."
            )
        if not isinstance(source, str | os.PathLike | Opened):
            with reading(repr(key) if key else f"the {type(source).__name__}", "covariates"):
                # Whole numbers that were made floats in memory are meant as numbers.
                plain = isinstance(source, np.ndarray) and source.dtype.kind == "f"
                return self._layers(self._contents(source, key), key, not plain)
        file = source
        if not isinstance(file, Opened):
            file = opened(file, replace(self.request, key=key))
        contents, reader = file.contents, replace(self, named=[*self.named, *file.wanted])
        if contents.labels is not None:
            raise InputError(
                f"{file.name} has maps for several replicates. Read it with replicates='replicate'."
            )
        with reading(file.name, "covariates"):
            maps = reader._layers(contents, None if contents.picked else key, True)
        set_aside = [(file.sources[0], note) for note in contents.set_aside]
        return Covariates(maps.values(), file.sources, maps.notes, set_aside)

    def _matched(self, files: list[Match], key: str | None) -> Covariates:
        """Each is named without the pattern's fields, and dated by them."""
        if others := [name for name in files[0].fields if name not in DATE_FIELDS]:
            raise InputError(
                f"The pattern of {files[0].path.name} has {{{others[0]}}}, which is neither "
                "{year}, {month} nor {day}. If it names a replicate, give that column in "
                "replicates=, for the points and for the maps."
            )
        files = [file for file in files if file.name == key] or files
        if key and len(names := dict.fromkeys(file.name for file in files)) > 1:
            raise InputError(f"The files named {key!r} hold {listed(names)}. Give them no name.")
        layers, parts, checked = [], [], set[str]()
        for file in files:
            stem = text_of(file.path.stem)
            # What is said of a series is said of each file, and one warning of codes will do.
            categorical = [*self.categorical, *[stem] * (file.name in self.categorical)]
            named = [*self.named, *[stem] * (file.name in {*self.named, *checked})]
            reader = replace(self, categorical=categorical, named=named)
            parts.append(maps := reader.read(file.path, key))
            layers += [_as_matched(layer, file, stem) for layer in maps.values()]
            checked.add(file.name)
        notes = dict.fromkeys(note for part in parts for note in part.notes)
        return Covariates(layers, (each for part in parts for each in part.sources), notes)

    def _contents(self, source: Any, key: str | None) -> Contents:
        if has_geometry(source) or isinstance(source, pd.DataFrame):
            part = frame_part(source, self.request.axes, self.request.decimal)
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
        layers: list[Layer] = []
        for layer in _pick(found, key):
            if layers and layer.series and layer.series == layers[-1].series:
                # There can be thousands, so a later period is looked at only if it is used.
                layer = replace(layer, cells=screened(layer))
            elif not is_drawn(layer):
                is_named = layer.name in self.named or layer.series in self.named
                layer, remarks = inspect(layer, may_be_codes and not is_named)
                notes += remarks
            layers.append(layer)
        return Covariates(layers, notes=notes)

    def _made_of(self, part: InputTable | Features | Layer, key: str | None) -> Contents:
        if isinstance(part, Layer):
            return Contents([part])
        if isinstance(part, Features):
            return feature_layers(part, key, self.request.crs, self.categorical, self.named)
        columns = covariate_columns(part)
        # `categorical` goes by the name that the layer will have.
        renamed = columns if len(columns) == 1 and key in self.categorical else []
        categorical = {*self.categorical, *renamed}
        return table_covariates(part, categorical, self.request.crs, self.request.corners)


def _pick(layers: list[Layer], key: str | None) -> list[Layer]:
    if key is None:
        return layers
    chosen = [layer for layer in layers if key in (layer.name, layer.series)] or layers
    if len(chosen) > 1 and (series := chosen[0].series) and {e.series for e in chosen} == {series}:
        return [replace(e, name=key + e.name.removeprefix(series), series=key) for e in chosen]
    if len(chosen) > 1:
        inside = f" A name that starts with {INSIDE!r} gives 1 inside the polygons and 0 outside."
        inside *= all(map(is_drawn, layers))
        raise InputError(
            f"The source named {key!r} has the layers {listed(layer.name for layer in layers)}. "
            f"Use one of these names, or give the source without a name.{inside}"
        )
    return [replace(chosen[0], name=key, series=None, period=None)]


def _as_matched(layer: Layer, file: Match, stem: str) -> Layer:
    name = layer.series or layer.name
    name = file.name + name.removeprefix(stem) if name.startswith(stem) else name
    if not (file.fields or layer.period):
        return replace(layer, name=name)
    try:
        period = layer.period or period_of(file.fields)
    except ValueError:
        raise InputError(f"The name of {file.path} holds no valid date. Rename it.") from None
    return replace(layer, name=f"{name}_{period}", series=name, period=period)


def _as_cell_centres(features: Features, key: str | None) -> Features | InputTable:
    """A GeoDataFrame of points on a grid is a table of cell centres, unless given a new name."""
    if features.dimension:
        return features
    with suppress(InputError):
        table = features.point_table()
        columns = covariate_columns(table)
        if columns and key in (None, *columns) and is_grid(table):
            return table
    return features
