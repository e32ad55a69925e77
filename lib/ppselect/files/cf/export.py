"""Layers as xarray objects, and back. What CF cannot say goes in one attribute of our own."""

import json
from collections.abc import Sequence
from dataclasses import astuple, fields, replace
from typing import Any

import numpy as np

from ppselect.coordinates.ellipsoid import lattice
from ppselect.coordinates.moving import moved
from ppselect.coordinates.systems import is_geographic, parse_crs, same_crs, unit_length
from ppselect.errors import InputError, require_choice
from ppselect.files.cf.space import CELL_SIZE
from ppselect.files.disk.limits import require_block_fits
from ppselect.files.rasters.glimpse import values_at
from ppselect.files.text.wording import listed
from ppselect.geometry.grid import Grid
from ppselect.geometry.maps import CodeNames, Covariates, Layer
from ppselect.geometry.mesh import same_cells
from ppselect.geometry.periods import Period

OWN, MAPPING = "ppselect", "spatial_ref"


def layer_array(layer: Layer) -> Any:
    """One period of a series is a plain map."""
    return _array(layer.name, [layer], None, layer)


def maps_dataset(maps: Covariates, like: str | None = None) -> Any:
    import xarray as xr

    groups: dict[str, list[Layer]] = {}
    for layer in maps.values():
        groups.setdefault(layer.series or layer.name, []).append(layer)
    if like is not None:
        require_choice("like", like, list(groups))
    model = groups[like or next(iter(groups))][0]
    model = replace(model, crs=model.crs or maps.crs)
    times: dict[tuple[Any, ...], str] = {}
    arrays = {}
    for name, layers in groups.items():
        time = None
        if first := layers[0].series and layers[0].period:
            stem = "month" if first.recurs else "time"
            free = f"{stem}_{len(times) + 1}" if stem in times.values() else stem
            time = times.setdefault(tuple(each.period for each in layers), free)
        arrays[name] = _array(
            name, [_on_grid_of(model, each, like) for each in layers], time, model
        )
    if taken := [name for name in arrays if any(name in each.coords for each in arrays.values())]:
        raise InputError(
            f"xarray needs the name {taken[0]!r} for a coordinate. Read that map under another "
            f"name, as {{'{taken[0]}_map': source}}."
        )
    return xr.Dataset(arrays)


def restored(name: str, layers: list[Layer], array: Any) -> list[Layer]:
    """The layers that were read from an array, with all that was said of them when it was made."""
    if OWN not in array.attrs:
        return layers
    own = json.loads(array.attrs[OWN])
    kind = CodeNames if own["labels_are_codes"] else tuple
    said = {key: own[key] for key in ("categorical", "amount", "measure")}
    said |= {"title": array.attrs.get("long_name"), "unit": array.attrs.get("units")}
    said["labels"] = own["labels"] and kind(own["labels"])
    if same_cells(grid := Grid(*own["grid"]), layers[0].grid):
        said["grid"] = grid
    layers = [replace(layer, **said) for layer in layers]
    label = f"{array.dims[0]}_period"
    if array.ndim != 3 or label not in array.coords:
        return layers
    periods = [own["periods"].get(str(each)) for each in array[label].values]
    if None in periods:
        return layers
    return [
        replace(layer, name=name + suffix, series=name, period=Period(*map(np.datetime64, ends)))
        for layer, (suffix, *ends) in zip(layers, periods, strict=True)
    ]


def _on_grid_of(model: Layer, layer: Layer, like: str | None) -> Layer:
    grid, crs = model.grid, model.crs
    if same_cells(grid, layer.grid) and (not (crs and layer.crs) or same_crs(crs, layer.crs)):
        return replace(layer, crs=crs)
    alone = f"Convert it alone, as maps[{layer.name!r}].to_xarray()"
    if like is None:
        raise InputError(
            f"{layer.name!r} is on another grid than {model.name!r}, and a data set has only one. "
            f"{alone}, or put all on one map's grid with to_xarray(like={model.name!r})."
        )
    if layer.amount == "count":
        raise InputError(
            f"{layer.name!r} holds a count in each cell, and would lose its total on the grid of "
            f"{like!r}. {alone}, or give like={layer.series or layer.name!r}."
        )
    _require_room(model, 1)
    xy = moved(lattice(grid.x, grid.y), crs, layer.crs, near=layer.grid.x.mean())
    return replace(layer, grid=grid, cells=values_at(layer, xy).reshape(grid.shape), crs=crs)


def _require_room(layer: Layer, periods: int) -> None:
    way_out = "Read it with larger cells, by resolution=, or open its file with xarray"
    require_block_fits(layer.series or layer.name, periods * layer.grid.ny, layer.grid.nx, way_out)


def _array(name: str, layers: Sequence[Layer], time: str | None, model: Layer) -> Any:
    """With the coordinates of the `model`, since xarray would set rounded ones apart."""
    import xarray as xr

    first = layers[0]
    _require_room(first, len(layers))
    if odd := [each.name for each in layers if each.labels != first.labels]:
        raise InputError(
            f"The categories of {listed(odd, most=3)} differ from those of {first.name!r}. Convert "
            f"each map alone, as maps[{first.name!r}].to_xarray()."
        )
    values, coordinates = np.stack([each.values for each in layers]), _coordinates(model)
    attributes = _attributes(name, layers)
    if time is None:
        return xr.DataArray(values[0], coordinates, ("y", "x"), name, attributes)
    periods = [each.period for each in layers if each.period]
    starts = np.array([each.start for each in periods])
    months = starts.astype("datetime64[M]").astype(int) % 12 + 1
    coordinates[time] = months if periods[0].recurs else starts.astype("datetime64[s]")
    coordinates[f"{time}_period"] = (time, list(map(str, periods)))
    return xr.DataArray(values, coordinates, (time, "y", "x"), name, attributes)


def _coordinates(layer: Layer) -> dict[str, Any]:
    x: dict[str, Any] = {"axis": "X", CELL_SIZE: layer.grid.dx}
    y: dict[str, Any] = {"axis": "Y", CELL_SIZE: layer.grid.dy}
    crs = layer.crs
    if is_geographic(crs):
        x |= {"standard_name": "longitude", "units": "degrees_east"}
        y |= {"standard_name": "latitude", "units": "degrees_north"}
    elif unit_length(crs) == 1:
        x["units"] = y["units"] = "m"
    mapping = {MAPPING: ((), 0, {"crs_wkt": parse_crs(crs).to_wkt()})} if crs else {}
    return {"y": ("y", layer.grid.y, y), "x": ("x", layer.grid.x, x), **mapping}


def _attributes(name: str, layers: Sequence[Layer]) -> dict[str, Any]:
    layer = layers[0]
    attributes: dict[str, Any] = {"long_name": layer.title, "units": layer.unit}
    attributes["grid_mapping"] = layer.crs and MAPPING
    if layer.labels:
        attributes["flag_values"] = np.arange(len(layer.labels), dtype=float)
        attributes["flag_meanings"] = " ".join("_".join(each.split()) for each in layer.labels)
    # A kind of layer may have figures of its own, such as a threshold.
    attributes |= {f.name: getattr(layer, f.name) for f in fields(layer)[len(fields(Layer)) :]}
    own = {key: getattr(layer, key) for key in ("categorical", "labels", "amount", "measure")}
    own |= {"labels_are_codes": isinstance(layer.labels, CodeNames), "grid": astuple(layer.grid)}
    own["periods"] = {
        str(each.period): [each.name.removeprefix(name), *map(str, each.period)]
        for each in layers
        if each.period
    }
    attributes[OWN] = json.dumps(own, default=np.generic.item)
    return {key: value for key, value in attributes.items() if value is not None}
