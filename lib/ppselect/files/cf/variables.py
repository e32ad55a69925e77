"""The layers of xarray's arrays and data sets."""

from dataclasses import replace
from typing import Any

import numpy as np

from ppselect.errors import InputError
from ppselect.files.cf.cells import VariableCells
from ppselect.files.cf.export import restored
from ppselect.files.cf.space import find_axes, placed
from ppselect.files.cf.time import periods_along
from ppselect.files.rasters.arrays import array_layer
from ppselect.files.rasters.legend import flag_names, labels_by_code
from ppselect.files.request import Contents
from ppselect.files.text.labels import text_of
from ppselect.files.text.wording import listed
from ppselect.geometry.maps import Layer


def is_xarray(source: object) -> bool:
    return hasattr(type(source), "sel") and hasattr(source, "coords")


def xarray_contents(source: Any, key: str | None, declared: object) -> Contents:
    data = source
    if not hasattr(source, "data_vars"):
        if source.name is None and key is None:
            raise InputError("The DataArray has no name. Give it as {'elevation': array}.")
        data = source.to_dataset(name=key if source.name is None else source.name)
    layers, notes = [], []
    for variable in data.data_vars:
        name = text_of(variable)
        found, remarks = variable_layers(repr(name), name, data, variable, declared)
        layers += found
        notes += remarks
    if not layers:
        raise InputError(
            f"The {type(source).__name__} has the dimensions {listed(source.dims)}. "
            "Name two of them x and y, or lon and lat, and give both their coordinates."
        )
    return Contents(layers, notes)


def variable_layers(
    where: str, name: str, data: Any, variable: Any, declared: object
) -> tuple[list[Layer], list[str]]:
    """One for each step of any dimensions besides x and y; none if it lacks those."""
    if (axes := find_axes(where, data[variable])) is None:
        return [], []
    grid, crs, array, notes = placed(where, data, data[variable], *axes, declared)
    others, names = array.dims[:-2], flag_names(array.attrs)
    steps = [array.variable[index] for index in np.ndindex(array.shape[:-2])]
    titles = [name] if len(steps) == 1 else [f"{name}_{k + 1}" for k in range(len(steps))]
    layers = [
        replace(array_layer(title, step.values, grid.bounds), crs=crs)
        if array.dtype.kind in "USO"
        else Layer(title, grid, VariableCells(step), crs, bool(names), labels_by_code(names))
        for title, step in zip(titles, steps, strict=True)
    ]
    # Only a variable's one long dimension can be its time.
    for dimension in (each for each in others if array.sizes[each] == len(steps) > 1):
        if periods := periods_along(data, dimension):
            pairs = zip(layers, periods, strict=True)
            layers = [replace(layer, series=name, period=period) for layer, period in pairs]
    return restored(name, layers, array), notes
